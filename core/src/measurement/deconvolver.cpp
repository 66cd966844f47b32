#include "measurement/deconvolver.h"

#include "measurement/sweep_shape.h"

#include <bit>

namespace hushfield {

Deconvolver::Deconvolver(const SweepPlan& plan, double sampleRate, double seconds, Range range)
    : rate(sampleRate), sweepFrames(static_cast<std::size_t>((plan.sweepSeconds + 0.1) * rate)),
      fft(std::bit_ceil(sweepFrames + static_cast<std::size_t>(seconds * rate) + 1)) {
    const SweepShape shape(plan, rate);
    const auto size = static_cast<double>(fft.samples().size());
    std::ranges::generate(fft.samples(),
                          [&, n = 0]() mutable { return static_cast<float>(shape.at(n++ / rate)); });
    fft.forward();
    for (const Complex sweep : fft.spectrum()) {
        const double frequency = static_cast<double>(inverse.size()) * rate / size;
        double gain = shape.bandWindow(frequency) / (plan.amplitude * size);
        if (range == Range::aroundSignal) {
            gain *= smoothStep(plan.signal.low / 2, plan.signal.low, frequency) *
                    smoothStep(2 * plan.signal.high, plan.signal.high, frequency);
        }
        inverse.emplace_back(gain > 0 ? gain / sweep : 0);
    }
}

std::span<const float> Deconvolver::responseFrom(std::span<const float> recording, double seconds) {
    const std::span<float> samples = fft.samples();
    const std::int64_t first = std::llround(seconds * rate);
    for (std::int64_t n = 0; n < std::ssize(samples); ++n) {
        samples[n] = first + n >= 0 && first + n < std::ssize(recording) ? recording[first + n] : 0;
    }
    fft.forward();
    const double fraction = seconds * rate - static_cast<double>(first);
    const Complex turn = std::polar(1.0, 2 * pi * fraction / static_cast<double>(samples.size()));
    Complex advance = 1;
    const std::span<std::complex<float>> bins = fft.spectrum();
    for (std::size_t i = 0; i < bins.size(); ++i) {
        bins[i] *= inverse[i] * std::complex<float>(advance);
        advance *= turn;
    }
    fft.inverse();
    return samples.first(samples.size() - sweepFrames);
}

std::vector<double> energyEnvelope(std::span<const float> samples, std::size_t run) {
    std::vector<double> energy(samples.size() / run);
    for (std::size_t i = 0; i < energy.size(); ++i) {
        for (const double sample : samples.subspan(i * run, run)) {
            energy[i] += sample * sample;
        }
    }
    return energy;
}

} // namespace hushfield
