#include <hushfield/experiment/plan.h>

#include "experiment/plan_json.h"
#include "experiment/seat.h"
#include "scene/checks.h"

#include <hushfield/scene/passes.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

constexpr double lowestCeilingDb = -100;
constexpr std::size_t longestConditionName = 200;
constexpr std::size_t longestLabel = 60;

void checkStaircase(const Plan& plan) {
    const StaircaseSettings& staircase = plan.staircase;
    if (plan.type == TestType::threshold) {
        checkRange("intervals", plan.intervals, 2, 3);
        checkRange("staircase.down", staircase.down, 2, 4);
    }
    checkCount("staircase.steps", staircase.steps.size(), 1, 8);
    for (std::size_t index = 0; index < staircase.steps.size(); ++index) {
        checkRange(entry("staircase.steps", index), staircase.steps[index], 0.1, 20, "dB");
        if (index > 0 && staircase.steps[index] > staircase.steps[index - 1]) {
            throw InputError(entry("staircase.steps", index),
                             "is larger than the step before it. List the steps from coarse to fine");
        }
    }
    checkRange("staircase.reversals", staircase.reversals, 4, 100);
    checkRange("staircase.maxTrials", staircase.maxTrials, 20, 1000);
}

void checkTiming(const TrialTiming& timing) {
    checkRange("timing.wait", timing.wait, 0.2, 30, "s");
    checkRange("timing.gap", timing.gap, 0.1, 10, "s");
    checkRange("timing.ramp", timing.ramp, 0.005, 5, "s");
    if (2 * timing.ramp > timing.interval) {
        throw InputError("timing.ramp", "does not fit twice into the interval of " +
                                            formatRounded(timing.interval) +
                                            " s. Shorten the ramp, or lengthen the interval");
    }
}

void checkUnderCeiling(const std::string& field, double level, const Plan& plan) {
    if (level > plan.ceilingDb) {
        throw InputError(field, "is " + formatRounded(level) + " dBFS, above the plan's ceiling of " +
                                    formatRounded(plan.ceilingDb) +
                                    ". Give a lower level, or raise ceilingDb");
    }
    checkRange(field, level, -140, 0, "dBFS");
}

template <typename Test>
bool anyCondition(const Plan& plan, Test test) {
    return std::ranges::any_of(plan.conditions, [&](const Condition& one) { return test(one.scene); });
}

bool takesInput(const Scene& scene) {
    return std::holds_alternative<InputSignal>(scene.signal);
}

void checkSounds(const Plan& plan) {
    checkCount("sounds", plan.sounds.size(), 0, mostSounds);
    // With two, 50 % is what guessing gives.
    if (plan.type == TestType::identification &&
        (plan.sounds.size() < 3 || plan.sounds.size() > mostChoices)) {
        throw InputError("sounds", "an identification test needs from 3 to " + std::to_string(mostChoices) +
                                       ", and this one has " + std::to_string(plan.sounds.size()) +
                                       ". Add or remove recordings");
    }
    if (!plan.sounds.empty() && !anyCondition(plan, takesInput)) {
        throw InputError("sounds", "no condition plays them. Give a condition a scene whose signal is the "
                                   "input, such as the preset \"speech\", or remove the sounds");
    }
    for (std::size_t index = 0; index < plan.sounds.size(); ++index) {
        const Sound& sound = plan.sounds[index];
        if (!sound.clip || sound.clip->frameCount() == 0) {
            throw InputError(entry("sounds", index, ".file"), "holds no samples. Choose a recording");
        }
        checkRange(entry("sounds", index, ".file"), sound.clip->sampleRate, limits::lowestSampleRate,
                   limits::highestSampleRate, "Hz");
        const std::string label = entry("sounds", index, ".label");
        if (trimmed(sound.label).empty() || sound.label.size() > longestLabel) {
            throw InputError(label, "needs from 1 to " + std::to_string(longestLabel) + " characters");
        }
        for (std::size_t other = 0; other < index; ++other) {
            if (trimmed(plan.sounds[other].label) == trimmed(sound.label)) {
                throw InputError(label, "is also the label of an earlier sound. Give each its own");
            }
        }
    }
}

void checkEars(const Plan& plan) {
    checkCount("microphones", plan.microphones.size(), 0, 2);
    if (!plan.microphones.empty() &&
        !anyCondition(plan, [](const Scene& scene) { return scene.measurement.has_value(); })) {
        throw InputError("microphones", "no condition has a measured scene. Seat the listener by position");
    }
    for (const Condition& condition : plan.conditions) {
        for (std::size_t ear = 0; condition.scene.measurement && ear < plan.microphones.size(); ++ear) {
            checkRange(entry("microphones", ear), plan.microphones[ear], 1,
                       placeCount(*condition.scene.measurement));
        }
    }
}

void checkCondition(const Plan& plan, int index) {
    const Condition& condition = plan.conditions[index];
    const std::string name = entry("conditions", index, ".name");
    if (trimmed(condition.name).empty() || condition.name.size() > longestConditionName) {
        throw InputError(name, "needs from 1 to " + std::to_string(longestConditionName) + " characters");
    }
    for (int other = 0; other < index; ++other) {
        if (trimmed(plan.conditions[other].name) == trimmed(condition.name)) {
            throw InputError(name, "is also the name of an earlier condition. Give each its own");
        }
    }
    if (condition.level || plan.type == TestType::abx) {
        checkUnderCeiling(entry("conditions", index, ".level"), conditionLevel(plan, index), plan);
    }
    inCondition(index, [&] {
        validate(conditionScene(plan, index));
        if (playsRecordings(plan, index) && plan.sounds.empty()) {
            throw InputError("signal", "is the input, and the plan has no recordings to play through it. "
                                       "Add sounds, or choose a scene with a tone, tones or noise");
        }
        if (!playsRecordings(plan, index) && plan.type == TestType::identification) {
            throw InputError("signal", "must be the input in an identification test, which plays recordings. "
                                       "Choose a scene such as the preset \"speech\"");
        }
    });
    if (conditionScene(plan, index).audition.has_value() != conditionScene(plan, 0).audition.has_value()) {
        throw InputError(entry("conditions", index, ".scene.audition"),
                         "some conditions are for headphones and some for loudspeakers. "
                         "Set the plan's audition to true, or take it out of the scenes");
    }
}

} // namespace

void validate(const Plan& plan) {
    checkRange("ceilingDb", plan.ceilingDb, lowestCeilingDb, limits::ceilingDb, "dBFS");
    checkCount("conditions", plan.conditions.size(), 1, mostConditions);
    if (plan.type == TestType::abx && plan.conditions.size() != 2) {
        throw InputError("conditions", "an ABX test needs exactly two, A and B. Add or remove conditions");
    }
    if (plan.type == TestType::abx) {
        checkRange("trials", plan.trials, 1, 1000);
    } else {
        checkStaircase(plan);
        checkUnderCeiling("staircase.start", plan.staircase.start.value_or(plan.ceilingDb), plan);
    }
    checkSounds(plan);
    checkRange("timing.interval", plan.timing.interval, 0.02, 10, "s");
    checkTiming(timingOf(plan));
    checkRange("practiceTrials", plan.practiceTrials, 0, 100);
    checkRange("fullScaleSpl", plan.fullScaleSpl.value_or(0), 0, 250, "dB SPL");
    checkPoint("position", plan.position.value_or(Vec3{}));
    if (plan.seed.value_or(0) >= seedLimit) {
        throw InputError("seed", "must be below " + std::to_string(seedLimit));
    }
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        inCondition(index, [&] { validate(plan.conditions[index].scene); });
    }
    checkEars(plan);
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        checkCondition(plan, index);
    }
}

Scene conditionScene(const Plan& plan, int condition) {
    Scene scene = plan.conditions.at(condition).scene;
    scene.controls.masking = plan.conditions[condition].masking;
    if (plan.audition && !scene.audition) {
        scene.audition.emplace();
    }
    if (scene.audition && plan.position) {
        scene.audition->position = plan.position;
    }
    if (scene.audition && scene.measurement) {
        scene.audition->microphones = measuredEars(plan, scene, *scene.audition);
    }
    return scene;
}

double conditionLevel(const Plan& plan, int condition) {
    const Condition& chosen = plan.conditions.at(condition);
    return chosen.level.value_or(plan.type == TestType::abx
                                     ? chosen.scene.controls.level
                                     : plan.staircase.start.value_or(plan.ceilingDb - 20));
}

bool playsRecordings(const Plan& plan, int condition) {
    return takesInput(plan.conditions.at(condition).scene);
}

TrialTiming timingOf(const Plan& plan) {
    TrialTiming timing = plan.timing;
    for (const Sound& sound : plan.sounds) {
        const double seconds = static_cast<double>(sound.clip->frameCount()) / sound.clip->sampleRate;
        timing.interval = std::max(timing.interval, seconds);
    }
    return timing;
}

StaircaseSettings staircaseOf(const Plan& plan) {
    StaircaseSettings staircase = plan.staircase;
    staircase.down = plan.type == TestType::identification ? 1 : staircase.down;
    return staircase;
}

int intervalCount(const Plan& plan) {
    if (plan.type == TestType::identification) {
        return 1;
    }
    return plan.type == TestType::abx ? 3 : plan.intervals;
}

int choiceCount(const Plan& plan) {
    if (plan.type == TestType::identification) {
        return static_cast<int>(plan.sounds.size());
    }
    return plan.type == TestType::abx ? 2 : plan.intervals;
}

bool usesHeadphones(const Plan& plan) {
    return plan.audition || (!plan.conditions.empty() && plan.conditions.front().scene.audition);
}

bool usesLiveMicrophones(const Plan& plan) {
    return plan.liveMicrophones != LiveMicrophones::off && !usesHeadphones(plan) &&
           anyCondition(plan, [](const Scene& scene) { return !scene.microphones.empty(); });
}

} // namespace hushfield
