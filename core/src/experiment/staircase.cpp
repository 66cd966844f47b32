#include <hushfield/experiment/staircase.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hushfield {

namespace {

constexpr int reversalsPerStep = 2; // one run down and one up
// The likelihood ratio of hearing over guessing that ends a track. Guessing rarely reaches it.
constexpr double convincingOdds = 100;
// A floor, so that wrong answers on the way up from below the threshold do not prolong the track.
constexpr double lowestOdds = 0.1;
// A track for 50 % misses half its trials at threshold, and a hard word well above it. So it takes this many
// misses in a row at the ceiling to end it.
constexpr int missesToLeaveAtHalf = 5;

// Keeps levels such as -30.1 + 0.3 short in the results, and equal when they should be.
double roundedLevel(double db) {
    return std::round(db * 1000) / 1000;
}

} // namespace

Staircase::Staircase(StaircaseSettings settings, int choices, double startDb, double ceilingDb)
    : rule(std::move(settings)), chance(1.0 / choices), ceiling(ceilingDb),
      level(roundedLevel(std::min(startDb, ceilingDb - rule.steps.back()))) {}

bool Staircase::record(bool correct) {
    seen.push_back({level, correct});
    const double tracked = trackedProportion(rule);
    oddsOfHearing *= correct ? tracked / chance : (1 - tracked) / (1 - chance);
    oddsOfHearing = std::clamp(oddsOfHearing, lowestOdds, 1e100);
    rightInARow = correct ? rightInARow + 1 : 0;
    if (correct && rightInARow < rule.down) {
        return false;
    }
    rightInARow = 0;
    const int towards = correct ? -1 : 1;
    const bool reversal = direction == -towards;
    if (reversal) {
        reversalLevels.push_back(level);
    }
    move(towards);
    return reversal;
}

void Staircase::move(int towards) {
    direction = towards;
    missesAtCeiling = towards > 0 && level >= ceiling ? missesAtCeiling + 1 : 0;
    leftTheRange =
        towards > 0 ? missesAtCeiling >= (rule.down == 1 ? missesToLeaveAtHalf : 1) : level <= lowestTrialDb;
    const double step = rule.steps[std::min(reversalLevels.size() / reversalsPerStep, rule.steps.size() - 1)];
    // A track that reaches the ceiling gives no threshold, so only a step of the final size may land there.
    const double lastBelowCeiling = roundedLevel(ceiling - rule.steps.back());
    const double highest = level < lastBelowCeiling ? lastBelowCeiling : ceiling;
    level = std::max(lowestTrialDb, std::min(roundedLevel(level + towards * step), highest));
}

int Staircase::coarseReversals() const {
    return reversalsPerStep * (static_cast<int>(rule.steps.size()) - 1);
}

bool Staircase::finished() const {
    return leftTheRange || std::ssize(seen) >= rule.maxTrials ||
           (std::ssize(reversalLevels) >= coarseReversals() + rule.reversals && beatsGuessing());
}

bool Staircase::beatsGuessing() const {
    return oddsOfHearing >= convincingOdds;
}

bool Staircase::reachedCeiling() const {
    if (rule.down == 1) {
        return missesAtCeiling >= missesToLeaveAtHalf;
    }
    return std::ranges::any_of(seen, [&](const Observation& one) { return one.levelDb >= ceiling; });
}

bool Staircase::reachedFloor() const {
    return std::ranges::any_of(seen, [](const Observation& one) { return one.levelDb <= lowestTrialDb; });
}

std::optional<double> Staircase::reversalMeanDb() const {
    const auto count = (std::ssize(reversalLevels) - coarseReversals()) / 2 * 2;
    if (count < 2) {
        return std::nullopt;
    }
    return std::accumulate(reversalLevels.end() - count, reversalLevels.end(), 0.0) /
           static_cast<double>(count);
}

double trackedProportion(const StaircaseSettings& settings) {
    return std::pow(0.5, 1.0 / settings.down);
}

} // namespace hushfield
