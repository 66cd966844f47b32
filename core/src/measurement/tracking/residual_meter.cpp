#include "measurement/tracking/residual_meter.h"

#include "support/smooth_step.h"

#include <bit>

namespace hushfield {

ResidualMeter::ResidualMeter(const Scene& scene, std::span<const Probe> microphones) : signal(scene.signal) {
    const std::vector<Probe> designed = designMicrophones(*scene.measurement);
    const AudioClip& source = *scene.measurement->responses.front().clip;
    RealFft<float> transform(std::bit_ceil(4 * source.frameCount()));
    powerStep = source.sampleRate / static_cast<double>(transform.samples().size());
    sourcePower.resize(transform.spectrum().size());
    for (std::size_t i = 0; i < microphones.size(); ++i) {
        if (std::ranges::count(designed, microphones[i].microphone, &Probe::microphone) > 0) {
            inTarget.push_back(i);
            std::ranges::fill(transform.samples(), 0.0F);
            std::ranges::copy(source.channels[microphones[i].microphone], transform.samples().begin());
            transform.forward();
            for (std::size_t bin = 0; bin < sourcePower.size(); ++bin) {
                sourcePower[bin] += std::norm(Complex(transform.spectrum()[bin]));
            }
        }
    }
}

ResidualMeter::Energies ResidualMeter::measure(const AudioClip& sent, const AudioClip& heard,
                                               std::span<const float> window, std::size_t lag,
                                               double toneReach, double speedChange) {
    const std::size_t size = std::bit_ceil(std::max<std::size_t>(window.size(), 2));
    if (!fft || fft->samples().size() != size) {
        fft.emplace(size);
    }
    const double binWidth = sent.sampleRate / static_cast<double>(size);
    std::vector<Band> counted;
    for (const Partial& partial : partialsOf(signal)) {
        counted.push_back({partial.frequency - toneReach, partial.frequency + toneReach});
    }
    if (const std::optional<Band> band = bandOf(signal)) {
        counted.push_back(*band);
    }
    std::vector<std::size_t> bins;
    for (std::size_t bin = 1; bin <= size / 2; ++bin) {
        const double frequency = static_cast<double>(bin) * binWidth;
        if (std::ranges::any_of(counted,
                                [&](Band band) { return frequency >= band.low && frequency <= band.high; })) {
            bins.push_back(bin);
        }
    }
    const std::size_t first = std::min(sent.frameCount(), heard.frameCount()) - window.size();
    const auto transform = [&](const std::vector<float>& samples, std::size_t from) {
        std::ranges::fill(fft->samples(), 0.0F);
        std::ranges::transform(window, std::span(samples).subspan(from), fft->samples().begin(),
                               std::multiplies());
        fft->forward();
    };

    Energies energies;
    transform(sent.channels.front(), first - lag);
    for (const std::size_t bin : bins) {
        const double position = static_cast<double>(bin) * binWidth / (1 + speedChange) / powerStep;
        const std::size_t below = std::min(static_cast<std::size_t>(position), sourcePower.size() - 2);
        energies.unmasked +=
            std::norm(Complex(fft->spectrum()[bin])) *
            std::lerp(sourcePower[below], sourcePower[below + 1], position - std::floor(position));
    }
    for (const std::size_t microphone : inTarget) {
        transform(heard.channels[microphone], first);
        for (const std::size_t bin : bins) {
            energies.heard += std::norm(Complex(fft->spectrum()[bin]));
        }
    }
    for (const double weight : window) {
        energies.ofWhiteNoise += weight * weight * static_cast<double>(bins.size() * inTarget.size());
    }
    return energies;
}

ResidualMeter::Energies ResidualMeter::ofStretch(const AudioClip& sent, const AudioClip& heard,
                                                 LoopState state) {
    std::vector<float> window(heard.frameCount() * 7 / 10);
    for (std::size_t n = 0; n < window.size(); ++n) {
        window[n] = static_cast<float>(hannWindow(n, window.size()));
    }
    const auto lag = static_cast<std::size_t>(std::max(0.0, state.latency) * sent.sampleRate);
    const double mainLobe = 2.5 * sent.sampleRate / static_cast<double>(window.size());
    return measure(sent, heard, window, std::min(lag, heard.frameCount() - window.size()), mainLobe,
                   state.speedChange);
}

ResidualMeter::Energies ResidualMeter::ofWhole(const AudioClip& sent, const AudioClip& heard,
                                               LoopState state) {
    constexpr double burstReach = 80; // hertz: ramps of 10 ms leave nothing beyond
    const std::vector<float> window(std::min(sent.frameCount(), heard.frameCount()), 1);
    return measure(sent, heard, window, 0, burstReach, state.speedChange);
}

} // namespace hushfield
