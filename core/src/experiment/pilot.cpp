#include <hushfield/experiment/pilot.h>

#include "experiment/detection_theory.h"
#include "experiment/plan_json.h"
#include "experiment/seat.h"
#include "experiment/stimuli/conditions.h"

#include <numeric>

namespace hushfield {

namespace {

/// One for each sound.
std::vector<double> energiesAtLouderEar(const std::vector<Stimulus>& heard) {
    std::vector<double> energies;
    for (const Stimulus& sound : heard) {
        double& louder = energies.emplace_back();
        for (const std::vector<float>& ear : sound.clip.channels) {
            louder = std::max(louder, std::inner_product(ear.begin(), ear.end(), ear.begin(), 0.0));
        }
    }
    return energies;
}

void addResiduals(CheckedPlan& checked, const SoundDesign& sound, const Audition& ears,
                  const Controls& controls, const Job& job) {
    const auto energiesWith = [&](const Controls& playing) {
        return energiesAtLouderEar(renderSounds(sound, ears, playing, checked.plan, job));
    };
    const std::vector<double> unmasked = energiesWith({.masking = false});
    const bool sourceAlone = !controls.masking && controls.mute == 0 && controls.solo == 0;
    const std::vector<double> played = sourceAlone ? unmasked : energiesWith(controls);
    const bool silent =
        !sound.design->filters && std::ranges::all_of(sound.design->tones, &Tone::selfMasking);
    const auto ratioDb = [&](double energy, double reference) {
        return reference > 0 && !silent ? powerToDb(energy / reference) : floorDb;
    };
    std::ranges::transform(played, unmasked, std::back_inserter(checked.soundResidualsDb.emplace_back()),
                           ratioDb);
    checked.residualsDb.push_back(ratioDb(std::accumulate(played.begin(), played.end(), 0.0),
                                          std::accumulate(unmasked.begin(), unmasked.end(), 0.0)));
}

/// The level at which the unmasked source would be as loud as what there is to hear in this trial.
double audibleLevelDb(const CheckedPlan& checked, const Trial& trial) {
    const Plan& plan = checked.plan;
    const auto residualDb = [&](int condition) {
        const bool bySound = playsRecordings(plan, condition) && !checked.soundResidualsDb.empty();
        return bySound ? checked.soundResidualsDb[condition][trial.sound] : checked.residualsDb[condition];
    };
    if (plan.type != TestType::abx) {
        return trial.levelDb + residualDb(trial.condition);
    }
    const double a = fromDb(conditionLevel(plan, 0) + residualDb(0));
    const double b = fromDb(conditionLevel(plan, 1) + residualDb(1));
    const bool sameSignal = plan.conditions[0].scene.signal == plan.conditions[1].scene.signal;
    return toDb(sameSignal ? std::abs(a - b) : std::hypot(a, b));
}

} // namespace

CheckedPlan checkPlan(const Plan& plan, double sampleRate, const Job& job) {
    const PreparedConditions prepared = prepareConditions(plan, sampleRate, job.part(0, 0.8));
    CheckedPlan checked{plan, prepared.ceilingsDb, {}, prepared.outputsNeeded, prepared.warnings};
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        const Scene scene = conditionScene(plan, index);
        const Seat seat = seatOf(plan, scene);
        checked.places.push_back(seat.name);
        if (seat.fitted && scene.controls.masking && checked.notes.empty()) {
            checked.notes.push_back(
                {"",
                 "the simulated listener is at " + seat.name +
                     ". A real ear lies between the measured places, and gets less of a shift: to hear "
                     "that, give the plan's microphones a place that measurement.microphones leaves out"});
        }
        inCondition(index, [&] {
            addResiduals(checked, prepared.designs[index], seat.ears, scene.controls, job.part(0.8, 0.8));
        });
    }
    return checked;
}

std::string checkedPlanToJson(const CheckedPlan& checked) {
    const Plan& plan = checked.plan;
    std::vector<JsonText> conditions;
    conditions.reserve(plan.conditions.size());
    for (std::size_t index = 0; index < plan.conditions.size(); ++index) {
        conditions.push_back(
            JsonText::object({{"name", plan.conditions[index].name},
                              {"masking", plan.conditions[index].masking},
                              {"heardAt", index < checked.places.size() ? JsonText(checked.places[index])
                                                                        : JsonText::omitted()},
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
    const double dPrimeAtThreshold =
        bisect(proportionRight, checked.plan.type == TestType::identification ? 0.5 : std::sqrt(0.5), 0, 10);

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
