#include <hushfield/measurement/drift.h>

#include <hushfield/design/filter_design.h>
#include <hushfield/design/tone_design.h>

namespace hushfield {
namespace {

/// Sound that travels s times as fast has at f the response that was measured at f / s.
class DriftedPaths final : public Paths {
public:
    DriftedPaths(std::shared_ptr<const Paths> paths, Drift since)
        : measured(std::move(paths)), drift(std::move(since)) {}

    PathModel model() const override { return measured->model(); }
    int channelCount() const override { return measured->channelCount(); }
    double duration() const override { return measured->duration(); }
    std::vector<Problem> warnings() const override { return measured->warnings(); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        measured->transfer(frequency / (1 + drift.speedChange), probes, out);
        for (std::size_t i = 0; i < probes.size(); ++i) {
            applyGains(frequency, out.subspan(i * channelCount(), channelCount()));
        }
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        const double stretch = 1 + drift.speedChange;
        measured->spectrum({grid.first / stretch, grid.step / stretch, grid.count}, probe, out);
        for (int i = 0; i < grid.count; ++i) {
            applyGains(grid.first + i * grid.step,
                       out.subspan(static_cast<std::size_t>(i) * channelCount(), channelCount()));
        }
    }

    const Drift& change() const { return drift; }

private:
    void applyGains(double frequency, std::span<Complex> paths) const {
        const std::vector<LoudspeakerGains>& known = drift.loudspeakers;
        if (known.empty()) {
            return;
        }
        const auto next = std::ranges::upper_bound(known, frequency, {}, &LoudspeakerGains::frequency);
        const LoudspeakerGains& below = next == known.begin() ? *next : *std::prev(next);
        const LoudspeakerGains& above = next == known.end() ? below : *next;
        const double share =
            &above == &below ? 0 : (frequency - below.frequency) / (above.frequency - below.frequency);
        for (std::size_t i = 0; i < paths.size(); ++i) {
            paths[i] *= (1 - share) * below.gains.at(i) + share * above.gains.at(i);
        }
    }

    std::shared_ptr<const Paths> measured;
    Drift drift;
};

Medium warmedBy(Medium medium, double kelvins) {
    if (auto* water = std::get_if<Water>(&medium)) {
        water->temperature += kelvins;
    } else {
        std::get<Air>(medium).temperature += kelvins;
    }
    return medium;
}

} // namespace

double temperatureChange(const Medium& medium, double speedChange) {
    Medium start = std::holds_alternative<GivenSpeed>(medium) ? Air{} : medium;
    if (auto* air = std::get_if<Air>(&start)) {
        air->humidity = 0; // a room that warms gains no vapour, so its share in the speed stays as it is
    }
    // The speed is nearly linear in the temperature, so the secant method needs few steps.
    double kelvins = 1;
    for (int step = 0; step < 4 && std::abs(kelvins) > 1e-6; ++step) {
        kelvins *= speedChange / (speedOfSound(warmedBy(start, kelvins)) / speedOfSound(start) - 1);
    }
    return kelvins;
}

Setup setupAfter(const Setup& measured, const Drift& drift, const Job& job) {
    Setup setup = measured;
    if (drift == Drift{}) {
        return setup;
    }
    if (setup.scene.measurement) {
        setup.paths = std::make_shared<DriftedPaths>(measured.paths, drift);
    } else {
        setup.speed *= 1 + drift.speedChange;
        setup.scene.medium = GivenSpeed{setup.speed};
        setup.paths = makePaths(setup.scene, setup.channels, job);
    }
    return setup;
}

Drift driftOf(const Setup& setup) {
    const auto* drifted = dynamic_cast<const DriftedPaths*>(setup.paths.get());
    return drifted != nullptr ? drifted->change() : Drift{};
}

Design designAfter(const Design& measured, const Drift& drift, const Job& job) {
    Design fresh = measured;
    if (drift == Drift{}) {
        return fresh;
    }
    fresh.setup = setupAfter(measured.setup, drift, job);
    // Choosing it anew would make the weights jump between its candidates.
    const auto regularizedBy = [&](std::optional<double> regularization) {
        Setup setup = fresh.setup;
        setup.scene.design.regularization = regularization;
        return setup;
    };
    for (Tone& tone : fresh.tones) {
        if (!tone.selfMasking) {
            const ToneDesign maskers = designTone(regularizedBy(tone.regularization), tone.frequency, job);
            const double strength =
                fresh.setup.source->strength(wavenumber(tone.frequency, measured.setup.speed));
            std::ranges::transform(maskers.maskerWeights, tone.weights.begin() + fresh.setup.sourceCount(),
                                   [&](Complex weight) { return strength * weight; });
            tone.lowerBoundDb = maskers.lowerBoundDb;
        }
    }
    if (measured.filters) {
        fresh.filters = designFilters(regularizedBy(measured.filters->regularization), fresh.sampleRate, job);
    }
    return fresh;
}

} // namespace hushfield
