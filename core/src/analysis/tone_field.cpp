#include "analysis/tone_field.h"

#include "acoustics/modelled_paths.h"
#include "acoustics/wave_kernels.h"
#include "design/fields/tuning.h"
#include "design/filters/shaping_filter.h"

#include <hushfield/analysis/band_residual.h>

#include <numeric>

namespace hushfield {

Profile profileOf(const Setup& setup, const Channel& channel) {
    if (channel.role == Role::source && !setup.scene.measurement) {
        return setup.source->element;
    }
    return channel.shellRadius > 0 ? ShellProfile{channel.shellRadius} : Profile{};
}

Tone toneOfFilters(const Design& design, double frequency) {
    const SourceModel& source = *design.setup.source;
    const double k = wavenumber(frequency, design.setup.speed);
    Tone tone{.frequency = frequency,
              .weights = channelResponses(*design.filters, frequency),
              .selfMasking = source.isSelfMasking(k)};
    const auto& shares = source.shares;
    const Complex played = std::inner_product(shares.begin(), shares.end(), tone.weights.begin(), Complex{});
    const double wanted =
        source.strength(k) * std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
    for (Complex& weight : tone.weights) {
        weight *= played != 0.0 ? wanted / played : 0;
    }
    return tone;
}

std::vector<Tone> tonesOf(const Design& design) {
    return tonesOf(design, tuningFor(*design.setup.paths).surveyFrequencies);
}

std::vector<Tone> tonesOf(const Design& design, int countForBand) {
    const std::optional<Band> band = bandOf(design.setup.scene.signal);
    if (!band) {
        return design.tones;
    }
    const int count = countForBand;
    // The band's sloping edges pass as much energy as sharp ones this far inside.
    const double inset = std::min(0.6 * edgeWidth(*band), 0.4 * (band->high - band->low));
    // Even steps would draw false fringes wherever two paths differ by a multiple of c / step.
    const auto edge = [&](int i) {
        const double offset = i % count == 0 ? 0 : 0.7 * (std::fmod(i * i * std::numbers::phi, 1.0) - 0.5);
        return (i + offset) / count;
    };
    std::vector<Tone> tones;
    for (int i = 0; i < count; ++i) {
        tones.push_back(toneOfFilters(
            design, std::lerp(band->low + inset, band->high - inset, (edge(i) + edge(i + 1)) / 2)));
        tones.back().amplitude = std::sqrt(edge(i + 1) - edge(i));
    }
    return tones;
}

ToneField::Group::Group(const Profile& profile, double k, std::size_t firstChannel, std::size_t lastChannel)
    : first(firstChannel), last(lastChannel), field(profile, k), radius(coreRadius(profile)) {
    if (radius == 0) {
        return;
    }
    const double strength = sourceStrength(profile, k);
    // 200 steps to a wavelength, for a cubic that is true to a float, in at most 2 MB.
    const int steps = static_cast<int>(std::clamp(32 * k * radius, 1024.0, 262144.0));
    for (int i = 0; i <= steps; ++i) {
        const double r = radius * i / steps;
        table.push_back(r * field(r).real() - strength * std::cos(k * r));
    }
}

double ToneField::Group::excessAt(double r) const {
    const double place = r / radius * static_cast<double>(table.size() - 1);
    const std::size_t i = std::clamp<std::size_t>(static_cast<std::size_t>(place), 1, table.size() - 3);
    const double t = place - static_cast<double>(i);
    // The cubic through four neighbours.
    return ((t + 1) * (t - 2) * ((t - 1) * table[i] - t * table[i + 1]) / 2 +
            t * (t - 1) * ((t + 1) * table[i + 2] - (t - 2) * table[i - 1]) / 6) /
           r;
}

ToneField::ToneField(const Setup& setup, const Tone& tone)
    : paths(*setup.paths), frequency(tone.frequency), speed(setup.speed),
      k(wavenumber(tone.frequency, setup.speed)), weights(tone.weights),
      sourceGroup(profileOf(setup, setup.channels.front()), k, 0, setup.sourceCount()),
      maskerGroup(profileOf(setup, setup.channels.back()), k, setup.sourceCount(), setup.channels.size()) {
    const double maskerStrength = sourceStrength(profileOf(setup, setup.channels.back()), k);
    for (std::size_t i = 0; i < weights.size(); ++i) {
        positions.push_back(setup.channels[i].position);
        drives.push_back(i < sourceGroup.last ? setup.source->shares[i] : weights[i] / maskerStrength);
    }
}

Probed<Complex> ToneField::at(const Probe& probe) const {
    std::vector<Complex> heard(weights.size());
    paths.transfer(frequency, {&probe, 1}, heard);
    std::vector<Complex> direct(weights.size());
    freeFieldPaths(positions, speed)->transfer(frequency, {&probe, 1}, direct);
    const auto sumOver = [&](const Group& group) {
        Complex sum = 0;
        for (std::size_t i = group.first; i < group.last; ++i) {
            // Inside a core, the profile's own field replaces the direct sound of the point.
            const double r = std::max(distance(probe.position, positions[i]), waves::nearestDistance);
            sum += r < group.radius ? drives[i] * group.field(r) + weights[i] * (heard[i] - direct[i])
                                    : weights[i] * heard[i];
        }
        return sum;
    };
    const Complex source = sumOver(sourceGroup);
    return {source, source + sumOver(maskerGroup)};
}

void ToneField::fill(std::span<const Probe> probes, std::span<Complex> source,
                     std::span<Complex> maskers) const {
    paths.superpose(frequency, weights, sourceGroup.last, probes, source, maskers);
    addCores(sourceGroup, probes, source);
    addCores(maskerGroup, probes, maskers);
}

std::vector<std::size_t> ToneField::addCores(const Group& group, std::span<const Probe> probes,
                                             std::span<Complex> field) const {
    std::vector<std::size_t> central;
    if (group.radius == 0) {
        return central;
    }
    const Vec3 middle = probes[probes.size() / 2].position;
    double spread = 0;
    for (const Probe& probe : probes) {
        spread = std::max(spread, distance(probe.position, middle));
    }
    for (std::size_t i = group.first; i < group.last; ++i) {
        if (distance(positions[i], middle) >= group.radius + spread) {
            continue;
        }
        for (std::size_t j = 0; j < probes.size(); ++j) {
            const double r = std::max(distance(probes[j].position, positions[i]), waves::nearestDistance);
            if (r < group.radius) {
                field[j] += drives[i] * group.excessAt(r);
            }
            if (r < 0.01 * group.radius) {
                central.push_back(j);
            }
        }
    }
    return central;
}

ToneField::OnPlane::OnPlane(const ToneField& tone, const PlaneGrid& cells, bool isPartOfBand, const Job& job)
    : field(tone), grid(cells) {
    if (const ModelledPaths* modelled = asModelled(field.paths)) {
        const auto wavesOf = [&](const Group& group) {
            const auto own = std::span(field.weights).subspan(group.first, group.last - group.first);
            return modelled->onPlane(field.frequency, {group.first, own, isPartOfBand}, grid, job);
        };
        sourceWaves = wavesOf(field.sourceGroup);
        maskerWaves = wavesOf(field.maskerGroup);
    }
}

void ToneField::OnPlane::fill(const Tile& tile, TileValues source, TileValues maskers, const Job& job) const {
    const bool hasWaves = sourceWaves && maskerWaves;
    if (hasWaves) {
        sourceWaves->fill(tile, source);
        maskerWaves->fill(tile, maskers);
        if (field.sourceGroup.radius == 0 && field.maskerGroup.radius == 0) {
            return;
        }
    }
    std::vector<Probe> probes(tile.columns);
    for (std::size_t row = 0; row < tile.rows; ++row) {
        job.check();
        for (std::size_t i = 0; i < probes.size(); ++i) {
            probes[i].position =
                grid.at(static_cast<double>(tile.column + i), static_cast<double>(tile.row + row));
        }
        const auto fillPlainly = [&](std::size_t first, std::size_t count) {
            field.fill(std::span(probes).subspan(first, count), source.subspan(row * tileSide + first, count),
                       maskers.subspan(row * tileSide + first, count));
        };
        if (!hasWaves) {
            fillPlainly(0, probes.size());
            continue;
        }
        // At a core's centre, the least error in the point's field would be all that is left.
        for (const auto& central :
             {field.addCores(field.sourceGroup, probes, source.subspan(row * tileSide)),
              field.addCores(field.maskerGroup, probes, maskers.subspan(row * tileSide))}) {
            for (const std::size_t cell : central) {
                fillPlainly(cell, 1);
            }
        }
    }
}

} // namespace hushfield
