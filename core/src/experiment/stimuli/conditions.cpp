#include "experiment/stimuli/conditions.h"

#include "experiment/plan_json.h"
#include "experiment/seat.h"

#include <hushfield/support/text.h>

namespace hushfield {

namespace {

/// A bound on any sample of a trial at 0 dBFS, in which the neighbouring intervals may ring on.
double trialPeak(const Stimulus& stimulus, const Plan& plan) {
    const TrialFrames frames(plan, stimulus.clip.sampleRate);
    float peak = 0;
    float spill = 0;
    for (const std::vector<float>& channel : stimulus.clip.channels) {
        int frame = -stimulus.onset;
        for (const float sample : channel) {
            peak = std::max(peak, std::abs(sample));
            if (frame < -frames.gap / 2 || frame > frames.interval + frames.gap / 2) {
                spill = std::max(spill, std::abs(sample));
            }
            ++frame;
        }
    }
    return plan.type == TestType::abx ? peak + 2 * spill : peak;
}

/// In whole tenths of a dB below the plan's ceiling, so that it rarely depends on the sample rate.
double conditionCeiling(const Stimulus& stimulus, const Plan& plan) {
    constexpr double roundingDb = 2e-5;
    const double tenths = std::ceil(10 * std::max(0.0, toDb(trialPeak(stimulus, plan)) - roundingDb));
    return std::round(1000 * plan.ceilingDb - 100 * tenths) / 1000;
}

std::shared_ptr<const Design> designOnce(const Scene& scene, PreparedConditions& prepared, double sampleRate,
                                         const Job& job) {
    for (const SoundDesign& earlier : prepared.designs) {
        if (needSameSolution(earlier.design->setup.scene, scene)) {
            return earlier.design;
        }
    }
    auto made = std::make_shared<const Design>(design(scene, sampleRate, job));
    for (const Problem& warning : made->warnings) {
        prepared.warnings.push_back(aboutCondition(static_cast<int>(prepared.designs.size()), warning));
    }
    return made;
}

} // namespace

ConditionSounds::ConditionSounds(std::vector<Stimulus> rendered, const Plan& plan)
    : stimuli(std::move(rendered)), ceilingDb(HUGE_VAL) {
    for (const Stimulus& stimulus : stimuli) {
        ceilingDb = std::min(ceilingDb, conditionCeiling(stimulus, plan));
    }
}

PreparedConditions prepareConditions(const Plan& plan, double sampleRate, const Job& job) {
    validate(plan);
    PreparedConditions prepared;
    prepared.warnings = recordingWarnings(plan.sounds);
    const TrialFrames frames(plan, sampleRate);
    const auto count = static_cast<double>(plan.conditions.size());
    double samples = 0;
    for (int index = 0; index < count; ++index) {
        const Job part = job.part(index / count, (index + 1) / count);
        const Scene scene = conditionScene(plan, index);
        inCondition(index, [&] {
            const double solving = bandOf(scene.signal) ? 0.9 : 0.3;
            auto solved = designOnce(scene, prepared, sampleRate, part.part(0, solving));
            prepared.designs.push_back(
                designSound(std::move(solved), scene.controls, plan, part.part(solving, 0.9)));
            prepared.sounds.push_back(
                std::make_shared<const ConditionSounds>(renderSounds(prepared.designs.back(), scene.audition,
                                                                     scene.controls, plan, part.part(0.9, 1)),
                                                        plan));
        });
        for (const auto& [clip, onset] : prepared.sounds.back()->stimuli) {
            const int length = static_cast<int>(clip.frameCount());
            prepared.surround = {std::max(prepared.surround.lead, onset),
                                 std::max(prepared.surround.tail, length - onset - frames.interval)};
            prepared.outputsNeeded = std::max(prepared.outputsNeeded, static_cast<int>(clip.channels.size()));
            samples += static_cast<double>(clip.frameCount() * clip.channels.size());
        }
        inCondition(index, [&] { checkStimulusSize(samples); });
        if (const auto missed = seatOf(plan, scene).warning;
            missed && std::ranges::count(prepared.warnings, *missed) == 0) {
            prepared.warnings.push_back(*missed);
        }
        const double ceiling = prepared.sounds.back()->ceilingDb;
        if (plan.type == TestType::abx && conditionLevel(plan, index) > ceiling) {
            throw InputError("conditions[" + std::to_string(index) + "].level",
                             "would drive an output past the plan's ceiling. Give a level of " +
                                 formatRounded(ceiling) + " dBFS or less, or raise ceilingDb");
        }
        prepared.ceilingsDb.push_back(ceiling);
    }
    return prepared;
}

} // namespace hushfield
