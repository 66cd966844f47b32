#include <hushfield/experiment/plan.h>

#include "experiment/plan_json.h"
#include "scene/checks.h"

#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

constexpr double lowestCeilingDb = -100;
constexpr std::size_t longestConditionName = 200;

void checkStaircase(const Plan& plan) {
    const StaircaseSettings& staircase = plan.staircase;
    checkRange("intervals", plan.intervals, 2, 3);
    checkRange("staircase.down", staircase.down, 2, 4);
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
    checkRange("timing.interval", timing.interval, 0.02, 10, "s");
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
        if (std::holds_alternative<InputSignal>(condition.scene.signal)) {
            throw InputError("signal", "is the host's input, which differs from trial to trial. "
                                       "Choose a scene with a tone, tones or noise");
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
    checkTiming(plan.timing);
    checkRange("practiceTrials", plan.practiceTrials, 0, 100);
    checkRange("fullScaleSpl", plan.fullScaleSpl.value_or(0), 0, 250, "dB SPL");
    checkPoint("position", plan.position.value_or(Vec3{}));
    if (plan.seed.value_or(0) >= seedLimit) {
        throw InputError("seed", "must be below " + std::to_string(seedLimit));
    }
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
    return scene;
}

double conditionLevel(const Plan& plan, int condition) {
    const Condition& chosen = plan.conditions.at(condition);
    return chosen.level.value_or(plan.type == TestType::abx
                                     ? chosen.scene.controls.level
                                     : plan.staircase.start.value_or(plan.ceilingDb - 20));
}

int intervalCount(const Plan& plan) {
    return plan.type == TestType::abx ? 3 : plan.intervals;
}

int choiceCount(const Plan& plan) {
    return plan.type == TestType::abx ? 2 : plan.intervals;
}

bool usesHeadphones(const Plan& plan) {
    return plan.audition || (!plan.conditions.empty() && plan.conditions.front().scene.audition);
}

} // namespace hushfield
