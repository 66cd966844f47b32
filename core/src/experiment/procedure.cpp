#include <hushfield/experiment/procedure.h>

#include <hushfield/support/problem.h>

namespace hushfield {

Procedure::Procedure(Plan plan, std::vector<double> ceilingsDb, std::uint64_t seed)
    : settings(std::move(plan)), ceilings(std::move(ceilingsDb)), firstSeed(seed), random(seed) {
    if (settings.type != TestType::abx) {
        for (int index = 0; index < std::ssize(settings.conditions); ++index) {
            staircases.emplace_back(staircaseOf(settings), choiceCount(settings),
                                    conditionLevel(settings, index), ceilings.at(index));
        }
    }
    trial = drawTrial();
}

void Procedure::answer(int choice, double limitedDb) {
    if (!trial) {
        throw InputError("answer", "comes after the end of the test");
    }
    if (choice < 1 || choice > choiceCount(settings)) {
        throw InputError("answer", "must be from 1 to " + std::to_string(choiceCount(settings)));
    }
    AnsweredTrial done{*trial, choice, false, limitedDb};
    if (!done.practice && settings.type != TestType::abx) {
        done.reversal = staircases[done.condition].record(done.correct());
    }
    answered.push_back(done);
    trial = drawTrial();
}

double Procedure::levelDb(int condition) const {
    return settings.type == TestType::abx ? conditionLevel(settings, condition)
                                          : staircases.at(condition).levelDb();
}

std::vector<int> Procedure::candidates(bool practice) const {
    std::vector<int> open;
    std::vector<int> unmasked;
    for (int index = 0; index < std::ssize(staircases); ++index) {
        if (!staircases[index].finished()) {
            open.push_back(index);
        }
        if (!settings.conditions[index].masking) {
            unmasked.push_back(index);
        }
    }
    // Practice is of no use with a sound that cannot be heard.
    return practice && !unmasked.empty() ? unmasked : open;
}

std::optional<Trial> Procedure::drawTrial() {
    Trial next{.number = static_cast<int>(answered.size()) + 1};
    next.practice = next.number <= settings.practiceTrials;
    // Drawn afresh each time: with a balanced list, a listener could predict the last answers.
    next.rightAnswer = 1 + random.below(choiceCount(settings));
    if (settings.type == TestType::identification) {
        next.sound = next.rightAnswer - 1;
    } else if (settings.sounds.size() > 1) {
        next.sound = random.below(static_cast<int>(settings.sounds.size()));
    }
    if (settings.type == TestType::abx) {
        if (next.number > settings.practiceTrials + settings.trials) {
            return std::nullopt;
        }
        next.condition = next.rightAnswer - 1;
        next.levelDb = levelDb(next.condition);
        return next;
    }
    const std::vector<int> choices = candidates(next.practice);
    if (choices.empty()) {
        return std::nullopt;
    }
    next.condition = choices[random.below(static_cast<int>(choices.size()))];
    next.levelDb = levelDb(next.condition);
    return next;
}

} // namespace hushfield
