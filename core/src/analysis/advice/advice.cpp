#include <hushfield/analysis/advice.h>

#include "analysis/advice/changes.h"

#include <hushfield/analysis/audibility.h>
#include <hushfield/analysis/kept_zones.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// Less is within the scatter of a forecast, and not worth anybody's work.
constexpr double leastGainDb = 1;

/// What a design can be expected to give.
struct Outlook {
    MeanForecast forecast;
    std::optional<MicrophoneScores> scores;
    /// By how much the kept zone that fares worst is above its limit, or 0.
    double keptExcessDb = 0;
};

Outlook outlookOf(const Design& design, const Job& job) {
    Outlook outlook{forecastMean(design, job), scoreMicrophones(design, job)};
    for (const double changeDb : keptChangesDb(design, job)) {
        outlook.keptExcessDb =
            std::max(outlook.keptExcessDb, changeDb - design.setup.scene.design.maxChangeDb);
    }
    return outlook;
}

/// The gain that a listener gets.
double realGainDb(const Suggestion& suggestion) {
    return suggestion.betweenGainDb.value_or(suggestion.gainDb);
}

/// Nothing if the change cannot be designed, or does not help.
std::optional<Suggestion> tried(Suggestion change, const Design& present, const Outlook& before,
                                const Job& job) {
    try {
        const Design changed = design(change.scene, present.sampleRate, job.part(0, 0.7));
        const Outlook after = outlookOf(changed, job.part(0.7, 1));
        // Depth must not come from silencing the source itself, or from a kept zone.
        if (after.forecast.spectrum.empty() || after.keptExcessDb > before.keptExcessDb + 0.1) {
            return std::nullopt;
        }
        change.gainDb = before.forecast.medianDb - after.forecast.medianDb;
        if (before.scores) {
            const auto between = expectedForListenerDb(after.forecast, after.scores);
            const auto betweenBefore = expectedForListenerDb(before.forecast, before.scores);
            change.betweenGainDb = between && betweenBefore ? *betweenBefore - *between : 0;
            change.text +=
                " Between the microphones it gains " + formatFixed(*change.betweenGainDb, 1) + " dB.";
        }
    } catch (const InputError&) {
        return std::nullopt;
    }
    return std::min(change.gainDb, realGainDb(change)) >= leastGainDb ? std::optional(std::move(change))
                                                                      : std::nullopt;
}

std::vector<std::string> notesOnMeasurement(const MicrophoneScores& scores) {
    if (scores.warnings.empty() && scores.betweenDb) {
        return {};
    }
    return {"Measure more places, spread through the target: " + std::to_string(scores.places.measured) +
            " are designed on, and at least " + std::to_string(std::max(2, scores.places.needed)) +
            " are needed. What that gains cannot be solved before they are measured."};
}

} // namespace

std::string changeName(ChangeKind kind) {
    return std::array{"method",       "added-masker", "moved-masker", "smaller-target",
                      "moved-target", "signal",       "tolerances",   "measuring"}
        .at(static_cast<std::size_t>(kind));
}

Advice advise(const Design& design, const Job& job) {
    if (hasImplausibleResponses(design)) {
        return {
            .notes = {
                "Mend the responses first: see their warning. No gain that is solved on them would hold."}};
    }
    const Outlook before = outlookOf(design, job.part(0, 0.05));
    if (before.forecast.spectrum.empty()) {
        return {.notes = {"The source is silent, so there is nothing to improve."}};
    }
    Advice advice{.notes = before.scores ? notesOnMeasurement(*before.scores) : std::vector<std::string>{}};
    std::vector<Rivals> changes = plainChanges(design, before.forecast, job.part(0.05, 0.05));
    std::ranges::move(maskerChanges(design, job.part(0.1, 0.1)), std::back_inserter(changes));

    double count = 0;
    for (const Rivals& rivals : changes) {
        count += static_cast<double>(rivals.size());
    }
    const Job trying = job.part(0.15, 1);
    double done = 0;
    for (Rivals& rivals : changes) {
        std::optional<Suggestion> best;
        for (Suggestion& rival : rivals) {
            auto result =
                tried(std::move(rival), design, before, trying.part(done / count, (done + 1) / count));
            if (result && (!best || realGainDb(*result) > realGainDb(*best))) {
                best = std::move(result);
            }
            ++done;
        }
        if (best) {
            advice.suggestions.push_back(std::move(*best));
        }
    }
    std::ranges::stable_sort(advice.suggestions, std::greater<>(), realGainDb);
    if (advice.suggestions.empty()) {
        advice.notes.emplace_back("None of the changes that were tried gains " + formatNumber(leastGainDb) +
                                  " dB.");
    }
    job.report(1);
    return advice;
}

} // namespace hushfield
