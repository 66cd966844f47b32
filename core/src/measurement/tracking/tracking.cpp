#include <hushfield/measurement/tracking.h>

#include "measurement/recorder.h"
#include "measurement/tracking/drift_follower.h"
#include "measurement/tracking/stream_recorder.h"
#include "player/glide.h"

#include <hushfield/support/text.h>

#include <mutex>
#include <utility>

namespace hushfield {
namespace {

using State = TrackingReport::State;

/// One faulty frame may be a cough or a door, and only holds the weights. This many in a row are a fault.
constexpr int framesToTrip = 4;
/// So are this many that name the same fault of the wiring.
constexpr int wiringFramesToTrip = 2;
/// A programme's pauses are not worth a message.
constexpr int framesToSayHeld = 3;
/// A zone that is too loud for this many frames, in which no drift was found, has failed. A few words beside
/// a microphone are over sooner.
constexpr int framesToSayFailed = 10;

/// A trial step goes out in one frame and back in the next, and has been heard after this many.
constexpr int framesForTrial = 4;
/// Of the maskers' weights. Each step that shows nothing is followed by one of five times its size.
constexpr double smallestTrialStep = 3e-4;
constexpr double largestTrialStep = 0.03;

/// True if the outputs carry the weights as they are.
bool playsAsDesigned(const Controls& controls) {
    return controls.masking && controls.maskerGainDb == 0 && controls.maskerPhaseDeg == 0 &&
           controls.mute == 0 && controls.solo == 0;
}

Design withMaskersTimes(Design design, double factor) {
    for (Tone& tone : design.tones) {
        for (Complex& weight : std::span(tone.weights).subspan(1)) {
            weight *= factor;
        }
    }
    return design;
}

} // namespace

struct Tracking::Run {
    Design measured;
    /// What plays, but for a trial step.
    Design playing;
    /// That for which `playing` was designed.
    Drift drift;
    /// When the weights will have reached it. A design that came sooner would wait, and play late.
    double glideEnd = 0;
    std::optional<DriftFollower> follower;
    std::optional<StreamRecorder> recorder;

    double level = 0;
    /// Since the last frame.
    bool wasAltered = false;
    bool levelMoved = false;
    /// Frames that are still to come, and hold some of an altered sound.
    int alteredFrames = 0;
    int heldFrames = 0;
    int failedFrames = 0;
    int faultyFrames = 0;
    std::optional<Problem> lastFault;
    int wiringFrames = 0;

    /// Frames since the trial step began, or 0.
    int trialFrames = 0;
    double lastTrialStep = 0;
    bool isLargestTrial = false;

    TrackingReport latest;
    mutable std::mutex reportMutex;
    TrackingReport published;

    void stop(ActivityHost& host, const std::string& cause) {
        host.setDesign(measured);
        latest = {.state = State::stopped,
                  .residualDb = latest.residualDb,
                  .fault = Problem{"controls.tracking",
                                   "stopped, and went back to the design's weights: " + cause}};
        host.tell(*latest.fault);
    }

    void endTrial(ActivityHost& host) {
        if (std::exchange(trialFrames, 0) == 1) {
            host.setDesign(playing);
        }
    }

    /// A cancelled tone does not show the loop's phase, without which warming and cooling sound alike.
    /// A small step of the weights, out and back, does.
    void tryStep(ActivityHost& host) {
        if (trialFrames == 1) {
            host.setDesign(playing);
        }
        if (trialFrames > 0 && trialFrames < framesForTrial) {
            ++trialFrames;
            return;
        }
        trialFrames = 0;
        const std::optional<DriftFollower::TrialStep> step = follower->trialStep();
        if (!step) {
            return;
        }
        // Noise, or microphones that hear nothing, are no fault. The largest step is then not tried again.
        const bool isClear = step->hearsTone && step->overNoise < largestTrialStep / 3;
        const bool mayShow = step->hearsTone || step->overNoise < largestTrialStep;
        if (std::exchange(isLargestTrial, false) && step->hearsTone && step->overNoise < largestTrialStep) {
            if (!follower->explainsTrialStep(host.job()) && isClear) {
                stop(host, unlikeMeasurementCause);
            }
        } else if (lastTrialStep == largestTrialStep ? isClear : mayShow) {
            lastTrialStep = std::clamp(std::max({step->overNoise, step->underTone, 5 * lastTrialStep}),
                                       smallestTrialStep, largestTrialStep);
            isLargestTrial = lastTrialStep == largestTrialStep;
            host.setDesign(withMaskersTimes(playing, 1 - lastTrialStep));
            trialFrames = 1;
        }
    }

    /// True if the frames have been faulty for long enough.
    bool trips(const DriftFollower::Finding& finding) {
        faultyFrames = finding.fault ? faultyFrames + 1 : 0;
        wiringFrames = !finding.isWiringFault ? 0 : finding.fault == lastFault ? wiringFrames + 1 : 1;
        lastFault = finding.fault;
        return faultyFrames >= framesToTrip || wiringFrames >= wiringFramesToTrip;
    }

    /// Tracking goes on, since the cause may be noise that passes.
    void watchZone(ActivityHost& host, const DriftFollower::Finding& finding) {
        failedFrames = finding.brokenPromiseDb && !finding.drift ? failedFrames + 1 : 0;
        if (failedFrames == 0) {
            latest.fault.reset();
        } else if (failedFrames == framesToSayFailed) {
            latest.fault = Problem{
                "controls.tracking",
                "cannot hold the zone: the microphones hear " + formatFixed(*finding.residualDb, 0) +
                    " dB, where the design promises " + formatFixed(*finding.brokenPromiseDb, 0) +
                    " dB. Look for a loudspeaker that has failed, a microphone that has moved or whose gain "
                    "was raised, and other sound in the room."};
            host.tell(*latest.fault);
        }
    }

    void takeFrame(ActivityHost& host) {
        if (std::exchange(wasAltered, false)) {
            alteredFrames = 3;
        }
        if (std::exchange(levelMoved, false)) { // a loudspeaker's gain may depend on its level
            alteredFrames = std::max(alteredFrames, 2);
        }
        if (alteredFrames > 0) {
            --alteredFrames;
            endTrial(host);
            isLargestTrial = false;
            follower->interrupt();
            latest.state = State::paused;
            latest.residualDb.reset();
            watchZone(host, {});
            return;
        }
        const DriftFollower::Finding finding =
            follower->follow(recorder->sent(), recorder->heard(), recorder->time(), host.job());
        latest.residualDb = finding.residualDb;
        if (trips(finding)) {
            stop(host, finding.fault->message);
            return;
        }
        watchZone(host, finding);
        if (!finding.drift) {
            tryStep(host);
            const bool isHeld = ++heldFrames >= framesToSayHeld + (trialFrames > 0 ? framesForTrial : 0);
            if (latest.state != State::stopped && (isHeld || latest.state == State::paused)) {
                latest.state = isHeld ? State::tooNoisy : State::starting;
            }
            return;
        }
        heldFrames = 0;
        latest.state = State::adapting;
        latest.speedChange = follower->speedChange();
        latest.temperatureChange = temperatureChange(measured.setup.scene.medium, latest.speedChange);
        if (finding.drift != drift && recorder->time() + glideSeconds / 10 >= glideEnd) {
            Design next = designAfter(measured, *finding.drift, host.job());
            glideEnd = recorder->time() + glideSecondsBetween(playing, next);
            playing = std::move(next);
            drift = *finding.drift;
            trialFrames = 0;
            host.setDesign(playing);
        }
        endTrial(host);
    }
};

Tracking::Tracking() : run(std::make_unique<Run>()) {}

Tracking::~Tracking() = default;

TrackingReport Tracking::report() const {
    const std::scoped_lock lock(run->reportMutex);
    return run->published;
}

void Tracking::begin(ActivityHost& host) {
    const Scene scene = host.scene();
    run->measured = *host.solution();
    run->playing = host.playingDesign();
    run->drift = driftOf(run->playing.setup);
    run->level = scene.controls.level;
    const Subbands& subbands = run->follower.emplace(run->measured, host.job()).subbands();
    run->follower->startFrom(run->drift);
    if (!run->playing.filters) { // an earlier tracker may have been stopped in a trial step
        const double signature = signatureOf(run->playing);
        run->playing = designAfter(run->measured, run->drift, host.job());
        if (signatureOf(run->playing) != signature) {
            host.setDesign(run->playing);
        }
    }
    std::vector<int> outputs(run->measured.setup.channels.size());
    std::ranges::transform(run->measured.setup.channels, outputs.begin(), &Channel::output);
    checkOutputs(std::ranges::max(outputs), host.audio());
    run->recorder.emplace(microphoneInputs(scene, host.audio()), outputs, host.audio().sampleRate,
                          subbands.frameLength(), subbands.hop());
}

bool Tracking::service(ActivityHost& host) {
    const Controls controls = host.scene().controls;
    run->wasAltered = run->wasAltered || !playsAsDesigned(controls);
    run->levelMoved = std::exchange(run->level, controls.level) != controls.level || run->levelMoved;
    if (!run->recorder->advance()) {
        return true;
    }
    run->takeFrame(host);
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
