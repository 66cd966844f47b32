#pragma once

#include "scene/json_reader.h"
#include "scene/json_text.h"

#include <hushfield/experiment/plan.h>

#include <array>

namespace hushfield {

inline constexpr std::array<std::string_view, 3> testTypeNames{"threshold", "abx", "identification"};

/// Reads and validates a plan, which may lie inside another document.
Plan planFromJson(const JsonNode& root, const std::filesystem::path& folder);

/// With every scene inside it, and with the sounds' files named as they are in `plan`.
JsonText recordedPlanText(const Plan& plan);

/// A problem with a scene, as a problem with the plan's condition.
Problem aboutCondition(int index, const Problem& problem);

/// Runs `work`, and makes an InputError about a scene's field name the condition too.
template <typename Work>
auto inCondition(int index, Work&& work) {
    try {
        return work();
    } catch (const InputError& error) {
        throw InputError(aboutCondition(index, error.problem()));
    }
}

} // namespace hushfield
