#pragma once

#include <hushfield/experiment/procedure.h>

namespace hushfield {

enum class TrackOutcome { unfinished, threshold, notDetected, alwaysDetected };

/// How far masking raised a threshold, in dB.
struct ThresholdShift {
    /// The unmasked condition that it is counted from.
    int reference = 0;
    std::optional<Estimate> db;
    /// In place of `db`, when the masked sound was not detected.
    std::optional<double> moreThanDb;
};

struct TrackFinding {
    TrackOutcome outcome = TrackOutcome::unfinished;
    int trials = 0;
    /// In dBFS. Only for the outcome `threshold`, as is the mean of the reversals.
    std::optional<Estimate> thresholdDb;
    std::optional<double> reversalMeanDb;
    /// The highest level played if the sound was not detected, or the lowest if it always was.
    std::optional<double> limitDb;
    std::optional<ThresholdShift> shift;
};

struct AbxFinding {
    int trials = 0;
    int correct = 0;
    /// One-sided and exact.
    double pValue = 1;
    double dPrime = 0;
};

/// What the answers show. Practice trials count for nothing.
struct Findings {
    int trials = 0;
    /// One for each condition, but none in an ABX test.
    std::vector<TrackFinding> tracks;
    /// Only once an ABX test is over: its p-value holds for the planned number of trials.
    std::optional<AbxFinding> abx;
};

Findings findingsOf(const Procedure& procedure);

/// The findings as sentences, one for each condition or one for an ABX test.
std::vector<std::string> describeFindings(const Plan& plan, const Findings& findings);

/// Sentences that say where the conditions were heard, from a name of a place for each.
std::vector<std::string> describePlaces(const Plan& plan, const std::vector<std::string>& places);

} // namespace hushfield
