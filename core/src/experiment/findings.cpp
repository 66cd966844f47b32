#include <hushfield/experiment/findings.h>

#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield {

namespace {

/// A track's trials, at the levels that really played.
std::vector<Observation> playedLevels(const Procedure& procedure, int condition) {
    std::vector<Observation> played;
    for (const AnsweredTrial& trial : procedure.history()) {
        if (!trial.practice && trial.condition == condition) {
            played.push_back({trial.levelDb - trial.limitedDb, trial.correct()});
        }
    }
    return played;
}

TrackFinding trackFinding(const Procedure& procedure, int condition) {
    const Plan& plan = procedure.plan();
    const Staircase& track = procedure.tracks()[condition];
    const std::vector<Observation> seen = playedLevels(procedure, condition);
    TrackFinding finding{.trials = static_cast<int>(seen.size())};
    if (!track.finished()) {
        return finding;
    }
    const auto [lowest, highest] = std::ranges::minmax(seen, {}, &Observation::levelDb);
    const Estimate fit = plan.type == TestType::identification
                             ? fitIdentificationThreshold(seen, choiceCount(plan))
                             : fitThreshold(seen, plan.intervals, trackedProportion(plan.staircase));
    if (track.reachedCeiling() || !track.beatsGuessing() || fit.value > highest.levelDb) {
        finding.outcome = TrackOutcome::notDetected;
        finding.limitDb = highest.levelDb;
    } else if (track.reachedFloor() || fit.value < lowest.levelDb) {
        finding.outcome = TrackOutcome::alwaysDetected;
        finding.limitDb = lowest.levelDb;
    } else {
        finding.outcome = TrackOutcome::threshold;
        finding.thresholdDb = fit;
        finding.reversalMeanDb = track.reversalMeanDb();
    }
    return finding;
}

/// The unmasked condition with the same scene, or else the first with the same signal.
std::optional<int> referenceFor(const Plan& plan, const Condition& masked) {
    std::optional<int> sameSignal;
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        const Condition& other = plan.conditions[index];
        if (!other.masking && needSameSolution(other.scene, masked.scene)) {
            return index;
        }
        if (!other.masking && !sameSignal && other.scene.signal == masked.scene.signal) {
            sameSignal = index;
        }
    }
    return sameSignal;
}

/// For independent estimates, whose uncertainties add in quadrature on each side.
Estimate difference(const Estimate& a, const Estimate& b) {
    const double value = a.value - b.value;
    return {value, value - std::hypot(a.value - a.low, b.high - b.value),
            value + std::hypot(a.high - a.value, b.value - b.low)};
}

std::optional<ThresholdShift> shiftOf(const Plan& plan, const std::vector<TrackFinding>& tracks, int index) {
    const Condition& condition = plan.conditions[index];
    const std::optional<int> reference = condition.masking ? referenceFor(plan, condition) : std::nullopt;
    if (!reference || !tracks[*reference].thresholdDb) {
        return std::nullopt;
    }
    const Estimate& unmasked = *tracks[*reference].thresholdDb;
    const TrackFinding& masked = tracks[index];
    if (masked.thresholdDb) {
        return ThresholdShift{.reference = *reference, .db = difference(*masked.thresholdDb, unmasked)};
    }
    if (masked.outcome == TrackOutcome::notDetected) {
        return ThresholdShift{.reference = *reference, .moreThanDb = *masked.limitDb - unmasked.value};
    }
    return std::nullopt;
}

AbxFinding abxFinding(const std::vector<AnsweredTrial>& history) {
    std::array<int, 2> trials{};
    std::array<int, 2> correct{};
    for (const AnsweredTrial& trial : history) {
        if (!trial.practice) {
            ++trials.at(trial.condition);
            correct.at(trial.condition) += trial.correct() ? 1 : 0;
        }
    }
    AbxFinding finding{.trials = trials[0] + trials[1], .correct = correct[0] + correct[1]};
    finding.pValue = binomialPValue(finding.correct, finding.trials);
    finding.dPrime = abxSensitivity(correct[0], trials[0], correct[1], trials[1]);
    return finding;
}

std::string levelInWords(const Plan& plan, double db) {
    const std::string text = formatFixed(db, 1) + " dBFS";
    return plan.fullScaleSpl ? text + " (" + formatFixed(db + *plan.fullScaleSpl, 1) + " dB SPL)" : text;
}

std::string intervalInWords(const Estimate& estimate) {
    return ", 95 % interval " + formatFixed(estimate.low, 1) + " to " + formatFixed(estimate.high, 1);
}

std::string outcomeInWords(const Plan& plan, const TrackFinding& track) {
    const bool identifying = plan.type == TestType::identification;
    const std::string verb = identifying ? "identified" : "detected";
    switch (track.outcome) {
    case TrackOutcome::threshold:
        return (identifying ? "50 % correct at " : "threshold ") +
               levelInWords(plan, track.thresholdDb->value) + intervalInWords(*track.thresholdDb) + " dBFS";
    case TrackOutcome::notDetected:
        return "not " + verb + " up to " + levelInWords(plan, *track.limitDb);
    case TrackOutcome::alwaysDetected:
        return "still " + verb + " at " + levelInWords(plan, *track.limitDb) + ", so look for another cue";
    case TrackOutcome::unfinished:
        break;
    }
    return "unfinished after " + std::to_string(track.trials) + (track.trials == 1 ? " trial" : " trials");
}

std::string shiftInWords(const Plan& plan, const ThresholdShift& shift) {
    const std::string start = "; shift from " + plan.conditions[shift.reference].name + " ";
    return shift.db ? start + formatFixed(shift.db->value, 1) + " dB" + intervalInWords(*shift.db)
                    : start + "more than " + formatFixed(*shift.moreThanDb, 1) + " dB";
}

std::string abxInWords(const Plan& plan, const Findings& findings) {
    const std::string pair = plan.conditions[0].name + " against " + plan.conditions[1].name + ": ";
    if (!findings.abx) {
        return pair + "unfinished after " + std::to_string(findings.trials) + " of " +
               std::to_string(plan.trials) + " trials";
    }
    const AbxFinding& abx = *findings.abx;
    return pair + std::to_string(abx.correct) + " of " + std::to_string(abx.trials) +
           " right, p = " + formatRounded(abx.pValue, 2) +
           " (exact, one-sided), d' = " + formatFixed(abx.dPrime, 2);
}

} // namespace

Findings findingsOf(const Procedure& procedure) {
    const Plan& plan = procedure.plan();
    Findings findings;
    findings.trials = std::max(0, static_cast<int>(procedure.history().size()) - plan.practiceTrials);
    for (int index = 0; index < std::ssize(procedure.tracks()); ++index) {
        findings.tracks.push_back(trackFinding(procedure, index));
    }
    for (int index = 0; index < std::ssize(findings.tracks); ++index) {
        findings.tracks[index].shift = shiftOf(plan, findings.tracks, index);
    }
    if (plan.type == TestType::abx && !procedure.current()) {
        findings.abx = abxFinding(procedure.history());
    }
    return findings;
}

std::vector<std::string> describeFindings(const Plan& plan, const Findings& findings) {
    if (plan.type == TestType::abx) {
        return {abxInWords(plan, findings)};
    }
    std::vector<std::string> lines;
    for (std::size_t index = 0; index < findings.tracks.size(); ++index) {
        const TrackFinding& track = findings.tracks[index];
        lines.push_back(plan.conditions[index].name + ": " + outcomeInWords(plan, track) +
                        (track.shift ? shiftInWords(plan, *track.shift) : ""));
    }
    return lines;
}

std::vector<std::string> describePlaces(const Plan& plan, const std::vector<std::string>& places) {
    if (!places.empty() && std::ranges::count(places, places.front()) == std::ssize(places)) {
        return {"Heard in simulation at " + places.front()};
    }
    std::vector<std::string> lines;
    for (std::size_t index = 0; index < std::min(places.size(), plan.conditions.size()); ++index) {
        lines.push_back(plan.conditions[index].name + ": heard in simulation at " + places[index]);
    }
    return lines;
}

} // namespace hushfield
