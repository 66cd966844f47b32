#include "experiment/live/zone_watch.h"

#include "measurement/recorder.h"

#include <hushfield/measurement/calibration.h>

#include <set>
#include <utility>

namespace hushfield {

namespace {

// In seconds. The first shows the background noise, and the second holds the latency and the room's decay.
constexpr double recordedBefore = 0.4;
constexpr double recordedAfter = 0.6;
/// How long the worker may be held up, such as by a slow disk, before a recording is lost.
constexpr double ringSlackSeconds = 8;

MicrophoneRing ringFor(const Plan& plan, const Surround& surround, const AudioSetup& audio) {
    std::set<int> inputs;
    for (const Condition& condition : plan.conditions) {
        if (!condition.scene.microphones.empty()) {
            std::ranges::copy(microphoneInputs(condition.scene, audio), std::inserter(inputs, inputs.end()));
        }
    }
    const TrialFrames frames(plan, audio.sampleRate);
    const std::int64_t length = std::int64_t{intervalCount(plan)} * frames.period() + surround.lead +
                                surround.tail + frames.of(recordedBefore + recordedAfter + ringSlackSeconds);
    if (length * std::ssize(inputs) > mostRecordedSamples) {
        throw InputError("microphones",
                         "a trial's recording would be too large. Use fewer, or shorter trials");
    }
    return {{inputs.begin(), inputs.end()}, length};
}

} // namespace

ZoneWatch::ZoneWatch(const Plan& testPlan, const PreparedConditions& prepared, const AudioSetup& audio,
                     const Job& job)
    : sounds(prepared.sounds), plan(testPlan), frames(plan, audio.sampleRate), surround(prepared.surround),
      ring(ringFor(plan, surround, audio)), analyst(plan, prepared, job) {
    report = analyst.report();
}

ZoneWatch::~ZoneWatch() {
    workState.cancelled = true;
}

std::int64_t ZoneWatch::soundEnd(const TrialCue& cue) const {
    return cue.onset + std::int64_t{cue.intervalCount} * frames.period() - frames.gap + surround.tail;
}

void ZoneWatch::expect(PlayedTrial played) {
    const std::int64_t end = soundEnd(played.cue);
    const std::int64_t from = std::max(std::exchange(silentFrom, end),
                                       played.cue.onset - surround.lead - frames.of(recordedBefore));
    if (!plan.conditions[played.trial.condition].scene.microphones.empty()) {
        recordings.push_back({std::move(played), from, end + frames.of(recordedAfter)});
    }
}

void ZoneWatch::makeWayFor(std::int64_t onset) {
    for (Recording& recording : recordings) {
        recording.to = std::clamp(onset - surround.lead, soundEnd(recording.played.cue), recording.to);
    }
}

bool ZoneWatch::owesReadings() const {
    return !recordings.empty() || !unheard.empty() || (work.valid() && hearing);
}

void ZoneWatch::service(bool correcting) {
    while (!recordings.empty() && recordings.front().to <= ring.now()) {
        takeRecording();
    }
    workState.cancelled = work.valid() && !hearing && !correcting;
    collectWork();
    if (!work.valid()) {
        startWork(correcting);
    }
}

void ZoneWatch::takeRecording() {
    const auto [played, from, to] = std::move(recordings.front());
    recordings.pop_front();
    RecordedTrial recorded{played, {frames.sampleRate}, from};
    for (const Microphone& microphone : plan.conditions[played.trial.condition].scene.microphones) {
        std::optional<std::vector<float>> samples = ring.read(microphone.input, from, to);
        if (!samples) {
            return;
        }
        recorded.heard.channels.push_back(std::move(*samples));
    }
    unheard.push_back(std::move(recorded));
}

void ZoneWatch::collectWork() {
    if (!work.valid()) {
        return;
    }
    // A host that runs faster than real time gives the work the time that it would have had. In real time
    // this never waits, as long as a block is shorter than the allowance.
    constexpr double allowance = 0.25;
    const std::chrono::duration<double> played(
        static_cast<double>(ring.now() - startFrame) / frames.sampleRate - allowance);
    const std::chrono::duration<double> owed = played - (std::chrono::steady_clock::now() - startTime);
    if (work.wait_for(std::max(owed, owed.zero())) != std::future_status::ready) {
        return;
    }
    try {
        for (const auto& [trial, reading] : work.get()) {
            readings[trial] = reading;
        }
        if (!hearing) {
            analyst.correctionTook(static_cast<double>(ring.now() - startFrame) / frames.sampleRate);
        }
        sounds = analyst.sounds();
        report = analyst.report();
    } catch (const Cancelled&) { // NOLINT(bugprone-empty-catch): only a correction that no trial would play
    } catch (const std::exception& error) {
        // The listener's answers are worth more than their check.
        report.problem =
            Problem{"", std::string("a trial's recording could not be analysed: ") + error.what()};
    }
}

void ZoneWatch::startWork(bool correcting) {
    // Hearing and correcting take turns, so that neither can starve the other.
    const bool correctionIsDue = correcting && analyst.needsCorrection();
    if (unheard.empty() && !correctionIsDue) {
        return;
    }
    hearing = !unheard.empty() && !(hearing && correctionIsDue);
    workState.cancelled = false;
    startFrame = ring.now();
    startTime = std::chrono::steady_clock::now();
    std::vector<RecordedTrial> trials = hearing ? std::exchange(unheard, {}) : std::vector<RecordedTrial>{};
    work = std::async(std::launch::async, [this, trials = std::move(trials)] {
        Readings heard;
        for (const RecordedTrial& recorded : trials) {
            if (const std::optional<TrialReading> reading = analyst.hear(recorded, Job(workState))) {
                heard[recorded.trial.number] = *reading;
            }
        }
        if (trials.empty()) {
            analyst.correct(Job(workState));
        }
        return heard;
    });
}

} // namespace hushfield
