#include <hushfield/experiment/pilot.h>

#include "experiment/detection_theory.h"
#include "experiment/plan_json.h"
#include "experiment/stimulus.h"

#include <hushfield/engine/audition.h>

#include <numeric>

namespace hushfield {

namespace {

/// The scene's own two ears, or else one point at the listener's place.
Audition listenersEars(const Plan& plan, const Scene& scene) {
    if (scene.audition) {
        return *scene.audition;
    }
    const int microphone =
        scene.measurement ? designMicrophones(*scene.measurement).front().microphone + 1 : 1;
    return {.position = plan.position, .earDistance = 0, .microphones = {microphone, microphone}};
}

double energyAtLouderEar(const Design& design, const Audition& ears, const Controls& controls,
                         const Plan& plan, const Job& job) {
    const Stimulus heard =
        renderStimulus(design, auditionPlayback(design, ears, controls), controls, plan, job);
    double louder = 0;
    for (const std::vector<float>& ear : heard.clip.channels) {
        louder = std::max(louder, std::inner_product(ear.begin(), ear.end(), ear.begin(), 0.0));
    }
    return louder;
}

double residualAtListener(const Design& design, const Scene& scene, const Plan& plan, const Job& job) {
    if (std::ranges::all_of(design.tones, &Tone::selfMasking) && !design.filters) {
        return floorDb;
    }
    const Audition ears = listenersEars(plan, scene);
    const double unmasked = energyAtLouderEar(design, ears, {.masking = false}, plan, job);
    return unmasked > 0 ? powerToDb(energyAtLouderEar(design, ears, scene.controls, plan, job) / unmasked)
                        : floorDb;
}

/// The level at which the unmasked source would be as loud as what there is to hear in this trial.
double audibleLevelDb(const CheckedPlan& checked, const Trial& trial) {
    const Plan& plan = checked.plan;
    if (plan.type == TestType::threshold) {
        return trial.levelDb + checked.residualsDb[trial.condition];
    }
    const double a = fromDb(conditionLevel(plan, 0) + checked.residualsDb[0]);
    const double b = fromDb(conditionLevel(plan, 1) + checked.residualsDb[1]);
    const bool sameSignal = plan.conditions[0].scene.signal == plan.conditions[1].scene.signal;
    return toDb(sameSignal ? std::abs(a - b) : std::hypot(a, b));
}

} // namespace

CheckedPlan checkPlan(const Plan& plan, double sampleRate, const Job& job) {
    const PreparedConditions prepared = prepareConditions(plan, sampleRate, job);
    CheckedPlan checked{plan, prepared.ceilingsDb, {}, prepared.outputsNeeded, prepared.warnings};
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        checked.residualsDb.push_back(inCondition(index, [&] {
            return residualAtListener(*prepared.designs[index], conditionScene(plan, index), plan, job);
        }));
    }
    return checked;
}

std::string checkedPlanToJson(const CheckedPlan& checked) {
    const Plan& plan = checked.plan;
    std::vector<JsonText> conditions;
    conditions.reserve(plan.conditions.size());
    for (std::size_t index = 0; index < plan.conditions.size(); ++index) {
        conditions.push_back(JsonText::object({{"name", plan.conditions[index].name},
                                               {"masking", plan.conditions[index].masking},
                                               {"ceilingDb", checked.ceilingsDb[index]},
                                               {"simulatedResidualDb", checked.residualsDb[index]}}));
    }
    const JsonText root = JsonText::object({
        {"type", testTypeNames.at(static_cast<std::size_t>(plan.type))},
        {"outputs", checked.outputsNeeded},
        {"audition", usesHeadphones(plan)},
        {"conditions", JsonText::list(conditions)},
        {"warnings", listText(checked.warnings, [](const Problem& warning) { return warning.text(); })},
    });
    return root.json + '\n';
}

Procedure simulateListener(const CheckedPlan& checked, double thresholdDb, std::uint64_t seed) {
    const int choices = choiceCount(checked.plan);
    const auto proportionRight = [&](double dPrime) {
        return checked.plan.type == TestType::abx ? abxProportion(dPrime)
                                                  : forcedChoiceProportion(dPrime, choices);
    };
    const double dPrimeAtThreshold = bisect(proportionRight, std::sqrt(0.5), 0, 10);

    Procedure procedure(checked.plan, checked.ceilingsDb, seed);
    Random random(Random(~seed).bits()); // a stream apart from the one that orders the trials
    while (const std::optional<Trial> trial = procedure.current()) {
        const double dPrime = dPrimeAtThreshold * fromDb(2 * (audibleLevelDb(checked, *trial) - thresholdDb));
        const int wrong = (trial->rightAnswer + random.below(choices - 1)) % choices + 1;
        procedure.answer(random.uniform() < proportionRight(dPrime) ? trial->rightAnswer : wrong);
    }
    return procedure;
}

} // namespace hushfield
