#include <hushfield/measurement/calibration.h>

#include "measurement/deconvolver.h"
#include "measurement/diagnosis.h"
#include "measurement/repeats.h"
#include "measurement/sweep_layout.h"
#include "measurement/sweep_search.h"
#include "measurement/sweep_shape.h"
#include "scene/attachments.h"

#include <hushfield/scene/passes.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <numeric>

namespace hushfield {
namespace {

/// Responses are searched from this long before the sweeps were found, as some loudspeakers are nearer.
constexpr double lookAheadSeconds = 0.2;
/// Places an arrival well within the pre-ringing that is kept before it.
constexpr double envelopeSeconds = 0.002;
/// Responses are kept at least this long, for frequencies that ring longer than the signal's.
constexpr double shortestResponseSeconds = 0.25;
constexpr double fadeOutSeconds = 0.02;

/// The sweep's lower edge rings for this long before each arrival.
double preRingingSeconds(const SweepPlan& plan) {
    return 0.6 / plan.range.low;
}

/// The length of responses that hold `sound` seconds after the first arrival.
double keptSeconds(const SweepPlan& plan, double sound) {
    return preRingingSeconds(plan) + std::max(shortestResponseSeconds, std::min(sound, plan.decaySeconds));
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

/// The first step in which any response is within 20 dB of its peak, and 15 dB above its noise.
std::size_t firstArrival(std::span<const Decay> decays) {
    std::size_t first = decays.front().energy.size();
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

std::vector<float> fadedAtBothEnds(std::span<const float> response, double gain, double fadeIn,
                                   double fadeOut) {
    std::vector<float> faded(response.begin(), response.end());
    const auto length = static_cast<double>(faded.size());
    for (std::size_t n = 0; n < faded.size(); ++n) {
        faded[n] *= static_cast<float>(gain);
        if (const auto at = static_cast<double>(n); at < fadeIn || at > length - fadeOut) {
            faded[n] *=
                static_cast<float>(smoothStep(0, fadeIn, at) * smoothStep(length, length - fadeOut, at));
        }
    }
    return faded;
}

/// One recording of the sweeps, once they have been found in it.
class SweepRecording {
public:
    SweepRecording(FoundSweeps found, const AudioClip& clip, const Job& job)
        : plan(std::move(found.plan)), recording(clip), delay(found.delay) {
        // The last tenth of the decay is left out: the next sweep may have begun to arrive there.
        const double window = lookAheadSeconds + 0.9 * plan.decaySeconds;
        const auto run = static_cast<std::size_t>(envelopeSeconds * clip.sampleRate);
        const double step = static_cast<double>(run) / clip.sampleRate;
        Deconvolver aroundSignal(plan, clip.sampleRate, window, Deconvolver::Range::aroundSignal);
        std::vector<Decay> decays;
        for (std::size_t turn = 0; turn < plan.turns.size(); ++turn) {
            job.report(static_cast<double>(turn) / static_cast<double>(plan.turns.size()));
            energies.emplace_back();
            for (const std::vector<float>& samples : clip.channels) {
                const auto response =
                    aroundSignal.responseFrom(samples, delay - lookAheadSeconds + plan.turns[turn].start);
                decays.emplace_back(
                    energyEnvelope(response.first(static_cast<std::size_t>(window * clip.sampleRate)), run));
                energies.back().push_back(decays.back().earlyEnergy());
            }
            arrivals.push_back(
                step * static_cast<double>(firstArrival(std::span(decays).last(clip.channels.size()))) -
                lookAheadSeconds);
        }
        soundEnd = step * static_cast<double>(endOfSound(decays)) - lookAheadSeconds;
        setDrift(0);
    }

    /// Cuts the responses by a clock that runs this much faster.
    void setDrift(double fraction) {
        drift = fraction;
        const auto arrivalOf = [&](std::size_t turn) { return arrivals[turn] - driftAt(turn); };
        arrival = 0;
        for (int i = 0; i < plan.loudspeakerCount();
             ++i) { // a knock can make one sweep seem early, but not both
            arrival = std::min(arrival, std::max(arrivalOf(i), arrivalOf(repeatOf(plan, i).value_or(i))));
        }
        seconds = keptSeconds(plan, soundEnd - arrival + fadeOutSeconds);
        whole.emplace(plan, recording.sampleRate, seconds, Deconvolver::Range::whole);
    }

    double delaySeconds() const { return delay + arrival; }

    /// What one turn measured, for a drive of 1.
    AudioClip responseOf(std::size_t turn) {
        const double rate = recording.sampleRate;
        const double lead = preRingingSeconds(plan);
        const double start = delaySeconds() - lead + plan.turns[turn].start + driftAt(turn);
        AudioClip clip{rate};
        for (const std::vector<float>& samples : recording.channels) {
            clip.channels.push_back(fadedAtBothEnds(
                whole->responseFrom(samples, start).first(static_cast<std::size_t>(seconds * rate)),
                1 / plan.turns[turn].gain, 0.7 * lead * rate, fadeOutSeconds * rate));
        }
        return clip;
    }

    const SweepPlan plan;
    /// For each turn and microphone.
    std::vector<std::vector<PathEnergy>> energies;

private:
    double driftAt(std::size_t turn) const {
        return drift * (plan.turns[turn].start - plan.turns.front().start);
    }

    const AudioClip& recording;
    double delay;
    /// These count from the time at which a turn was found.
    std::vector<double> arrivals;
    double arrival = 0;
    double soundEnd = 0;
    double drift = 0;
    double seconds = 0;
    std::optional<Deconvolver> whole;
};

std::vector<RepeatTiming> timeRepeats(SweepRecording& sweeps, const Job& job) {
    const SweepPlan& plan = sweeps.plan;
    const int loudspeakers = plan.loudspeakerCount();
    std::vector<RepeatTiming> repeats;
    for (int i = 0; i < loudspeakers; ++i) {
        job.report(static_cast<double>(i) / loudspeakers);
        if (const std::optional<std::size_t> repeat = repeatOf(plan, i)) {
            repeats.push_back({plan.turns[i].output, plan.turns[i].start, plan.turns[*repeat].start,
                               likenessOf(sweeps.responseOf(i), sweeps.responseOf(*repeat), plan.signal)});
        }
    }
    return repeats;
}

/// With only the source repeated, a dropout looks like drift, and a masker's turn is not checked at all.
void warnOfSingleRepeat(const RepeatTiming& repeat, double drift, std::vector<PassWarning>& warnings) {
    if (repeat.likeness.misfit > 0.5) {
        throw InputError("",
                         "the source's last sweep does not match its first: the audio dropped out, or "
                         "something moved or was turned up. Measure again, with a larger buffer if need be.");
    }
    warnings.push_back(
        {"these sweeps are an earlier release's, which repeat only the source, so a fault in a "
         "masker's turn goes unseen. Write the sweeps anew for the next measurement."});
    if (std::abs(drift) > 2e-6) { // twice the error of the estimate
        warnings.push_back(
            {"the recording drifts against the sweeps by " + formatFixed(1e6 * std::abs(drift), 0) +
             " parts in a million, which has been taken out. If both ran on one clock, the audio "
             "dropped out instead: measure again."});
    }
}

/// A masker that was swept once is taken to have met the same noise as the source, at its own level.
std::vector<ResponseError> errorsLike(std::vector<ResponseError> errors, double gain) {
    for (ResponseError& error : errors) {
        error.drive *= gain;
        for (float& power : error.power) {
            power *= static_cast<float>(2 / (gain * gain));
        }
    }
    return errors;
}

} // namespace

int mostMicrophones(const SweepPlan& plan, double sampleRate) {
    const double samplesEach = plan.loudspeakerCount() * keptSeconds(plan, HUGE_VAL) * sampleRate;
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
    SweepRecording sweeps(findSweeps(plan, recording, job.part(0, 0.2)), recording, job.part(0.2, 0.45));
    const std::vector<SweepTurn>& turns = sweeps.plan.turns;
    const Diagnosis diagnosis = diagnose(sweeps.plan, sweeps.energies);
    const std::vector<RepeatTiming> repeats = timeRepeats(sweeps, job.part(0.45, 0.7));
    const ClockFinding clock = explainLags(repeats, recording.sampleRate);
    sweeps.setDrift(clock.drift);

    Calibration result{.delaySeconds = sweeps.delaySeconds(),
                       .clockDrift = clock.drift,
                       .signalToNoiseDb = diagnosis.signalToNoiseDb,
                       .pass = {static_cast<int>(recording.channels.size()), dateText()}};
    std::vector<PassWarning>& warnings = result.pass.warnings;
    for (const Problem& warning : diagnosis.warnings) {
        warnings.push_back({warning.message});
    }
    const int loudspeakers = plan.loudspeakerCount();
    if (std::ssize(repeats) < loudspeakers) {
        warnOfSingleRepeat(repeats.front(), clock.drift, warnings);
    }
    for (int i = 0; i < loudspeakers; ++i) {
        job.part(0.7, 1).report(static_cast<double>(i) / loudspeakers);
        const std::optional<std::size_t> repeat = repeatOf(sweeps.plan, i);
        JudgedResponse judged =
            repeat ? judgeRepeat(sweeps.plan,
                                 {sweeps.responseOf(i), sweeps.responseOf(*repeat), turns[i], turns[*repeat],
                                  repeats[i].likeness.gain},
                                 diagnosis.signalToNoiseDb)
                   : JudgedResponse{sweeps.responseOf(i),
                                    errorsLike(*result.responses.front().errors, turns[i].gain)};
        const int output = turns[i].output;
        if (std::ranges::count(clock.strays, output) > 0) {
            judged.fault =
                "its two sweeps are out of time with the others', at every microphone. It may be on a second "
                "interface with a clock of its own, which cannot cancel, or the audio dropped out";
        }
        if (judged.fault) {
            warnings.push_back({"output " + std::to_string(output) + " did not repeat: " + *judged.fault +
                                    ". Sweep it again.",
                                output});
        }
        result.responses.push_back(
            {"output-" + std::to_string(output) + ".wav",
             std::make_shared<const AudioClip>(std::move(judged.clip)),
             std::make_shared<const std::vector<ResponseError>>(std::move(judged.errors))});
    }
    for (const PassWarning& warning : warnings) {
        result.warnings.push_back({"", warning.message});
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
    const bool sameMicrophones = scene.measurement && scene.measurement->passes.size() <= 1 &&
                                 allMicrophones(*scene.measurement).size() == microphones;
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
