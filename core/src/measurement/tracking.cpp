#include <hushfield/measurement/tracking.h>

#include "measurement/recorder.h"
#include "measurement/tracking_guard.h"

#include <hushfield/support/text.h>

#include <mutex>

namespace hushfield {
namespace {

using State = TrackingReport::State;

/// After the weights move, latency and reverberation get this long.
constexpr double trackingGapSeconds = 0.2;
/// After a step of a weight above this, they get twice as long.
constexpr double largeStep = 0.03; // its reverberation would start near the guard's -32 dB
/// One faulty window may be a cough or a door, and only holds the weights. This many in a row are a fault.
constexpr int windowsToTrip = 2;
/// After this many windows that could not be used, tracking searches all speeds of sound again.
constexpr int windowsToForget = 4;
/// Pilots that were never heard in this many windows never will be.
constexpr int windowsToGiveUp = 8;

/// Each pilot, relative to the unmasked tone. They rise only as far as the room's noise demands.
constexpr double quietestPilotDb = -45;
constexpr double loudestPilotDb = -30;
/// Over the noise. Below the first the gain that they give is too rough to use, and below the second they
/// rise.
constexpr double usablePilotDb = 10;
constexpr double amplePilotDb = 22;

/// Air changes by less than this from one window to the next: a third of a kelvin.
constexpr double fastestStretch = 6e-4;
/// Bounds the work in each window, and the memory of the tones' tables of paths.
constexpr std::size_t mostTrackedTones = 16;

void checkTrackable(const Design& design) {
    if (!design.setup.scene.measurement || design.tones.empty() || design.setup.maskerCount() == 0 ||
        design.setup.sourceCount() != 1) {
        throw InputError("controls.tracking", "needs tones, maskers and a measured room. Measure first.");
    }
    if (design.tones.size() > mostTrackedTones) {
        throw InputError("controls.tracking",
                         "follows at most " + std::to_string(mostTrackedTones) + " tones. Use fewer.");
    }
    const double spacing = noiseOffsets.back() + 3 / trackingWindowSeconds;
    for (const Tone& tone : design.tones) {
        const auto crowds = [&](const Tone& other) {
            return &other != &tone && std::abs(other.frequency - tone.frequency) < spacing;
        };
        if (tone.frequency < 20 || tone.frequency + spacing > 0.45 * design.sampleRate ||
            std::ranges::any_of(design.tones, crowds)) {
            throw InputError("controls.tracking",
                             "cannot place its pilot tones beside " + formatRounded(tone.frequency, 6) +
                                 " Hz. Keep tones above 20 Hz, below 0.45 of the sample rate, and " +
                                 formatNumber(spacing) + " Hz apart.");
        }
    }
}

/// The live microphones that the design was made on.
struct TrackedMicrophones {
    std::vector<int> inputs;
    std::vector<int> numbers;
    std::vector<Probe> probes;
};

TrackedMicrophones trackedMicrophones(const Scene& scene, const AudioSetup& audio) {
    const std::vector<int> inputs = microphoneInputs(scene, audio);
    const std::vector<std::optional<Probe>> probes = liveProbes(scene);
    const std::vector<Probe> designed = designMicrophones(*scene.measurement);
    TrackedMicrophones tracked;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        if (!probes[i]) {
            throw InputError("microphones", "the " + std::to_string(inputs.size()) +
                                                " live microphones are not the ones that were measured last, "
                                                "or their pass was dropped. Measure again with them.");
        }
        if (std::ranges::count(designed, probes[i]->microphone, &Probe::microphone) > 0) {
            tracked.inputs.push_back(inputs[i]);
            tracked.numbers.push_back(static_cast<int>(i) + 1);
            tracked.probes.push_back(*probes[i]);
        }
    }
    if (tracked.inputs.empty()) {
        throw InputError(
            "microphones",
            "no live microphone stands at a place that is designed on. Design on the last pass too.");
    }
    return tracked;
}

/// True if the outputs carry the weights as they are.
bool playsAsDesigned(const Scene& scene) {
    const Controls& controls = scene.controls;
    return controls.masking && controls.maskerGainDb == 0 && controls.maskerPhaseDeg == 0 &&
           controls.mute == 0 && controls.solo == 0 && !scene.audition;
}

/// One tone, with its guard and its demodulators.
struct GuardedTone {
    /// Its place among the design's tones.
    std::size_t index = 0;
    TrackedTone tracked;
    TrackingGuard guard;
    /// The tone, the two pilots, and two frequencies of noise.
    std::vector<Demodulator> demodulators;

    /// The clip holds the microphones, then each channel's output. Nothing if the tone did not play steadily.
    std::optional<ToneReading> demodulate(const AudioClip& clip, const Setup& setup) const {
        const auto microphones = std::ssize(clip.channels) - std::ssize(setup.channels);
        const auto heard = [&](std::size_t line) -> Eigen::VectorXcd {
            return Eigen::VectorXcd::NullaryExpr(
                microphones, [&](Eigen::Index i) { return demodulators[line](clip.channels[i]); });
        };
        // The outputs carry the wiring, which the measured paths already hold.
        const auto sent = [&](std::size_t line, int channel, double offset) {
            const Wiring& wiring = setup.channels[channel].wiring;
            return demodulators[line](clip.channels[microphones + channel]) * (wiring.invert ? -1.0 : 1.0) *
                   std::polar(fromDb(-wiring.gainDb),
                              2 * pi * (tracked.tone().frequency + offset) * wiring.delay);
        };
        const Complex carrier = sent(0, 0, 0);
        const std::array pilots{sent(1, tracked.pilotChannel(), pilotOffsets[0]),
                                sent(2, tracked.pilotChannel(), pilotOffsets[1])};
        const double modulation = std::abs(sent(3, 0, noiseOffsets[0]));
        // A fade spreads the tone beside it, and pilots 80 dB down are not playing.
        if (modulation >= 1e-4 * std::abs(carrier) || std::abs(pilots[0]) <= 1e-4 * std::abs(carrier)) {
            return std::nullopt;
        }
        const Complex amplitude = carrier / tracked.weights()(0);
        const double noise =
            (heard(3).squaredNorm() + heard(4).squaredNorm()) / static_cast<double>(2 * microphones);
        return ToneReading{heard(0) / amplitude,
                           {heard(1) / pilots[0], heard(2) / pilots[1]},
                           noise / std::norm(amplitude),
                           noise / std::norm(pilots[0])};
    }
};

} // namespace

struct Tracking::Run {
    Design design;
    std::vector<GuardedTone> guardedTones;
    std::optional<Recorder> recorder;
    std::int64_t gapFrames = 0;

    double stretch = 1;
    double pilotDb = quietestPilotDb;
    /// The scene's level as this window began, if it has played as designed since.
    std::optional<double> steadyLevel;
    bool hasAdapted = false;
    /// True while the stretch is known from a recent window.
    bool isLocked = false;
    double lastStep = 0;
    int skippedWindows = 0;
    int faultyWindows = 0;
    int noisyWindows = 0;
    TrackingReport latest;

    mutable std::mutex reportMutex;
    TrackingReport published;

    void play(ActivityHost& host) const {
        std::vector<Tone> tones = design.tones;
        for (const GuardedTone& guarded : guardedTones) {
            tones[guarded.index] = guarded.tracked.tone();
            tones.push_back(guarded.tracked.pilotTone(0, fromDb(pilotDb)));
            tones.push_back(guarded.tracked.pilotTone(1, fromDb(pilotDb)));
        }
        host.setTones(std::move(tones));
    }

    void fallBack(ActivityHost& host, const std::string& cause) {
        std::vector<Tone> tones = design.tones;
        for (const GuardedTone& guarded : guardedTones) {
            tones[guarded.index] = guarded.guard.safeTone();
        }
        host.setTones(std::move(tones));
        latest.state = State::stopped;
        latest.fault =
            Problem{"controls.tracking", "stopped, and went back to the last safe weights: " + cause};
        host.tell(*latest.fault);
    }

    /// The stretch within `reach` of `start` that explains the readings best.
    double likeliestStretch(std::span<const ToneReading> readings, double start, double reach,
                            int steps) const {
        double widest = 1;
        for (const GuardedTone& guarded : guardedTones) {
            widest = std::min(widest, guarded.tracked.widestStretch());
        }
        const auto misfitAt = [&](double trial) {
            double misfit = 0;
            for (std::size_t i = 0; i < guardedTones.size(); ++i) {
                misfit += guardedTones[i].tracked.fit(readings[i], trial).misfit;
            }
            return misfit;
        };
        const double step = std::min(reach, 2 * widest) / steps;
        double best = start;
        double least = misfitAt(start);
        for (int i = -steps; i <= steps; ++i) {
            const double trial = std::clamp(start + i * step, 1 - widest, 1 + widest);
            // A change of 3 K must halve the misfit, or any other change would pass for one of temperature.
            if (const double misfit = misfitAt(trial) * (1 + std::abs(trial - start) / 0.005);
                misfit < least) {
                best = trial;
                least = misfit;
            }
        }
        return best;
    }

    void skipWindow(State reason) {
        latest.state = reason;
        if (++skippedWindows == windowsToForget) {
            isLocked = false;
            for (GuardedTone& guarded : guardedTones) {
                guarded.guard.resetBaseline();
            }
        }
    }

    /// Adapts if the window can be trusted. Returns what is wrong with it, if anything.
    std::optional<std::string> judge(std::span<const ToneReading> readings) {
        double pilotOverNoise = HUGE_VAL;
        for (std::size_t i = 0; i < guardedTones.size(); ++i) {
            if (auto fault = guardedTones[i].guard.silentMicrophone(readings[i])) {
                return fault;
            }
            pilotOverNoise = std::min(pilotOverNoise, readings[i].pilotOverNoiseDb());
        }
        noisyWindows = pilotOverNoise < amplePilotDb ? noisyWindows + 1 : 0;
        // The pilots rise fast and fall slowly, with 8 dB of hysteresis, and sit out a short noise.
        const double stepDb = noisyWindows >= (hasAdapted ? 3 : 1) ? 3
                              : pilotOverNoise > amplePilotDb + 8  ? -1
                                                                   : 0;
        pilotDb = std::clamp(pilotDb + stepDb, quietestPilotDb, loudestPilotDb);
        if (pilotOverNoise < usablePilotDb) {
            skipWindow(State::tooNoisy);
            if (!hasAdapted && noisyWindows >= windowsToGiveUp) {
                return "the microphones do not hear the pilot tones above the noise. Check them, or raise "
                       "the level.";
            }
            return std::nullopt;
        }

        const double roughly = isLocked ? stretch : likeliestStretch(readings, stretch, HUGE_VAL, 400);
        const double likeliest = likeliestStretch(readings, roughly, fastestStretch, 40);
        std::vector<ToneFit> fits;
        for (std::size_t i = 0; i < guardedTones.size(); ++i) {
            fits.push_back(guardedTones[i].tracked.fit(readings[i], likeliest));
            if (auto fault = guardedTones[i].guard.inspect(guardedTones[i].tracked, readings[i], fits[i])) {
                // A fault biases the stretch, so the last good one names it better.
                const GuardedTone& guarded = guardedTones[i];
                return guarded.guard
                    .inspect(guarded.tracked, readings[i], guarded.tracked.fit(readings[i], stretch))
                    .value_or(*fault);
            }
        }
        double worst = 0;
        for (std::size_t i = 0; i < guardedTones.size(); ++i) {
            worst = std::max(worst, residualRatio(guardedTones[i].tracked, fits[i]));
            guardedTones[i].guard.accept(guardedTones[i].tracked, readings[i], fits[i]);
            lastStep = std::max(lastStep, guardedTones[i].tracked.adapt(fits[i]));
        }
        stretch = likeliest;
        hasAdapted = true;
        isLocked = true;
        skippedWindows = 0;
        latest = {.state = State::adapting, .residualDb = powerToDb(worst), .speedChange = stretch - 1};
        return std::nullopt;
    }

    void takeWindow(ActivityHost& host) {
        lastStep = 0;
        std::vector<ToneReading> readings;
        for (const GuardedTone& guarded : guardedTones) {
            if (auto reading =
                    steadyLevel ? guarded.demodulate(recorder->clip(), design.setup) : std::nullopt) {
                readings.push_back(std::move(*reading));
            }
        }
        if (readings.size() < guardedTones.size()) {
            skipWindow(State::paused);
            return;
        }
        const std::optional<std::string> fault = judge(readings);
        faultyWindows = fault ? faultyWindows + 1 : 0;
        if (faultyWindows >= windowsToTrip) {
            fallBack(host, *fault);
        } else {
            play(host);
            latest.pilotDb = pilotDb + powerToDb(pilotOffsets.size());
        }
    }
};

Tracking::Tracking() : run(std::make_unique<Run>()) {}

Tracking::~Tracking() = default;

TrackingReport Tracking::report() const {
    const std::scoped_lock lock(run->reportMutex);
    return run->published;
}

void Tracking::begin(ActivityHost& host) {
    run->design = host.playingDesign();
    const Design& design = run->design;
    checkTrackable(design);
    const Scene scene = host.scene();
    const TrackedMicrophones microphones = trackedMicrophones(scene, host.audio());
    std::vector<int> outputs(design.setup.channels.size());
    std::ranges::transform(design.setup.channels, outputs.begin(), &Channel::output);
    checkOutputs(std::ranges::max(outputs), host.audio());

    const double rate = host.audio().sampleRate;
    const auto frames = static_cast<std::size_t>(std::llround(trackingWindowSeconds * rate));
    const std::shared_ptr<const Solution> solution = host.solution();
    for (std::size_t i = 0; i < design.tones.size(); ++i) {
        const Tone& tone = design.tones[i];
        if (tone.selfMasking || tone.amplitude == 0.0) {
            continue;
        }
        const TrackedTone tracked(design.setup, tone, solution->tones.at(i).weights, microphones.probes,
                                  host.job());
        run->guardedTones.push_back({i, tracked, TrackingGuard(tracked, microphones.numbers, outputs)});
        for (const double offset :
             {0.0, pilotOffsets[0], pilotOffsets[1], noiseOffsets[0], noiseOffsets[1]}) {
            run->guardedTones.back().demodulators.emplace_back(tone.frequency + offset, rate, frames);
        }
    }
    if (run->guardedTones.empty()) {
        throw InputError(
            "controls.tracking",
            "has nothing to follow, because the source is silent at its tones. Choose other tones.");
    }
    run->gapFrames = std::llround(trackingGapSeconds * rate);
    run->recorder.emplace(microphones.inputs, outputs, rate, frames);
    run->recorder->startAfter(4 * run->gapFrames); // the tone itself may only just have begun
    run->steadyLevel = playsAsDesigned(scene) ? std::optional(scene.controls.level) : std::nullopt;
    run->play(host);
}

bool Tracking::service(ActivityHost& host) {
    const Scene scene = host.scene();
    if (!playsAsDesigned(scene) || run->steadyLevel != scene.controls.level) {
        run->steadyLevel.reset();
    }
    if (!run->recorder->isFull()) {
        return true;
    }
    run->takeWindow(host);
    // After a pause the room still rings with what played during it.
    const int gaps = run->latest.state == State::paused ? 3 : run->lastStep > largeStep ? 2 : 1;
    run->recorder->startAfter(gaps * run->gapFrames);
    run->steadyLevel = playsAsDesigned(scene) ? std::optional(scene.controls.level) : std::nullopt;
    const std::scoped_lock lock(run->reportMutex);
    run->published = run->latest;
    return run->latest.state != State::stopped;
}

void Tracking::listen(const ActivityBlock& block) noexcept {
    run->recorder->record(block);
}

std::shared_ptr<Activity> makeTracker() {
    return std::make_shared<Tracking>();
}

} // namespace hushfield
