#include "scene/listening_json.h"

#include "scene/checks.h"
#include "support/overloaded.h"

#include <algorithm>

namespace hushfield {

namespace {

constexpr int lowestCriterion = 15;
constexpr int highestCriterion = 70;
constexpr int criterionStep = 5;
constexpr std::array<std::string_view, 3> weightingNames{"Z", "A", "C"};

std::string criterionName(int rating) {
    return "NC-" + std::to_string(rating);
}

NoiseCriterion readCriterion(const JsonNode& node) {
    std::string name;
    for (const unsigned char letter : node.text()) {
        if (letter != ' ' && letter != '-') {
            name += static_cast<char>(letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
        }
    }
    for (int rating = lowestCriterion; rating <= highestCriterion; rating += criterionStep) {
        if (name == "NC" + std::to_string(rating)) {
            return {rating};
        }
    }
    node.fail(inQuotes(node.text()) + " is no NC curve; give \"NC-15\" to \"NC-70\" in steps of 5, a number "
                                      "of dB(A), or a list of eight octave levels");
}

Background readBackground(const JsonNode& node) {
    if (node.isText()) {
        return readCriterion(node);
    }
    if (!node.isList()) {
        return WeightedBackground{node.number()};
    }
    OctaveLevels levels{};
    std::ranges::copy(node.numbers(levels.size(), "eight octave levels, from 63 Hz to 8 kHz"),
                      levels.begin());
    return levels;
}

} // namespace

Listening readListening(const JsonNode& node) {
    node.allowKeys({"fullScaleSpl", "weighting", "background"});
    Listening listening{node.at("fullScaleSpl").number()};
    if (const auto weighting = node.find("weighting")) {
        listening.weighting = static_cast<Weighting>(weighting->choice(weightingNames));
    }
    if (const auto background = node.find("background")) {
        listening.background = readBackground(*background);
    }
    return listening;
}

JsonText listeningText(const Listening& listening) {
    const JsonText background =
        std::visit(Overloaded{[](std::monostate) { return JsonText::omitted(); },
                              [](WeightedBackground noise) { return JsonText(noise.level); },
                              [](NoiseCriterion curve) { return JsonText(criterionName(curve.rating)); },
                              [](const OctaveLevels& levels) { return listText(levels); }},
                   listening.background);
    return JsonText::object(
        {{"fullScaleSpl", listening.fullScaleSpl},
         {"weighting", onlyIf(listening.weighting != Weighting::z,
                              weightingNames.at(static_cast<std::size_t>(listening.weighting)))},
         {"background", background}});
}

void checkListening(const Listening& listening) {
    const std::string field = "listening.background";
    checkRange("listening.fullScaleSpl", listening.fullScaleSpl, 0, 250, "dB SPL");
    std::visit(
        Overloaded{[](std::monostate) {},
                   [&](WeightedBackground noise) { checkRange(field, noise.level, -20, 140, "dB(A)"); },
                   [&](NoiseCriterion curve) {
                       checkRange(field, curve.rating, lowestCriterion, highestCriterion);
                       if (curve.rating % criterionStep != 0) {
                           throw InputError(field, "NC curves come in steps of 5; choose the nearest");
                       }
                   },
                   [&](const OctaveLevels& levels) {
                       for (std::size_t i = 0; i < levels.size(); ++i) {
                           checkRange(entry(field, i), levels.at(i), -40, 140, "dB SPL");
                       }
                   }},
        listening.background);
}

} // namespace hushfield
