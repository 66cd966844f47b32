#include <hushfield/measurement/calibration.h>

#include "measurement/deconvolver.h"
#include "measurement/diagnosis.h"
#include "measurement/sweep_shape.h"
#include "scene/attachments.h"

#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <numeric>
#include <ranges>

namespace hushfield {
namespace {

/// Responses are searched from this long before the sweeps were found, as some loudspeakers are nearer.
constexpr double lookAheadSeconds = 0.2;
/// Places an arrival well within the pre-ringing that is kept before it.
constexpr double envelopeSeconds = 0.002;
/// Responses are kept at least this long, for frequencies that ring longer than the signal's.
constexpr double shortestResponseSeconds = 0.25;
constexpr double fadeOutSeconds = 0.02;
/// Audio clocks agree better than this, so more drift than this is a dropout.
constexpr double largestDrift = 500e-6;

/// The sweep's lower edge rings for this long before each arrival.
double preRingingSeconds(const SweepPlan& plan) {
    return 0.6 / plan.range.low;
}

/// The length of responses that hold `sound` seconds after the first arrival. Drift moves later arrivals.
double keptSeconds(const SweepPlan& plan, double drift, double sound) {
    return preRingingSeconds(plan) + std::abs(drift) * plan.totalSeconds +
           std::max(shortestResponseSeconds, std::min(sound, plan.decaySeconds));
}

void checkRateCarriesSignal(const SweepPlan& plan, double sampleRate) {
    if (plan.signal.high > 0.45 * sampleRate) { // the sweep has faded out by 0.48
        throw InputError("", "a sample rate of " + formatNumber(sampleRate) + " Hz is too low to measure " +
                                 formatRounded(plan.signal.high, 6) +
                                 " Hz. Use a higher rate, or lower the signal.");
    }
}

void checkRecording(const SweepPlan& plan, const AudioClip& recording) {
    if (recording.channels.empty() || std::ssize(recording.channels) > limits::microphones) {
        throw InputError("", "the recording needs a channel for each microphone, from 1 to the limit of " +
                                 std::to_string(limits::microphones) + ".");
    }
    if (recording.sampleRate < limits::lowestSampleRate || recording.sampleRate > limits::highestSampleRate) {
        throw InputError("",
                         "the recording's sample rate is outside the limits of 8 to 384 kHz. Resample it.");
    }
    checkRateCarriesSignal(plan, recording.sampleRate);
    checkClipping(recording);
}

/// The energy of one response around the signal, in steps of envelopeSeconds from lookAheadSeconds early.
struct Decay {
    std::vector<double> energy;
    /// In each step, judged by the end, where the response should have died away.
    double noise = 0;

    explicit Decay(std::vector<double> envelope) : energy(std::move(envelope)) {
        const auto end = std::span(energy).last(energy.size() / 5);
        noise = std::reduce(end.begin(), end.end()) / static_cast<double>(end.size());
    }

    /// Up to 0.1 s after the arrival, which holds most of a room's response.
    PathEnergy earlyEnergy() const {
        const auto early =
            std::span(energy).first(static_cast<std::size_t>((lookAheadSeconds + 0.1) / envelopeSeconds));
        const double noiseInIt = noise * static_cast<double>(early.size());
        return {std::max(0.0, std::reduce(early.begin(), early.end()) - noiseInIt), noiseInIt};
    }
};

/// One recording of the sweeps, once they have been found in it.
class SweepRecording {
public:
    SweepRecording(const SweepPlan& sweeps, const AudioClip& clip, double sweepDelay)
        : plan(sweeps), recording(clip), delay(sweepDelay),
          run(static_cast<std::size_t>(envelopeSeconds * clip.sampleRate)),
          aroundSignal(plan, clip.sampleRate, windowSeconds(), Deconvolver::Range::aroundSignal) {}

    /// The last tenth of the decay is left out: the next sweep may have begun to arrive there.
    double windowSeconds() const { return lookAheadSeconds + 0.9 * plan.decaySeconds; }
    double secondsOf(std::size_t step) const {
        return static_cast<double>(step * run) / recording.sampleRate;
    }
    double windowStart(std::size_t turn, double drift = 0) const {
        const double first = plan.turns.front().start;
        return delay - lookAheadSeconds + first + (plan.turns[turn].start - first) * (1 + drift);
    }

    std::vector<Decay> decaysOf(std::size_t turn) {
        std::vector<Decay> decays;
        decays.reserve(recording.channels.size());
        for (const std::vector<float>& samples : recording.channels) {
            decays.emplace_back(energyEnvelope(windowOf(samples, turn), run));
        }
        return decays;
    }

    struct Repeat {
        double drift = 0;
        /// 1 if the two responses are the same but for their timing.
        double correlation = 0;
    };

    /// Compares the source's last sweep with its first.
    Repeat compareRepeat(const Job& job) {
        std::vector<double> correlation;
        double energy = 0;
        for (const std::vector<float>& samples : recording.channels) {
            job.check();
            const auto firstWindow = windowOf(samples, 0);
            const std::vector<double> reversed(firstWindow.rbegin(), firstWindow.rend());
            const auto lastWindow = windowOf(samples, plan.turns.size() - 1);
            const std::vector<double> last(lastWindow.begin(), lastWindow.end());
            const std::vector<double> own = convolve(reversed, last);
            correlation.resize(own.size());
            std::ranges::transform(correlation, own, correlation.begin(), std::plus());
            energy += std::inner_product(last.begin(), last.end(), last.begin(), 0.0) +
                      std::inner_product(reversed.begin(), reversed.end(), reversed.begin(), 0.0);
        }
        const auto peak = std::max_element(correlation.begin() + 1, correlation.end() - 1);
        const double curvature = 2 * peak[0] - peak[-1] - peak[1];
        const auto noLag = correlation.begin() + std::ssize(correlation) / 2;
        const double lag =
            static_cast<double>(peak - noLag) + (curvature > 0 ? (peak[1] - peak[-1]) / (2 * curvature) : 0);
        return {lag / recording.sampleRate / (plan.turns.back().start - plan.turns.front().start),
                2 * *peak / energy};
    }

private:
    std::span<const float> windowOf(std::span<const float> samples, std::size_t turn) {
        return aroundSignal.responseFrom(samples, windowStart(turn))
            .first(static_cast<std::size_t>(windowSeconds() * recording.sampleRate));
    }

    const SweepPlan& plan;
    const AudioClip& recording;
    double delay;
    std::size_t run;
    Deconvolver aroundSignal;
};

/// The first step in which any response is within 20 dB of its peak, and 15 dB above its noise.
std::size_t firstArrival(std::span<const Decay> decays) {
    std::size_t first = static_cast<std::size_t>(lookAheadSeconds / envelopeSeconds);
    for (const Decay& decay : decays) {
        const double threshold = std::max(0.01 * std::ranges::max(decay.energy), 30 * decay.noise);
        const auto arrival =
            std::ranges::find_if(decay.energy, [&](double energy) { return energy > threshold; });
        first = std::min(first, static_cast<std::size_t>(arrival - decay.energy.begin()));
    }
    return first;
}

/// The step after which the responses would gain more noise than sound.
std::size_t endOfSound(std::span<const Decay> decays) {
    std::vector<double> energy(decays.front().energy.size());
    double noise = 0;
    for (const Decay& decay : decays) {
        std::ranges::transform(energy, decay.energy, energy.begin(), std::plus());
        noise += decay.noise;
    }
    noise = std::max(noise, 1e-9 * std::ranges::max(energy));
    std::transform_inclusive_scan(energy.begin(), energy.end(), energy.begin(), std::plus(),
                                  [&](double inStep) { return inStep - 2 * noise; });
    return std::ranges::max_element(energy) - energy.begin();
}

/// Throws if the source's two sweeps cannot have come from one unbroken recording.
std::vector<Problem> repeatWarnings(const SweepRecording::Repeat& repeat) {
    const std::string drift = formatFixed(1e6 * std::abs(repeat.drift), 0) + " parts in a million";
    // Noise 20 dB down, the most that is accepted, still leaves a correlation of 0.99.
    if (repeat.correlation < 0.7 || std::abs(repeat.drift) > largestDrift) {
        throw InputError("",
                         "the source's last sweep does not match its first: the audio dropped out, or "
                         "something moved or was turned up. Measure again, with a larger buffer if need be.");
    }
    std::vector<Problem> warnings;
    if (std::abs(repeat.drift) > 2e-6) { // twice the error of the estimate
        warnings.push_back({"", "the recording drifts against the sweeps by " + drift +
                                    ", which has been taken out. If both ran on one clock, the audio "
                                    "dropped out instead: measure again."});
    }
    if (repeat.correlation < 0.99) {
        warnings.push_back({"", "the source's last sweep differs a little from its first. If somebody moved, "
                                "measure again."});
    }
    return warnings;
}

std::vector<float> fadedAtBothEnds(std::span<const float> response, double fadeIn, double fadeOut) {
    std::vector<float> faded(response.begin(), response.end());
    const auto length = static_cast<double>(faded.size());
    for (std::size_t n = 0; n < faded.size(); ++n) {
        if (const auto at = static_cast<double>(n); at < fadeIn || at > length - fadeOut) {
            faded[n] *=
                static_cast<float>(smoothStep(0, fadeIn, at) * smoothStep(length, length - fadeOut, at));
        }
    }
    return faded;
}

} // namespace

int mostMicrophones(const SweepPlan& plan, double sampleRate) {
    const double samplesEach =
        static_cast<double>(plan.turns.size() - 1) * keptSeconds(plan, largestDrift, HUGE_VAL) * sampleRate;
    return static_cast<int>(std::min<double>(limits::microphones, maxResponseSamples / samplesEach));
}

void checkBeforeSweeping(const Setup& setup, const SweepPlan& plan, double sampleRate, int microphones) {
    validateSampleRate(setup.scene, sampleRate);
    checkRateCarriesSignal(plan, sampleRate);
    if (const int most = mostMicrophones(plan, sampleRate); microphones > most) {
        throw InputError("microphones", "a scene cannot hold the responses of " +
                                            std::to_string(setup.channels.size()) + " loudspeakers at " +
                                            std::to_string(microphones) + " microphones. Use at most " +
                                            std::to_string(most) +
                                            " microphones, shorter sweeps or a lower sample rate.");
    }
    const auto impulse = std::make_shared<const AudioClip>(
        AudioClip{sampleRate, std::vector(microphones, std::vector<float>{1})});
    validate(measuredScene(setup, std::vector(setup.channels.size(), Response{"the measurement", impulse})));
}

Calibration calibrate(const SweepPlan& plan, const AudioClip& recording, const Job& job) {
    checkRecording(plan, recording);
    const double rate = recording.sampleRate;
    const std::size_t loudspeakers = plan.turns.size() - 1;
    const auto share = [&](std::size_t turn) {
        return static_cast<double>(turn) / static_cast<double>(loudspeakers);
    };
    SweepRecording sweeps(plan, recording, findSweeps(plan, recording, job.part(0, 0.2)));

    std::vector<Decay> decays;
    std::vector<std::vector<PathEnergy>> energies(loudspeakers);
    for (std::size_t turn = 0; turn < loudspeakers; ++turn) {
        job.part(0.2, 0.55).report(share(turn));
        for (Decay& decay : sweeps.decaysOf(turn)) {
            energies[turn].push_back(decay.earlyEnergy());
            decays.push_back(std::move(decay));
        }
    }
    Diagnosis diagnosis = diagnose(plan, energies);
    const SweepRecording::Repeat repeat = sweeps.compareRepeat(job);
    std::ranges::move(repeatWarnings(repeat), std::back_inserter(diagnosis.warnings));

    const double arrival = sweeps.secondsOf(firstArrival(decays));
    const double lead = preRingingSeconds(plan);
    const double seconds =
        keptSeconds(plan, repeat.drift, sweeps.secondsOf(endOfSound(decays)) - arrival + fadeOutSeconds);
    Calibration result{.delaySeconds = sweeps.windowStart(0) + arrival - plan.turns.front().start,
                       .clockDrift = repeat.drift,
                       .signalToNoiseDb = diagnosis.signalToNoiseDb,
                       .warnings = std::move(diagnosis.warnings)};

    Deconvolver whole(plan, rate, seconds, Deconvolver::Range::whole);
    for (std::size_t turn = 0; turn < loudspeakers; ++turn) {
        AudioClip clip{rate};
        const double start = sweeps.windowStart(turn, repeat.drift) + arrival - lead -
                             std::abs(repeat.drift) * plan.totalSeconds;
        for (const std::vector<float>& samples : recording.channels) {
            job.part(0.6, 1).report(share(turn));
            clip.channels.push_back(fadedAtBothEnds(
                whole.responseFrom(samples, start).first(static_cast<std::size_t>(seconds * rate)),
                0.7 * lead * rate, fadeOutSeconds * rate));
        }
        for (float& sample : clip.channels | std::views::join) {
            sample /= static_cast<float>(plan.turns[turn].gain);
        }
        result.responses.push_back({"output-" + std::to_string(plan.turns[turn].output) + ".wav",
                                    std::make_shared<const AudioClip>(std::move(clip))});
    }
    return result;
}

Scene measuredScene(const Setup& setup, std::vector<Response> responses) {
    Scene scene = setup.scene;
    if (!usesFixedMaskers(scene)) {
        scene.maskers.clear();
        for (const Channel& channel : std::span(setup.channels).subspan(1)) {
            scene.maskers.push_back({channel.position, channel.name, channel.output, channel.wiring});
        }
    }
    if (!isOptimizing(scene.design.method)) {
        scene.design.method = Method::leastSquares;
    }
    scene.design.count.reset();
    scene.design.radius.reset();

    const std::size_t microphones = responses.front().clip->channels.size();
    const bool sameMicrophones =
        scene.measurement && allMicrophones(*scene.measurement).size() == microphones;
    scene.measurement = Measurement{std::move(responses),
                                    sameMicrophones ? scene.measurement->microphones : std::vector<int>{}};
    if (scene.audition) {
        for (int& ear : scene.audition->microphones) {
            ear = std::min(ear, static_cast<int>(microphones));
        }
    }
    return scene;
}

} // namespace hushfield
