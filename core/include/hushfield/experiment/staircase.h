#pragma once

#include <hushfield/experiment/plan.h>
#include <hushfield/experiment/statistics.h>

namespace hushfield {

/// One track of Levitt's transformed up-down method.
class Staircase {
public:
    Staircase(StaircaseSettings settings, int choices, double startDb, double ceilingDb);

    /// The level of the next trial.
    double levelDb() const { return level; }
    /// Returns true at a reversal.
    bool record(bool correct);
    /// Guessing can collect any number of reversals, so a track also goes on until it beats guessing.
    bool finished() const;

    /// The answers are 100 times likelier from a listener at threshold than from one who hears nothing.
    bool beatsGuessing() const;
    /// A track for 50 % must also have stayed there for several wrong answers.
    bool reachedCeiling() const;
    bool reachedFloor() const;
    const std::vector<Observation>& observations() const { return seen; }
    /// The mean level of the last even number of reversals at the final step. Nothing before there are two.
    std::optional<double> reversalMeanDb() const;

private:
    int coarseReversals() const;
    void move(int towards);

    StaircaseSettings rule;
    double chance;
    double ceiling;
    double level;
    double oddsOfHearing = 1;
    int rightInARow = 0;
    int direction = 0;
    int missesAtCeiling = 0;
    bool leftTheRange = false;
    std::vector<double> reversalLevels;
    std::vector<Observation> seen;
};

/// The proportion of right answers on which a track settles: 0.707 for two down, one up.
double trackedProportion(const StaircaseSettings& settings);

} // namespace hushfield
