#include "experiment/plan_json.h"
#include "experiment/results_format.h"
#include "scene/checks.h"

namespace hushfield {

namespace {

constexpr int summaryVersion = 1;
constexpr std::array<std::string_view, 4> outcomeNames{"unfinished", "threshold", "not detected",
                                                       "always detected"};

/// To a hundredth, which is finer than any listening test resolves.
JsonText hundredthsText(std::optional<double> value, double offset = 0) {
    return value ? JsonText(std::round((*value + offset) * 100) / 100 + 0.0) : JsonText::omitted();
}

JsonText valueText(const std::optional<Estimate>& estimate, double offset = 0) {
    return estimate ? hundredthsText(estimate->value, offset) : JsonText::omitted();
}

JsonText intervalText(const std::optional<Estimate>& estimate) {
    return estimate ? JsonText::list({hundredthsText(estimate->low), hundredthsText(estimate->high)})
                    : JsonText::omitted();
}

JsonText orNull(const JsonText& text) {
    return text.json.empty() ? JsonText::verbatim("null") : text;
}

JsonText trackText(const Plan& plan, const Condition& condition, const TrackFinding& track,
                   const JsonText& place) {
    const bool missed = track.outcome == TrackOutcome::notDetected;
    const ThresholdShift shift = track.shift.value_or(ThresholdShift{});
    const double spl = plan.fullScaleSpl.value_or(0);
    return JsonText::object({
        {"name", condition.name},
        {"heardAt", place},
        {"outcome", outcomeNames.at(static_cast<std::size_t>(track.outcome))},
        {"thresholdDb", orNull(valueText(track.thresholdDb))},
        {"intervalDb", intervalText(track.thresholdDb)},
        {"thresholdSpl", onlyIf(plan.fullScaleSpl.has_value(), valueText(track.thresholdDb, spl))},
        {"reversalMeanDb", hundredthsText(track.reversalMeanDb)},
        {missed ? "notDetectedUpToDb" : "detectedDownToDb", hundredthsText(track.limitDb)},
        {"notDetectedUpToSpl", onlyIf(missed && plan.fullScaleSpl, hundredthsText(track.limitDb, spl))},
        {"shiftFrom", onlyIf(track.shift.has_value(), plan.conditions[shift.reference].name)},
        {"shiftDb", valueText(shift.db)},
        {"shiftIntervalDb", intervalText(shift.db)},
        {"shiftMoreThanDb", hundredthsText(shift.moreThanDb)},
        {"trials", track.trials},
    });
}

JsonText conditionsText(const Plan& plan, const Findings& findings, const std::vector<std::string>& places) {
    std::vector<JsonText> items;
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        const Condition& condition = plan.conditions[index];
        const JsonText place = index < std::ssize(places) ? JsonText(places[index]) : JsonText::omitted();
        items.push_back(plan.type == TestType::abx
                            ? JsonText::object({{"name", condition.name},
                                                {"heardAt", place},
                                                {"levelDb", conditionLevel(plan, index)}})
                            : trackText(plan, condition, findings.tracks[index], place));
    }
    return JsonText::list(items);
}

std::string reportJson(const Procedure& procedure, const RunIdentity& identity, const JsonText& planText) {
    const Plan& plan = procedure.plan();
    const Findings findings = findingsOf(procedure);
    const AbxFinding abx = findings.abx.value_or(AbxFinding{});
    const auto ifGiven = [](const std::string& text) { return onlyIf(!text.empty(), text); };
    const JsonText root = JsonText::object({
        {"version", summaryVersion},
        {"release", ifGiven(identity.release)},
        {"type", testTypeNames.at(static_cast<std::size_t>(plan.type))},
        {"listener", ifGiven(identity.listener)},
        {"simulated", identity.simulated},
        {"setting", presentationName(plan, identity)},
        {"started", ifGiven(identity.started)},
        {"sampleRate", identity.sampleRate},
        {"seed", procedure.seed()},
        {"finished", !procedure.current()},
        {"trials", findings.trials},
        {"practiceTrials", static_cast<int>(procedure.history().size()) - findings.trials},
        {"conditions", conditionsText(plan, findings, identity.places)},
        {"correct", onlyIf(findings.abx.has_value(), abx.correct)},
        {"pValue", onlyIf(findings.abx.has_value(), abx.pValue)},
        {"dPrime", onlyIf(findings.abx.has_value(), hundredthsText(abx.dPrime))},
        {"ceilingsDb", listText(procedure.ceilingsDb())},
        {"plan", planText},
    });
    return root.json + '\n';
}

/// A change of sound in mid-track would move the threshold, so a run from release 0.1 goes on as it began.
void keepFirstReleaseSound(Plan& plan) {
    plan.bursts = BurstDesign::steady;
    plan.liveMicrophones = LiveMicrophones::off;
    // There, `position` did not move the ears of a measured scene.
    const Scene& scene = plan.conditions.front().scene;
    if (usesHeadphones(plan) && scene.measurement && plan.position) {
        const std::array<int, 2> ears = scene.audition.value_or(Audition{}).microphones;
        plan.microphones = {ears[0], ears[1]};
    }
}

} // namespace

FiledPlan::FiledPlan(Plan whole) : plan(std::move(whole)) {
    const auto fileFor = [this](const std::string& kind, const std::shared_ptr<const AudioClip>& clip) {
        int count = 0;
        for (const auto& [name, held] : files) {
            if (name.starts_with(kind) && (held == clip || *held == *clip)) {
                return name;
            }
            count += name.starts_with(kind) ? 1 : 0;
        }
        return files.emplace_back(kind + std::to_string(count + 1) + ".wav", clip).first;
    };
    for (Sound& sound : plan.sounds) {
        sound.file = fileFor("sounds/sound-", sound.clip);
    }
    for (Condition& condition : plan.conditions) {
        if (!condition.scene.measurement) {
            continue;
        }
        for (Response& response : condition.scene.measurement->responses) {
            // A WAV holds only a whole sample rate.
            if (response.clip && response.clip->sampleRate == std::round(response.clip->sampleRate)) {
                response.file = fileFor("responses/response-", response.clip);
                response.clip.reset();
            }
        }
    }
}

std::string findingsToJson(const Procedure& procedure, const RunIdentity& identity) {
    return reportJson(procedure, identity, JsonText::omitted());
}

std::string summaryToJson(const Procedure& procedure, const RunIdentity& identity, const FiledPlan& filed) {
    return reportJson(procedure, identity, recordedPlanText(filed.plan));
}

RunSummary parseSummary(std::string_view bytes, const std::filesystem::path& folder) {
    const auto document = parseJson(bytes);
    const JsonNode root(*document);
    root.checkVersion(summaryVersion);
    Plan plan = planFromJson(root.at("plan"), folder);
    if (!root.at("plan").find("bursts")) {
        keepFirstReleaseSound(plan);
    }
    const std::vector<double> ceilings =
        root.at("ceilingsDb").numbers(plan.conditions.size(), "with a level for each condition");
    for (const double ceiling : ceilings) {
        checkRange("ceilingsDb", ceiling, -400, plan.ceilingDb + 0.001, "dBFS");
    }
    RunSummary summary{Procedure(plan, ceilings, root.at("seed").seed())};
    root.read("listener", summary.identity.listener);
    root.read("simulated", summary.identity.simulated);
    root.read("sampleRate", summary.identity.sampleRate);
    root.read("started", summary.identity.started);
    root.read("release", summary.identity.release);
    if (const auto conditions = root.find("conditions")) {
        for (const JsonNode& condition : conditions->items(mostConditions)) {
            if (const auto place = condition.find("heardAt")) {
                summary.identity.places.push_back(place->text());
            }
        }
    }
    for (const char* key : {"trials", "practiceTrials"}) {
        checkRange(key, root.at(key).integer(), 0, 1e6);
        summary.answered += root.at(key).integer();
    }
    return summary;
}

} // namespace hushfield
