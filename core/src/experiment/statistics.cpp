#include <hushfield/experiment/statistics.h>

#include "experiment/detection_theory.h"

#include <hushfield/support/units.h>

#include <array>
#include <map>
#include <numeric>
#include <vector>

namespace hushfield {

namespace {

// The prior gives equal weight to each of these Weibull exponents of amplitude and lapse rates, and to
// every threshold within the margin of the levels played. An exponent of 1.25 is near d' rising with
// amplitude, and 2.5 near d' rising with power.
constexpr std::array priorSlopes{1.25, 1.6, 2.1, 2.7, 3.5, 4.6, 6.0};
// Words differ in how easy they are, which can make their function far shallower. These are the steepest
// rises of a logistic function, in a dB.
constexpr std::array priorWordSlopes{0.03, 0.045, 0.07, 0.1, 0.15, 0.22, 0.33};
constexpr std::array priorLapses{0.002, 0.02};
constexpr double priorMarginDb = 10;
constexpr double thresholdGridDb = 0.25; // a quarter of the error of a default track

struct AnswerTally {
    int right = 0;
    int wrong = 0;
};

struct PsychometricFunction {
    double chance = 0;
    double lapse = 0;
    double slope = 0;
    /// Makes the function pass through the tracked proportion at the threshold.
    double scale = 0;
    /// Otherwise Weibull's.
    bool logistic = false;

    double errorRate(double dbAboveThreshold) const {
        const double missed =
            logistic ? 1 / (1 + scale * std::exp(4 * slope * dbAboveThreshold))
                     : std::exp(-scale * std::exp(slope * dbAboveThreshold * std::numbers::ln10 / 20));
        return lapse + (1 - chance - lapse) * missed;
    }
};

std::vector<PsychometricFunction> priorFunctions(int choices, double proportion) {
    const double chance = 1.0 / choices;
    std::vector<PsychometricFunction> functions;
    for (const double lapse : priorLapses) {
        const double scale = -std::log((1 - proportion - lapse) / (1 - chance - lapse));
        for (const double slope : priorSlopes) {
            functions.push_back({chance, lapse, slope, scale});
        }
    }
    return functions;
}

std::vector<PsychometricFunction> priorWordFunctions(int choices) {
    const double chance = 1.0 / choices;
    std::vector<PsychometricFunction> functions;
    for (const double lapse : priorLapses) {
        for (const double slope : priorWordSlopes) {
            functions.push_back({chance, lapse, slope, (0.5 - chance) / (0.5 - lapse), true});
        }
    }
    return functions;
}

double logLikelihood(const std::map<double, AnswerTally>& tallies, const PsychometricFunction& function,
                     double thresholdDb) {
    double sum = 0;
    for (const auto& [level, tally] : tallies) {
        const double errors = function.errorRate(level - thresholdDb);
        sum += tally.wrong * std::log(errors) + tally.right * std::log(1 - errors);
    }
    return sum;
}

/// The position, in cells, below which `fraction` of the mass lies. Cell n spans n - 1/2 to n + 1/2.
double cellQuantile(const std::vector<double>& mass, double fraction) {
    double left = fraction * std::accumulate(mass.begin(), mass.end(), 0.0);
    std::size_t cell = 0;
    for (; cell + 1 < mass.size() && left > mass[cell]; ++cell) {
        left -= mass[cell];
    }
    return static_cast<double>(cell) - 0.5 + left / mass[cell];
}

double zScore(int count, int trials) {
    return bisect(normalCdf, (count + 0.5) / (trials + 1), -10, 10);
}

Estimate posteriorThreshold(std::span<const Observation> observations,
                            const std::vector<PsychometricFunction>& functions) {
    std::map<double, AnswerTally> tallies;
    for (const Observation& one : observations) {
        ++(one.correct ? tallies[one.levelDb].right : tallies[one.levelDb].wrong);
    }
    const double first = tallies.begin()->first - priorMarginDb;
    const double last = tallies.rbegin()->first + priorMarginDb;

    std::vector<double> logs;
    std::vector<double> mass(static_cast<std::size_t>((last - first) / thresholdGridDb) + 1);
    for (std::size_t cell = 0; cell < mass.size(); ++cell) {
        for (const PsychometricFunction& function : functions) {
            logs.push_back(logLikelihood(tallies, function, first + thresholdGridDb * cell));
        }
    }
    const double likeliest = *std::ranges::max_element(logs);
    for (std::size_t index = 0; index < logs.size(); ++index) {
        mass[index / functions.size()] += std::exp(logs[index] - likeliest);
    }
    const auto quantile = [&](double fraction) {
        return first + thresholdGridDb * cellQuantile(mass, fraction);
    };
    return {quantile(0.5), quantile(0.025), quantile(0.975)};
}

} // namespace

Estimate fitThreshold(std::span<const Observation> observations, int choices, double proportion) {
    return posteriorThreshold(observations, priorFunctions(choices, proportion));
}

Estimate fitIdentificationThreshold(std::span<const Observation> observations, int choices) {
    return posteriorThreshold(observations, priorWordFunctions(choices));
}

double binomialPValue(int correct, int trials) {
    // From the perfect score downwards, in logarithms because 2^-trials may underflow.
    double logTerm = -trials * std::numbers::ln2;
    double sum = 0;
    for (int count = trials; count >= std::max(correct, 1); --count) {
        sum += std::exp(logTerm);
        logTerm += std::log(static_cast<double>(count) / (trials - count + 1));
    }
    return correct <= 0 ? 1 : std::min(sum, 1.0);
}

double abxSensitivity(int correctWhenA, int trialsWithA, int correctWhenB, int trialsWithB) {
    const double separation = zScore(correctWhenA, trialsWithA) + zScore(correctWhenB, trialsWithB);
    const double size = bisect(abxProportion, normalCdf(std::abs(separation) / 2), 0, 20);
    return std::copysign(size, separation);
}

} // namespace hushfield
