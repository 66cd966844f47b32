#pragma once

#include <hushfield/experiment/plan.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {

/// The key for each answer, in lower case. Sounds whose labels are all single digits or letters are answered
/// by those, as long as none is P, which pauses.
inline std::string answerKeys(const Plan& plan) {
    if (plan.type == TestType::abx) {
        return "ab";
    }
    std::string own;
    for (const Sound& sound : plan.sounds) {
        const std::string label = lowercase(sound.label);
        if (label.size() == 1 && label.find_first_of("0123456789abcdefghijklmnoqrstuvwxyz") == 0 &&
            own.find(label) == std::string::npos) {
            own += label;
        }
    }
    const bool byLabel = plan.type == TestType::identification && own.size() == plan.sounds.size();
    return byLabel ? own : std::string("1234567890ab").substr(0, choiceCount(plan));
}

} // namespace hushfield::editor
