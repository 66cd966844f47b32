#include "analysis/field_survey.h"

#include "acoustics/planes/plane_kernels.h"
#include "analysis/tone_field.h"
#include "design/fields/tuning.h"
#include "support/in_parallel.h"

namespace hushfield {

namespace {

/// Calls use(index, source, maskers) for every point, from several threads.
template <typename Use>
void surveyTone(const Setup& setup, const Tone& tone, const SurveyPoints& points, const Job& job,
                const Use& use) {
    constexpr std::size_t batch = 256;
    const ToneField field(setup, tone);
    const std::size_t batches = (points.count + batch - 1) / batch;
    forEachInParallel(batches, threadsRepaid(*setup.paths, points.count), [&](std::size_t index) {
        job.report(static_cast<double>(index) / static_cast<double>(batches));
        std::array<Probe, batch> probes;
        std::array<Complex, batch> source;
        std::array<Complex, batch> maskers;
        const std::size_t first = index * batch;
        const std::size_t count = std::min(batch, points.count - first);
        for (std::size_t i = 0; i < count; ++i) {
            probes[i].position = points.position(first + i);
        }
        field.fill({probes.data(), count}, source, maskers);
        for (std::size_t i = 0; i < count; ++i) {
            use(first + i, source[i], maskers[i]);
        }
    });
}

template <typename Use>
void surveyTone(const Setup& setup, const Tone& tone, const PlaneGrid& grid, const Job& job, const Use& use) {
    const ToneField field(setup, tone);
    const ToneField::OnPlane plane(field, grid, bandOf(setup.scene.signal).has_value(), job);
    const std::size_t tilesAcross = (grid.columns + tileSide - 1) / tileSide;
    const std::size_t tiles = tilesAcross * ((grid.rows + tileSide - 1) / tileSide);
    forEachInParallel(tiles, threadsRepaid(*setup.paths, grid.columns * grid.rows), [&](std::size_t index) {
        job.report(static_cast<double>(index) / static_cast<double>(tiles));
        Tile tile{index % tilesAcross * tileSide, index / tilesAcross * tileSide};
        tile.columns = std::min(tileSide, grid.columns - tile.column);
        tile.rows = std::min(tileSide, grid.rows - tile.row);
        std::vector<Complex> source(TileValues::extent);
        std::vector<Complex> maskers(TileValues::extent);
        plane.fill(tile, TileValues(source), TileValues(maskers), job);
        for (std::size_t row = 0; row < tile.rows; ++row) {
            const std::size_t first = (tile.row + row) * grid.columns + tile.column;
            for (std::size_t column = 0; column < tile.columns; ++column) {
                use(first + column, source[row * tileSide + column], maskers[row * tileSide + column]);
            }
        }
    });
}

/// Finite even in a node of the source. Where both are silent, nothing has changed.
float powerRatio(double total, double source) {
    constexpr double tiny = 1e-100;
    return static_cast<float>(std::min((total + tiny) / (source + tiny), 1e30));
}

template <typename Places>
std::vector<float> decibelsOfTones(const Design& design, const std::vector<Tone>& tones, const Places& places,
                                   std::size_t size, MapQuantity quantity, bool masking, const Job& job) {
    const bool residual = quantity == MapQuantity::residual;
    const bool worstTone = residual && !design.filters;
    double signalPower = 0;
    for (const Tone& tone : tones) {
        signalPower += std::norm(tone.amplitude);
    }
    std::vector<float> values(size);
    std::vector<float> unmasked(residual && !worstTone ? size : 0);
    const auto count = static_cast<double>(tones.size());
    for (std::size_t t = 0; t < tones.size(); ++t) {
        if (worstTone && tones[t].selfMasking) {
            continue;
        }
        const double share = signalPower > 0 ? std::norm(tones[t].amplitude) / signalPower : 0;
        const Job step = job.part(static_cast<double>(t) / count, static_cast<double>(t + 1) / count);
        surveyTone(design.setup, tones[t], places, step, [&](std::size_t i, Complex source, Complex maskers) {
            const Complex total = masking ? source + maskers : source;
            if (worstTone) {
                values[i] = std::max(values[i], powerRatio(std::norm(total), std::norm(source)));
                return;
            }
            values[i] += static_cast<float>(share * std::norm(total));
            if (residual) {
                unmasked[i] += static_cast<float>(share * std::norm(source));
            }
        });
    }
    if (!unmasked.empty()) {
        std::ranges::transform(values, unmasked, values.begin(), powerRatio);
    }
    waves::toDecibels(values);
    return values;
}

} // namespace

bool isSilent(const Design& design) {
    return design.filters ? design.setup.source->forcing == 0
                          : std::ranges::all_of(design.tones, &Tone::selfMasking);
}

std::vector<float> surveyDecibels(const Design& design, const SurveyPoints& points, MapQuantity quantity,
                                  bool masking, const Job& job) {
    return decibelsOfTones(design, tonesOf(design), points, points.count, quantity, masking, job);
}

std::vector<float> surveyDecibels(const Design& design, const PlaneGrid& grid, MapQuantity quantity,
                                  bool masking, const Job& job) {
    return decibelsOfTones(design, tonesOf(design, tuningFor(*design.setup.paths).mapFrequencies), grid,
                           grid.columns * grid.rows, quantity, masking, job);
}

std::vector<std::complex<float>> surveyWave(const Setup& setup, const Tone& tone, const PlaneGrid& grid,
                                            bool masking, const Job& job) {
    std::vector<std::complex<float>> phasors(grid.columns * grid.rows);
    surveyTone(setup, tone, grid, job, [&](std::size_t i, Complex source, Complex maskers) {
        phasors[i] = masking ? source + maskers : source;
    });
    return phasors;
}

} // namespace hushfield
