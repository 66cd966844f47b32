#include "scene/measured/records.h"

#include "scene/attachments.h"
#include "scene/checks.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/limits.h>

namespace hushfield {
namespace {

std::vector<JsonNode> itemsOf(const JsonNode& node, std::string_view key, std::size_t limit) {
    const std::optional<JsonNode> list = node.find(key);
    return list ? list->items(limit) : std::vector<JsonNode>{};
}

MeasuredPass readPass(const JsonNode& node) {
    node.allowKeys({"places", "date", "positions", "warnings"});
    MeasuredPass pass{node.at("places").integer()};
    node.read("date", pass.date);
    for (const JsonNode& position : itemsOf(node, "positions", limits::microphones)) {
        pass.positions.push_back(position.vec3());
    }
    for (const JsonNode& item :
         itemsOf(node, "warnings", std::size_t{4} * limits::outputs * limits::microphones)) {
        item.allowKeys({"message", "output"});
        item.read("output", pass.warnings.emplace_back(PassWarning{item.at("message").text()}).output);
    }
    return pass;
}

ResponseError readResponseError(const JsonNode& node) {
    node.allowKeys({"drive", "gainSlope", "power"});
    ResponseError error{decodeSamples(node.at("power"))};
    node.read("drive", error.drive);
    node.read("gainSlope", error.gainSlope);
    return error;
}

VerifiedLevel readLevel(const JsonNode& node) {
    node.allowKeys({"measuredDb", "predictedDb", "allSoundDb", "atNoiseFloor"});
    VerifiedLevel level{node.at("measuredDb").number()};
    node.read("predictedDb", level.predictedDb);
    node.read("allSoundDb", level.allSoundDb);
    node.read("atNoiseFloor", level.atNoiseFloor);
    for (const double db : {level.measuredDb, level.predictedDb.value_or(0), level.allSoundDb}) {
        checkRange(node.path(), db, -1000, 1000, "dB");
    }
    return level;
}

JsonText passText(const MeasuredPass& pass) {
    const auto warningText = [](const PassWarning& warning) {
        return JsonText::object({{"message", warning.message}, {"output", warning.output}});
    };
    return JsonText::object(
        {{"places", pass.places},
         {"date", onlyIf(!pass.date.empty(), pass.date)},
         {"positions", onlyIf(!pass.positions.empty(), listText(pass.positions))},
         {"warnings", onlyIf(!pass.warnings.empty(), listText(pass.warnings, warningText))}});
}

JsonText responseErrorText(const ResponseError& error) {
    return JsonText::object({{"drive", error.drive},
                             {"gainSlope", error.gainSlope},
                             {"power", JsonText::verbatim('"' + encodeSamples(error.power) + '"')}});
}

void checkErrors(const std::string& field, const std::vector<ResponseError>& errors, int places) {
    if (std::ssize(errors) != places) {
        throw InputError(field, "needs an entry for each of the " + std::to_string(places) +
                                    " places; remove measurement.errors, or measure again");
    }
    for (const ResponseError& error : errors) {
        checkRange(field + ".drive", error.drive, 0, 1e6);
        checkRange(field + ".gainSlope", error.gainSlope, -1e30, 1e30);
        if (std::ranges::any_of(error.power, [](float power) { return !(power >= 0); })) {
            throw InputError(field, "is damaged: a power is negative; restore the scene, or measure again");
        }
    }
}

} // namespace

void readPasses(const JsonNode& node, Measurement& measurement) {
    for (const JsonNode& pass : itemsOf(node, "passes", limits::microphones)) {
        measurement.passes.push_back(readPass(pass));
    }
    node.read("standing", measurement.standing);
}

void readErrors(const JsonNode& node, std::vector<FiledLoudspeaker>& listed) {
    const std::vector<JsonNode> lists = itemsOf(node, "errors", limits::outputs);
    if (!lists.empty() && lists.size() != listed.size()) {
        node.at("errors").fail("needs an entry for each response; remove it, or measure again");
    }
    for (std::size_t i = 0; i < lists.size(); ++i) {
        std::vector<ResponseError> errors;
        std::ranges::transform(lists[i].items(limits::microphones), std::back_inserter(errors),
                               readResponseError);
        if (!errors.empty()) {
            listed[i].read = [read = listed[i].read, errors = std::move(errors)](std::size_t& samples) {
                Response response = read(samples);
                response.errors = std::make_shared<const std::vector<ResponseError>>(errors);
                return response;
            };
        }
    }
}

VerifiedFigures readVerified(const JsonNode& node) {
    node.allowKeys({"date", "level", "signature", "overall", "microphones"});
    VerifiedFigures figures{.overall = readLevel(node.at("overall"))};
    std::ranges::transform(node.at("microphones").items(limits::microphones),
                           std::back_inserter(figures.microphones), readLevel);
    node.read("date", figures.date);
    node.read("level", figures.level);
    node.read("signature", figures.signature);
    return figures;
}

JsonText passesText(const Measurement& measurement) {
    return onlyIf(!measurement.passes.empty(), listText(measurement.passes, passText));
}

JsonText errorsText(const Measurement& measurement) {
    const auto ofResponse = [](const Response& response) {
        return response.errors ? listText(*response.errors, responseErrorText) : JsonText::list({});
    };
    const auto hasErrors = [](const Response& response) { return response.errors != nullptr; };
    return onlyIf(std::ranges::any_of(measurement.responses, hasErrors),
                  listText(measurement.responses, ofResponse));
}

JsonText verifiedLevelText(const VerifiedLevel& level) {
    return JsonText::object({{"measuredDb", level.measuredDb},
                             {"predictedDb", level.predictedDb},
                             {"allSoundDb", level.allSoundDb},
                             {"atNoiseFloor", onlyIf(level.atNoiseFloor, true)}});
}

JsonText verifiedText(const VerifiedFigures& figures) {
    return JsonText::object({{"date", figures.date},
                             {"level", figures.level},
                             {"signature", figures.signature},
                             {"overall", verifiedLevelText(figures.overall)},
                             {"microphones", listText(figures.microphones, verifiedLevelText)}});
}

void checkPassRecords(const Measurement& measurement) {
    const std::vector<MeasuredPass> passes = passesOf(measurement);
    int places = 0;
    for (std::size_t i = 0; i < passes.size(); ++i) {
        const MeasuredPass& pass = passes[i];
        checkRange(entry("measurement.passes", i, ".places"), pass.places, 1, limits::microphones);
        places += pass.places;
        const std::string field = entry("measurement.passes", i, ".positions");
        if (!pass.positions.empty() && std::ssize(pass.positions) != pass.places) {
            throw InputError(field, "needs one for each of the pass's places, or none");
        }
        for (const Vec3 position : pass.positions) {
            checkPoint(field, position);
        }
    }
    if (places != placeCount(measurement)) {
        throw InputError("measurement.passes", "have " + std::to_string(places) +
                                                   " places, but the responses have " +
                                                   std::to_string(placeCount(measurement)) +
                                                   " channels; make them agree, or remove the passes");
    }
    checkRange("measurement.standing", measurement.standing.value_or(0), 0,
               static_cast<double>(passes.size()));
    for (std::size_t i = 0; i < measurement.responses.size(); ++i) {
        if (const auto& errors = measurement.responses[i].errors) {
            checkErrors(entry("measurement.errors", i), *errors, places);
        }
    }
}

} // namespace hushfield
