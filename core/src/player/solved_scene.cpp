#include "player/solved_scene.h"

#include "player/scene_changes.h"

#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>

namespace hushfield {

namespace {

/// `preferred`, or the lowest of its doublings at which the scene's signal can be played.
double rateToPlay(const Scene& scene, double preferred) {
    double highest = bandOf(scene.signal).value_or(Band{0, 0}).high;
    for (const Partial& partial : partialsOf(scene.signal)) {
        highest = std::max(highest, partial.frequency);
    }
    double rate = preferred;
    while (highest >= rate / 2 && rate < limits::highestSampleRate) {
        rate = std::min(2 * rate, limits::highestSampleRate);
    }
    return rate;
}

/// True if one Solution serves both, though they may be heard through different auditions.
bool shareSolution(Scene a, Scene b) {
    a.audition.reset();
    b.audition.reset();
    return needSameSolution(a, b);
}

std::shared_ptr<const Solution> solutionAt(const Scene& scene, double rate, const SolvedScene& last,
                                           const Job& job) {
    validateSampleRate(scene, rate);
    const bool isShared = last.solution && shareSolution(scene, last.scene);
    if (isShared && last.solution->sampleRate == rate) {
        return last.solution;
    }
    if (isShared && !last.solution->filters) {
        auto atNewRate = std::make_shared<Solution>(*last.solution);
        atNewRate->sampleRate = rate;
        return atNewRate;
    }
    return std::make_shared<const Solution>(solve(scene, rate, job));
}

} // namespace

bool SolvedScene::serves(const Scene& other, double hostRate) const {
    // An audition has mute and solo mixed into its lanes.
    const bool sameMix =
        scene.controls.mute == other.controls.mute && scene.controls.solo == other.controls.solo;
    return needSameSolution(scene, other) && sampleRate == rateToPlay(other, hostRate) &&
           (sameMix || !scene.audition);
}

SolvedScene solveForHost(const Scene& scene, double hostRate, const SolvedScene& last, const Job& job) {
    SolvedScene solved{.scene = scene, .sampleRate = rateToPlay(scene, hostRate), .solution = last.solution};
    try {
        solved.solution = solutionAt(scene, solved.sampleRate, last, job);
    } catch (const std::exception&) {
        job.check();
        if (!last.solution || !needSameSolution(scene, last.scene)) {
            throw;
        }
        solved.unplayable = currentProblem();
        return solved;
    }
    try {
        solved.playback = std::make_shared<const Playback>(makePlayback(*solved.solution, scene, job));
    } catch (const InputError& error) {
        solved.unplayable = error.problem();
    }
    return solved;
}

std::optional<Problem> whySilent(const SolvedScene& solved, const std::optional<AudioSetup>& audio) {
    if (!audio || !solved.playback) {
        return solved.unplayable;
    }
    try {
        validateSampleRate(solved.scene, audio->sampleRate);
    } catch (const InputError& error) {
        return error.problem();
    }
    if (const int needed = solved.playback->outputCount(); needed > audio->outputCount) {
        const bool mayListSource =
            usesFixedMaskers(solved.scene) && !solved.scene.measurement && needed == audio->outputCount + 1;
        return Problem{.message =
                           "this scene needs " + std::to_string(needed) + " outputs but has only " +
                           std::to_string(audio->outputCount) +
                           ", so it stays silent: part of a design does not cancel. " +
                           (mayListSource ? "If the source is one of the listed loudspeakers, make that "
                                            "one the source and remove the spare masker. Otherwise give"
                                          : "Give") +
                           " Hushfield more outputs, or listen to the headphone audition"};
    }
    return std::nullopt;
}

} // namespace hushfield
