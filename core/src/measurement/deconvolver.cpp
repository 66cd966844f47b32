#include "measurement/deconvolver.h"

#include "measurement/sweep_shape.h"

#include <hushfield/support/text.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

constexpr double searchStepSeconds = 0.01;

/// How far the deconvolved recording rises above its median level, step by step from `from` seconds on.
/// It is logarithmic, so that no loud microphone, loudspeaker or noise decides alone.
std::vector<double> prominence(const SweepPlan& plan, const AudioClip& recording, double from,
                               std::size_t run, const Job& job) {
    constexpr std::size_t searchedMicrophones = 6; // more only take longer
    const std::size_t microphones = std::min(searchedMicrophones, recording.channels.size());
    const double step = static_cast<double>(run) / recording.sampleRate;
    std::vector<double> sum(
        (recording.frameCount() + static_cast<std::size_t>(-from * recording.sampleRate)) / run);
    Deconvolver deconvolver(plan, recording.sampleRate, plan.sweepSeconds, Deconvolver::Range::aroundSignal);
    for (std::size_t i = 0; i < microphones; ++i) {
        const std::vector<float>& samples = recording.channels[i * recording.channels.size() / microphones];
        std::vector<double> energy;
        while (energy.size() < sum.size()) {
            job.report(static_cast<double>(i) / static_cast<double>(microphones));
            const std::vector<double> more = energyEnvelope(
                deconvolver.responseFrom(samples, from + static_cast<double>(energy.size()) * step), run);
            energy.insert(energy.end(), more.begin(), more.end());
        }
        energy.resize(sum.size());
        std::vector<double> sorted = energy;
        std::ranges::sort(sorted);
        // The floor of 40 dB below the peak serves a recording with no noise.
        const double usual = std::max({3 * sorted[sorted.size() / 2], 1e-4 * sorted.back(), 1e-300});
        for (std::size_t n = 0; n < sum.size(); ++n) {
            sum[n] += std::log(std::max(1.0, energy[n] / usual));
        }
    }
    return sum;
}

} // namespace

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

double findSweeps(const SweepPlan& plan, const AudioClip& recording, const Job& job) {
    const double seconds = static_cast<double>(recording.frameCount()) / recording.sampleRate;
    const double earliest = -plan.turns.front().start - 0.05;
    const double latest = seconds - plan.turns.back().start - plan.sweepSeconds - 0.3 * plan.decaySeconds;
    const std::string remedy = " Start the recorder first, and stop it after all " +
                               formatFixed(plan.totalSeconds, 1) + " s of this scene's sweeps have played.";
    if (latest < earliest) {
        throw InputError("", "the recording lasts only " + formatFixed(seconds, 1) + " s." + remedy);
    }

    const auto run = static_cast<std::size_t>(searchStepSeconds * recording.sampleRate);
    const double step = static_cast<double>(run) / recording.sampleRate;
    const double from = -plan.sweepSeconds - plan.decaySeconds;
    const std::vector<double> heard = prominence(plan, recording, from, run, job);
    const auto scoreOf = [&](double delay) {
        double score = 0;
        for (const SweepTurn& turn : plan.turns) {
            const auto first =
                std::min(heard.size(), static_cast<std::size_t>((delay + turn.start - from) / step));
            const auto arrival =
                std::span(heard).subspan(first, std::min<std::size_t>(4, heard.size() - first));
            score += std::reduce(arrival.begin(), arrival.end());
        }
        return score;
    };

    struct Match {
        double delay = 0;
        double score = 0;
    };
    Match whole;
    Match cutOff;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        const double delay = from + static_cast<double>(i) * step;
        Match& best = delay >= earliest && delay <= latest ? whole : cutOff;
        if (const double score = scoreOf(delay); score > best.score) {
            best = {delay, score};
        }
    }
    // Sweeps that are cut off must score clearly above both noise and the best whole match.
    const double clearlyHeard = 4.0 * static_cast<double>(plan.turns.size());
    if (cutOff.score > std::max(clearlyHeard, 1.3 * whole.score)) {
        throw InputError("", (cutOff.delay < earliest ? "the recording starts after the first sweep."
                                                      : "the recording ends before the last sweep.") +
                                 remedy);
    }
    return whole.delay;
}

} // namespace hushfield
