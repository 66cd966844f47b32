#include "experiment/live/trial_analyst.h"

#include "experiment/plan_json.h"
#include "measurement/failed_zone.h"

#include <utility>

namespace hushfield {

namespace {

/// Where the design promises nothing for the microphones.
constexpr double unplacedFailureDb = -10;
/// Energy counts as sound, and not as noise, from this many times the noise's on.
constexpr double clearOfNoise = 4;
/// A trial with this many times the noise's energy shows the drift, if it is of the room that was measured.
constexpr double clearForDrift = 1000;
/// One bad trial may be a cough or a door.
constexpr int trialsForAlarm = 2;
/// After this many masked trials in a row that showed nothing of the drift, the experimenter is told.
constexpr int trialsTooFaint = 5;
/// A smaller change of the speed of sound is not worth a new design: 0.005 K.
constexpr double leastSpeedStep = 1e-5;

bool haveSameSourceSound(const Scene& a, const Scene& b) {
    return a.signal == b.signal && a.source == b.source && a.microphones == b.microphones &&
           a.room == b.room && a.keep == b.keep && a.measurement == b.measurement;
}

bool haveSameResponses(const Scene& a, const Scene& b) {
    return a.measurement && b.measurement && a.measurement->responses == b.measurement->responses;
}

/// The interval whose sound is that of the trial's condition: in ABX, X.
int judgedInterval(const TrialCue& cue) {
    int interval = cue.intervalCount - 1;
    while (cue.sounds.at(interval) == nullptr) {
        --interval;
    }
    return interval;
}

/// What left the design's channels while the trial was recorded.
AudioClip sentDuring(const RecordedTrial& recorded, const Design& design, const TrialFrames& frames) {
    const std::ptrdiff_t length = std::ssize(recorded.heard.channels.front());
    AudioClip sent{frames.sampleRate};
    for (const Channel& channel : design.setup.channels) {
        std::vector<float>& samples = sent.channels.emplace_back(length);
        for (int interval = 0; interval < recorded.cue.intervalCount; ++interval) {
            const Stimulus* sound = recorded.cue.sounds.at(interval);
            if (sound == nullptr || channel.output > std::ssize(sound->clip.channels)) {
                continue;
            }
            const std::vector<float>& output = sound->clip.channels[channel.output - 1];
            const std::int64_t first =
                recorded.cue.onset + std::int64_t{interval} * frames.period() - sound->onset - recorded.start;
            for (auto frame = std::max<std::int64_t>(first, 0);
                 frame < std::min<std::int64_t>(length, first + std::ssize(output)); ++frame) {
                samples[frame] += recorded.cue.gains.at(interval) * output[frame - first];
            }
        }
    }
    return sent;
}

} // namespace

TrialAnalyst::TrialAnalyst(const Plan& testPlan, const PreparedConditions& prepared, const Job& job)
    : plan(testPlan), frames(plan, prepared.designs.front().design->sampleRate), surround(prepared.surround),
      current(prepared.sounds) {
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        Watched watched{conditionScene(plan, index), prepared.designs[index].design};
        const auto neighbour = std::ranges::find_if(
            conditions, [&](const Watched& other) { return haveSameResponses(other.scene, watched.scene); });
        watched.air = neighbour != conditions.end() ? neighbour->air : std::make_shared<RoomAir>();
        if (!watched.scene.microphones.empty()) {
            watched.meter.emplace(watched.scene, prepared.designs[index], plan, job);
            watched.gain = watched.meter->knowsGain() ? std::optional(1.0) : std::nullopt;
            addEstimator(watched, job);
        }
        conditions.push_back(std::move(watched));
    }
}

void TrialAnalyst::addEstimator(Watched& watched, const Job& job) {
    if (plan.liveMicrophones != LiveMicrophones::track || !watched.scene.measurement) {
        return;
    }
    if (const auto twin = std::ranges::find(conditions, watched.design, &Watched::design);
        twin != conditions.end()) {
        watched.estimator = twin->estimator;
        return;
    }
    try {
        watched.estimator = std::make_shared<DriftEstimator>(*watched.design, job);
    } catch (const InputError& error) {
        uncorrected = Problem{"", "drift is not corrected: " + error.problem().text()};
    }
}

std::optional<TrialReading> TrialAnalyst::hear(const RecordedTrial& recorded, const Job& job) {
    fitsMeasurement.reset();
    if (conditions.at(recorded.trial.condition).estimator) {
        followDrift(recorded, job);
    }
    forecast(recorded.cue);
    return judge(recorded);
}

void TrialAnalyst::followDrift(const RecordedTrial& recorded, const Job& job) {
    const Watched& watched = conditions[recorded.trial.condition];
    // An ABX trial plays both conditions, and the estimator would take another array's sound for a fault.
    if (plan.type == TestType::abx && conditions[0].air != conditions[1].air) {
        uncorrected = Problem{"", "drift is not corrected, because A and B do not share one measurement"};
        return;
    }
    const std::int64_t onset =
        recorded.cue.onset + std::int64_t{judgedInterval(recorded.cue)} * frames.period();
    const double time = (static_cast<double>(onset) + frames.interval / 2.0) / frames.sampleRate;
    watched.estimator->expect(watched.air->trend.speedChangeAt(time));
    const DriftReading reading =
        watched.estimator->hear(sentDuring(recorded, *watched.design, frames), recorded.heard, job);
    fitsMeasurement = reading.drift.has_value();
    if (reading.fault) {
        ++faultsInARow;
        fault = reading.fault;
    } else if (!reading.drift || !reading.speed) {
        faintInARow += watched.scene.controls.masking ? 1 : 0;
    } else {
        faultsInARow = faintInARow = 0;
        watched.air->trend.add(time, *reading.speed);
        watched.air->hasDrifted = watched.air->hasDrifted || *reading.drift != Drift{};
        // The loudspeakers' gains hold only for the signal in which they were found.
        for (Watched& other : conditions) {
            if (other.estimator == watched.estimator) {
                other.found.loudspeakers = reading.drift->loudspeakers;
            }
        }
    }
}

void TrialAnalyst::forecast(const TrialCue& cue) {
    const double time =
        (static_cast<double>(cue.onset) + (cue.intervalCount * frames.period() - frames.gap) / 2.0) /
        frames.sampleRate;
    const double spacing = time - std::exchange(lastTrialTime, time).value_or(-HUGE_VAL);
    // The shorter of two, since one may hold a pause.
    const double pace = std::min(spacing, std::exchange(lastSpacing, spacing));
    // The next trial is cued already. A slow correction misses more, and then plays for as many.
    const double lead = std::isfinite(pace) ? pace * (2 + 1.5 * std::floor(correctionSeconds / pace)) : 0;
    for (Watched& watched : conditions) {
        const double expected = watched.air->hasDrifted ? watched.air->trend.speedChangeAt(time + lead) : 0;
        if (std::abs(expected - watched.found.speedChange) > leastSpeedStep) {
            watched.found.speedChange = expected;
        }
    }
}

void TrialAnalyst::learnGain(const Watched& unmasked, const HeardEnergy& heard, double predicted) {
    std::optional<double> gain;
    if (heard.total > clearOfNoise * heard.noise) {
        gain = (heard.total - heard.noise) / predicted;
    } else if (heard.total > 0 && unmasked.gain.value_or(0) * predicted < 100 * heard.noise) {
        return; // too quiet to tell
    }
    // Microphones that miss the source itself would show any zone as perfect.
    sourceIsUnheard = !gain;
    for (Watched& other : conditions) {
        if (haveSameSourceSound(other.scene, unmasked.scene)) {
            other.gain = gain;
        }
    }
}

std::optional<TrialReading> TrialAnalyst::judge(const RecordedTrial& recorded) {
    Watched& watched = conditions[recorded.trial.condition];
    const int interval = judgedInterval(recorded.cue);
    const int onset = static_cast<int>(recorded.cue.onset - recorded.start) + interval * frames.period();
    // Before X lies B, which may be far louder.
    const int from = plan.type == TestType::abx ? onset : std::max(0, onset - surround.lead);
    const int to = std::min(static_cast<int>(recorded.heard.frameCount()),
                            onset + frames.interval + std::max(surround.tail, frames.of(0.4)));
    const HeardEnergy heard = watched.meter->measure(recorded.heard, from, to);
    const PredictedEnergy& predicted = watched.meter->predicted(recorded.trial.sound);
    const double unmasked = std::pow(recorded.cue.gains.at(interval), 2) * predicted.unmasked;
    if (unmasked <= 0) {
        return std::nullopt;
    }
    std::optional<double> gain = watched.gain;
    if (!watched.scene.controls.masking) {
        // No masker has a part in it, so a clear one that no drift explains was heard somewhere else.
        if (fitsMeasurement && (*fitsMeasurement || heard.total > clearForDrift * heard.noise)) {
            unfitInARow = *fitsMeasurement ? 0 : unfitInARow + 1;
        }
        learnGain(watched, heard, unmasked);
        gain = gain ? gain : watched.gain;
    }
    if (!gain || heard.total <= 0 || microphonesHaveMoved()) {
        return std::nullopt;
    }
    TrialReading reading{powerToDb(heard.total / (*gain * unmasked)),
                         powerToDb(heard.noise / (*gain * unmasked))};
    if (!watched.scene.controls.masking) {
        return reading;
    }
    const double limitDb = predicted.played
                               ? powerToDb(failureLimit(*predicted.played / predicted.unmasked, 1))
                               : unplacedFailureDb;
    // Where even the source alone would be lost in the noise, any stray sound would pass for a failure.
    reading.zoneFailed = heard.total > clearOfNoise * heard.noise &&
                         *gain * unmasked > clearOfNoise * heard.noise &&
                         powerToDb((heard.total - heard.noise) / (*gain * unmasked)) > limitDb;
    if (reading.zoneFailed || reading.residualDb <= limitDb) {
        watched.failuresInARow = reading.zoneFailed ? watched.failuresInARow + 1 : 0;
        lastResidualDb = reading.residualDb;
    }
    return reading;
}

bool TrialAnalyst::microphonesHaveMoved() const {
    // Every ABX trial holds masked sound too.
    return unfitInARow >= trialsForAlarm && plan.type != TestType::abx;
}

bool TrialAnalyst::needsCorrection() const {
    return std::ranges::any_of(conditions, [](const Watched& one) { return one.found != one.corrected; });
}

void TrialAnalyst::correct(const Job& job) {
    for (int index = 0; index < std::ssize(conditions); ++index) {
        Watched& watched = conditions[index];
        if (std::exchange(watched.corrected, watched.found) == watched.found) {
            continue;
        }
        const Controls& controls = watched.scene.controls;
        const auto redesigned = [&] {
            auto fresh = std::make_shared<const Design>(designAfter(*watched.design, watched.found, job));
            return ConditionSounds(
                renderSounds(designSound(std::move(fresh), controls, plan, job), {}, controls, plan, job),
                plan);
        };
        try {
            // The source alone needs no correction.
            auto sounds =
                std::make_shared<ConditionSounds>(controls.masking ? redesigned() : *current[index]);
            warming = temperatureChange(watched.scene.medium, watched.found.speedChange);
            sounds->temperatureChange = warming;
            current[index] = std::move(sounds);
        } catch (const InputError& error) {
            uncorrected =
                Problem{"", "drift is not corrected: " + aboutCondition(index, error.problem()).text()};
        }
    }
}

ZoneReport TrialAnalyst::report() const {
    using State = ZoneReport::State;
    ZoneReport zone{lastResidualDb ? State::holding : State::unknown, lastResidualDb, warming, uncorrected};
    if (faintInARow >= trialsTooFaint) {
        zone.problem =
            Problem{"", "the trials are too faint at the live microphones to show drift, so it is not "
                        "followed. Start the unmasked condition louder, or use quieter microphones"};
    }
    if (faultsInARow >= trialsForAlarm) {
        zone.problem = fault;
    }
    if (microphonesHaveMoved()) {
        zone.state = State::unknown;
        zone.residualDb.reset();
        zone.problem = Problem{
            "", "the live microphones do not hear the source as it was measured, so trials go unchecked "
                "and drift uncorrected. They have moved or are miswired, or the source has. Put them "
                "back, or add a pass where they now stand"};
    }
    if (sourceIsUnheard) {
        zone.state = State::unknown;
        zone.residualDb.reset();
        zone.problem = Problem{"", "the live microphones do not hear the source, so trials go unchecked. "
                                   "Check their inputs, their gain and their phantom power"};
    }
    for (std::size_t index = 0; index < conditions.size(); ++index) {
        if (conditions[index].failuresInARow >= trialsForAlarm && !microphonesHaveMoved()) {
            zone.state = State::failed;
            zone.problem =
                Problem{"", "the zone has failed in \"" + plan.conditions[index].name +
                                "\": the live microphones hear far more than the design promises. "
                                "Pause, check that nothing has moved or come unplugged, and measure again"};
        }
    }
    return zone;
}

} // namespace hushfield
