#pragma once

#include <span>

namespace hushfield {

/// A value with its 95 % interval.
struct Estimate {
    double value = 0;
    double low = 0;
    double high = 0;
    bool operator==(const Estimate&) const = default;
};

struct Observation {
    double levelDb = 0;
    bool correct = false;
};

/// The level at which a listener who picks one of `choices` is right with probability `proportion`.
/// It is the posterior median of a Weibull psychometric function whose slope and lapse rate are unknown,
/// with the central credible interval. `observations` must not be empty.
Estimate fitThreshold(std::span<const Observation> observations, int choices, double proportion);
/// Likewise for 50 % of three or more words, with a logistic function.
Estimate fitIdentificationThreshold(std::span<const Observation> observations, int choices);

/// The exact probability of `correct` or more right answers in `trials` guesses between two choices.
double binomialPValue(int correct, int trials);

/// The sensitivity d' of an ABX listener who observes the three sounds independently, free of any
/// preference for one answer. Half an answer is added to each count, so that a perfect score stays finite.
/// It is negative below chance.
double abxSensitivity(int correctWhenA, int trialsWithA, int correctWhenB, int trialsWithB);

} // namespace hushfield
