#pragma once

#include <hushfield/experiment/plan.h>
#include <hushfield/experiment/staircase.h>
#include <hushfield/support/random.h>

namespace hushfield {

struct Trial {
    /// From 1, practice included.
    int number = 1;
    bool practice = false;
    /// From 0. In an ABX test, the condition that X is.
    int condition = 0;
    /// The source's peak in dBFS.
    double levelDb = 0;
    /// From 1: the interval that holds the sound, 1 for A and 2 for B, or the sound to identify.
    int rightAnswer = 1;
    /// From 0: which of the plan's sounds a condition plays, if it plays recordings.
    int sound = 0;
    bool operator==(const Trial&) const = default;
};

struct AnsweredTrial : Trial {
    int answer = 1;
    /// The staircase reversed here.
    bool reversal = false;
    /// How far it played below levelDb, to stay under the ceiling. Only the findings allow for it.
    double limitedDb = 0;

    bool correct() const { return answer == rightAnswer; }
    bool operator==(const AnsweredTrial&) const = default;
};

/// Decides each trial from the seed and the answers so far, and from nothing else: the same answers
/// always bring the same sequence, which is how a run resumes.
class Procedure {
public:
    /// `ceilingsDb` holds the highest level that each condition may play.
    Procedure(Plan plan, std::vector<double> ceilingsDb, std::uint64_t seed);

    /// Nothing once the test is over.
    const std::optional<Trial>& current() const { return trial; }
    /// Answers the current trial, from 1, and moves on. Throws an InputError if there is no such choice.
    void answer(int choice, double limitedDb = 0);
    /// The level of that condition's next trial.
    double levelDb(int condition) const;

    const Plan& plan() const { return settings; }
    const std::vector<double>& ceilingsDb() const { return ceilings; }
    std::uint64_t seed() const { return firstSeed; }
    const std::vector<AnsweredTrial>& history() const { return answered; }
    /// One for each condition, but none in an ABX test.
    const std::vector<Staircase>& tracks() const { return staircases; }

private:
    std::optional<Trial> drawTrial();
    std::vector<int> candidates(bool practice) const;

    Plan settings;
    std::vector<double> ceilings;
    std::uint64_t firstSeed;
    Random random;
    std::vector<Staircase> staircases;
    std::vector<AnsweredTrial> answered;
    std::optional<Trial> trial;
};

} // namespace hushfield
