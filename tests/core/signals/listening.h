#pragma once

#include "core/signals/playing.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/support/fft.h>

#include <bit>

namespace hushfield::test {

inline Scene labScene(Method method, Signal signal = InputSignal{{100, 1000}}) {
    return {.signal = std::move(signal), .targets = {{{3, 0, 0}, 0.15}}, .design = {.method = method}};
}

inline std::vector<Masker> scatteredMaskers(int count, std::uint64_t seed) {
    Random random(seed);
    std::vector<Masker> maskers(count);
    for (int i = 0; i < count; ++i) {
        maskers[i].position = random.uniform(0.4, 0.8) * fibonacciDirection(i, count);
    }
    return maskers;
}

/// What the channels play after one impulse at the input, which is a flat spectrum.
inline Lanes playImpulse(const Filters& filters) {
    std::size_t length = 0;
    for (const ChannelFilter& filter : filters.channels) {
        length = std::max(length, filters.shaping.size() + filter.delay + filter.taps.size());
    }
    std::vector<float> impulse(length);
    impulse[0] = 1;
    FilterPlayer player(filters.shaping, filters.channels, std::nullopt);
    return play(player, impulse);
}

/// The spectra of played samples, and what they add up to in a free field. It uses no paths of the product.
struct Recording {
    Recording(const Lanes& lanes, double sampleRate) {
        RealFft<double> fft(2 * std::bit_ceil(lanes.front().size()));
        step = sampleRate / static_cast<double>(fft.samples().size());
        for (const std::vector<float>& lane : lanes) {
            std::fill(std::ranges::copy(lane, fft.samples().begin()).out, fft.samples().end(), 0.0);
            fft.forward();
            spectra.emplace_back(fft.spectrum().begin(), fft.spectrum().end());
        }
    }

    double energy(int lane, Band band) const {
        double sum = 0;
        forBins(band, [&](std::size_t bin) { sum += std::norm(spectra[lane][bin]); });
        return sum;
    }

    /// Relative to lane 0.
    double largestGain(Band band) const {
        double gain = 0;
        for (std::size_t lane = 1; lane < spectra.size(); ++lane) {
            forBins(band, [&](std::size_t bin) {
                gain = std::max(gain, std::abs(spectra[lane][bin] / spectra[0][bin]));
            });
        }
        return gain;
    }

    double amplitude(int lane, double frequency) const {
        return std::abs(spectra[lane][std::lround(frequency / step)]);
    }

    double residualPower(const Setup& setup, Vec3 point, Band band) const {
        // Each channel's path, turned on from one bin to the next.
        std::vector<Complex> paths;
        std::vector<Complex> turns;
        for (const Channel& channel : setup.channels) {
            const double r = distance(point, channel.position);
            paths.push_back(
                std::polar(1 / r, -wavenumber(std::ceil(band.low / step) * step, setup.speed) * r));
            turns.push_back(std::polar(1.0, -wavenumber(step, setup.speed) * r));
        }
        double alone = 0;
        double masked = 0;
        forBins(band, [&](std::size_t bin) {
            Complex total = 0;
            for (int lane = 0; lane < std::ssize(paths); ++lane) {
                total += spectra[lane][bin] * paths[lane];
                paths[lane] *= turns[lane];
                alone += lane + 1 == setup.sourceCount() ? std::norm(total) : 0;
            }
            masked += std::norm(total);
        });
        return masked / alone;
    }

    /// Over the surfaces and some inner points of the targets.
    double worstDb(const Setup& setup, Band band) const {
        double worst = 0;
        for (const Target& ball : setup.scene.targets) {
            for (int i = 0; i < 400; ++i) {
                const double radius = ball.radius * (i % 5 == 0 ? i / 400.0 : 1);
                worst = std::max(
                    worst, residualPower(setup, ball.center + radius * fibonacciDirection(i, 400), band));
            }
        }
        return powerToDb(worst);
    }

    template <typename Visit>
    void forBins(Band band, Visit visit) const {
        const auto last = std::min(static_cast<std::size_t>(band.high / step), spectra[0].size() - 1);
        for (auto bin = static_cast<std::size_t>(std::ceil(band.low / step)); bin <= last; ++bin) {
            visit(bin);
        }
    }

    double step = 0;
    std::vector<std::vector<Complex>> spectra;
};

inline Recording recordImpulse(const Design& design) {
    return {playImpulse(*design.filters), design.sampleRate};
}

} // namespace hushfield::test
