#include "experiment/plan_json.h"

#include "scene/attachments.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace hushfield {

namespace {

constexpr std::array<std::string_view, 2> burstNames{"narrow-band", "steady"};
constexpr std::array<std::string_view, 3> liveMicrophoneNames{"track", "record", "off"};
/// A draft may hold more of a list than validate() allows.
constexpr std::size_t anyCount = 100000;

void readConditionScene(const JsonNode& node, int index, const std::filesystem::path& folder,
                        Condition& condition) {
    if (node.isObject()) {
        condition.scene = sceneFromJson(node, folder);
        return;
    }
    if (!node.isText()) {
        node.fail("must be a scene object, a file's name or a preset's name");
    }
    condition.scene = inCondition(index, [&] { return loadSceneOrPreset(node.text(), folder); });
    const std::filesystem::path file = folder / pathFromUtf8(node.text());
    std::error_code ignored;
    condition.sceneOrigin = std::filesystem::is_regular_file(file, ignored)
                                ? toUtf8(std::filesystem::absolute(file).lexically_normal())
                                : node.text();
}

Condition readCondition(const JsonNode& node, int index, const std::filesystem::path& folder) {
    node.allowKeys({"name", "scene", "masking", "level"});
    Condition condition{.name = node.at("name").text()};
    readConditionScene(node.at("scene"), index, folder, condition);
    condition.masking = condition.scene.controls.masking;
    node.read("masking", condition.masking);
    node.read("level", condition.level);
    return condition;
}

Sound readSound(const JsonNode& node, const std::filesystem::path& folder) {
    if (!node.isText()) {
        node.allowKeys({"file", "label"});
    }
    const JsonNode file = node.isText() ? node : node.at("file");
    std::string name = file.text();
    // A plan written on Windows may separate folders with backslashes.
    if (std::error_code ignored; !std::filesystem::exists(folder / pathFromUtf8(name), ignored)) {
        std::ranges::replace(name, '\\', '/');
    }
    Sound sound;
    try {
        sound = loadSound(folder / pathFromUtf8(name));
    } catch (const InputError& error) {
        file.fail(error.what());
    }
    if (const auto label = node.isText() ? std::nullopt : node.find("label")) {
        // A digit's label is easily typed as a number.
        sound.label = label->raw().is_number() ? formatNumber(label->number()) : label->text();
    }
    return sound;
}

void readStaircase(const JsonNode& node, StaircaseSettings& staircase) {
    node.allowKeys({"down", "start", "steps", "reversals", "maxTrials"});
    node.read("down", staircase.down);
    node.read("start", staircase.start);
    node.read("reversals", staircase.reversals);
    node.read("maxTrials", staircase.maxTrials);
    if (const auto steps = node.find("steps")) {
        staircase.steps.clear();
        for (const JsonNode& step : steps->isList() ? steps->items(anyCount) : std::vector{*steps}) {
            staircase.steps.push_back(step.number());
        }
    }
}

void readTiming(const JsonNode& node, TrialTiming& timing) {
    node.allowKeys({"wait", "interval", "ramp", "gap"});
    node.read("wait", timing.wait);
    node.read("interval", timing.interval);
    node.read("ramp", timing.ramp);
    node.read("gap", timing.gap);
}

// A setting that silently did nothing would put a false method into someone's paper.
void refuseKeysOfOtherType(const JsonNode& root, TestType type) {
    const bool abx = type == TestType::abx;
    for (const char* key : abx ? std::vector{"intervals", "staircase"} : std::vector{"trials"}) {
        if (const auto node = root.find(key)) {
            node->fail(abx ? "belongs to a threshold test. Take it out of an ABX plan"
                           : "belongs to an ABX test. A track's length is set by staircase.reversals");
        }
    }
    if (type != TestType::identification) {
        return;
    }
    if (const auto node = root.find("intervals")) {
        node->fail("belongs to a threshold test. An identification trial plays one sound");
    }
    const auto staircase = root.find("staircase");
    if (const auto down = staircase ? staircase->find("down") : std::nullopt; down && down->integer() != 1) {
        down->fail("is always 1 in an identification test, which tracks 50 % correct. Take it out");
    }
}

/// All but the conditions and the sounds.
Plan readSettings(const JsonNode& root) {
    root.checkVersion(planVersion);
    if (root.find("signal") && !root.find("conditions")) {
        root.fail("is a scene, not a plan. A plan names its scenes under \"conditions\"");
    }
    root.allowKeys({"version",        "name",      "description", "instructions", "type",
                    "conditions",     "intervals", "staircase",   "trials",       "timing",
                    "practiceTrials", "feedback",  "ceilingDb",   "fullScaleSpl", "position",
                    "audition",       "seed",      "sounds",      "microphones",  "bursts",
                    "liveMicrophones"});
    Plan plan;
    plan.type = static_cast<TestType>(root.at("type").choice(testTypeNames));
    root.read("name", plan.name);
    root.read("description", plan.description);
    root.read("instructions", plan.instructions);
    root.read("intervals", plan.intervals);
    root.read("trials", plan.trials);
    root.read("practiceTrials", plan.practiceTrials);
    root.read("feedback", plan.feedback);
    root.read("ceilingDb", plan.ceilingDb);
    root.read("fullScaleSpl", plan.fullScaleSpl);
    root.read("position", plan.position);
    root.read("audition", plan.audition);
    if (const auto node = root.find("seed")) {
        plan.seed = node->seed();
    }
    if (const auto node = root.find("staircase")) {
        readStaircase(*node, plan.staircase);
    }
    if (const auto node = root.find("bursts")) {
        plan.bursts = static_cast<BurstDesign>(node->choice(burstNames));
    }
    if (const auto node = root.find("liveMicrophones")) {
        plan.liveMicrophones = static_cast<LiveMicrophones>(node->choice(liveMicrophoneNames));
    }
    if (const auto node = root.find("microphones")) {
        for (const JsonNode& ear : node->isList() ? node->items(anyCount) : std::vector{*node}) {
            plan.microphones.push_back(ear.integer());
        }
    }
    if (const auto node = root.find("timing")) {
        readTiming(*node, plan.timing);
    }
    return plan;
}

JsonText wholeSceneText(const Condition& condition) {
    return JsonText::verbatim(sceneToJson(withoutInstanceSettings(condition.scene)));
}

/// A full path as seen from `folder`. Any other name stays as it is.
std::string nameFrom(const std::string& origin, const std::filesystem::path& folder) {
    const std::filesystem::path path = pathFromUtf8(origin);
    const std::u8string name =
        (path.is_absolute() ? path.lexically_proximate(folder) : path).generic_u8string();
    return {name.begin(), name.end()};
}

/// The name of the scene's preset or file, as long as reading that from `folder` gives the same scene.
JsonText namedSceneText(const Condition& condition, const std::filesystem::path& folder) {
    const std::string name = nameFrom(condition.sceneOrigin, folder);
    try {
        const bool same = !name.empty() && loadSceneOrPreset(name, folder) == condition.scene;
        return same ? JsonText(name) : wholeSceneText(condition);
    } catch (const InputError&) {
        return wholeSceneText(condition);
    }
}

JsonText namedSoundText(const Sound& sound) {
    return JsonText::object({{"file", sound.file}, {"label", sound.label}});
}

JsonText embeddedSoundText(const Sound& sound) {
    return JsonText::object({{"file", sound.file},
                             {"label", sound.label},
                             {"sampleRate", sound.clip->sampleRate},
                             {"channels", channelsText(*sound.clip)}});
}

enum class PlanForm {
    /// Leaves out the defaults of keys that the first release lacks, so that it can still read the plan.
    file,
    record,
    /// With the settings of the other types of test too, and the recordings inside it.
    draft
};

template <typename WriteScene>
JsonText planText(const Plan& plan, WriteScene writeScene, PlanForm form) {
    const bool everyKey = form != PlanForm::file;
    const bool draft = form == PlanForm::draft;
    const bool abx = plan.type == TestType::abx;
    const bool threshold = plan.type == TestType::threshold || draft;
    const auto conditionText = [&](const Condition& condition) {
        return JsonText::object(
            {{"name", condition.name},
             {"masking", condition.masking},
             {"level", condition.level},
             {"sceneOrigin", onlyIf(draft && !condition.sceneOrigin.empty(), condition.sceneOrigin)},
             {"scene", writeScene(condition)}});
    };
    return JsonText::object({
        {"version", planVersion},
        {"name", onlyIf(!plan.name.empty(), plan.name)},
        {"description", onlyIf(!plan.description.empty(), plan.description)},
        {"instructions", onlyIf(!plan.instructions.empty(), plan.instructions)},
        {"type", testTypeNames.at(static_cast<std::size_t>(plan.type))},
        {"intervals", onlyIf(threshold, plan.intervals)},
        {"staircase",
         onlyIf(!abx || draft, JsonText::object({{"down", onlyIf(threshold, plan.staircase.down)},
                                                 {"start", plan.staircase.start},
                                                 {"steps", listText(plan.staircase.steps)},
                                                 {"reversals", plan.staircase.reversals},
                                                 {"maxTrials", plan.staircase.maxTrials}}))},
        {"trials", onlyIf(abx || draft, plan.trials)},
        {"timing", JsonText::object({{"wait", plan.timing.wait},
                                     {"interval", plan.timing.interval},
                                     {"ramp", plan.timing.ramp},
                                     {"gap", plan.timing.gap}})},
        {"practiceTrials", plan.practiceTrials},
        {"feedback", plan.feedback},
        {"ceilingDb", plan.ceilingDb},
        {"fullScaleSpl", plan.fullScaleSpl},
        {"position", plan.position},
        {"microphones", onlyIf(!plan.microphones.empty(), listText(plan.microphones))},
        {"audition", plan.audition},
        {"bursts", onlyIf(everyKey || plan.bursts != Plan{}.bursts,
                          burstNames.at(static_cast<std::size_t>(plan.bursts)))},
        {"liveMicrophones", onlyIf(everyKey || plan.liveMicrophones != Plan{}.liveMicrophones,
                                   liveMicrophoneNames.at(static_cast<std::size_t>(plan.liveMicrophones)))},
        {"seed", plan.seed},
        {"sounds",
         onlyIf(!plan.sounds.empty(), listText(plan.sounds, draft ? embeddedSoundText : namedSoundText))},
        {"conditions", listText(plan.conditions, conditionText)},
    });
}

} // namespace

Problem aboutCondition(int index, const Problem& problem) {
    const std::string scene = "conditions[" + std::to_string(index) + "].scene";
    if (!problem.file.empty() || problem.field.empty()) {
        return {scene, problem.text()};
    }
    return {scene + '.' + problem.field, problem.message};
}

Plan planFromJson(const JsonNode& root, const std::filesystem::path& folder) {
    Plan plan = readSettings(root);
    refuseKeysOfOtherType(root, plan.type);
    if (plan.type == TestType::identification) {
        plan.staircase.down = StaircaseSettings{}.down; // not used, and valid should the type be changed
    }
    if (const auto node = root.find("sounds")) {
        for (const JsonNode& sound : node->items(mostSounds)) {
            plan.sounds.push_back(readSound(sound, folder));
        }
    }
    for (const JsonNode& node : root.at("conditions").items(mostConditions)) {
        plan.conditions.push_back(readCondition(node, static_cast<int>(plan.conditions.size()), folder));
    }
    validate(plan);
    return plan;
}

JsonText recordedPlanText(const Plan& plan) {
    return planText(plan, wholeSceneText, PlanForm::record);
}

std::string draftPlanToJson(const Plan& plan) {
    const auto sceneText = [](const Condition& condition) {
        return condition.scene == Scene{} ? JsonText::omitted()
                                          : JsonText::verbatim(sceneToJson(condition.scene));
    };
    return planText(plan, sceneText, PlanForm::draft).json;
}

Plan parseDraftPlan(std::string_view bytes) {
    const auto document = parseJson(bytes);
    const JsonNode root(*document);
    Plan plan = readSettings(root);
    if (const auto sounds = root.find("sounds")) {
        for (const JsonNode& node : sounds->items(anyCount)) {
            node.allowKeys({"file", "label", "sampleRate", "channels"});
            plan.sounds.push_back({node.at("file").text(), node.at("label").text(), readEmbeddedClip(node)});
        }
    }
    for (const JsonNode& node : root.at("conditions").items(mostConditions)) {
        node.allowKeys({"name", "masking", "level", "sceneOrigin", "scene"});
        Condition& condition = plan.conditions.emplace_back(Condition{.name = node.at("name").text()});
        node.read("masking", condition.masking);
        node.read("level", condition.level);
        node.read("sceneOrigin", condition.sceneOrigin);
        if (const auto scene = node.find("scene")) {
            condition.scene = uncheckedSceneFromJson(*scene, {});
        }
    }
    return plan;
}

Plan parsePlan(std::string_view bytes, const std::filesystem::path& folder) {
    return planFromJson(JsonNode(*parseJson(bytes)), folder);
}

Plan loadPlan(const std::filesystem::path& file) {
    return namingFile(toUtf8(file),
                      [&] { return parsePlan(readFile(file, limits::hostStateBytes), file.parent_path()); });
}

void savePlan(const Plan& plan, const std::filesystem::path& file) {
    validate(plan);
    const std::filesystem::path folder = std::filesystem::absolute(file).lexically_normal().parent_path();
    const auto sceneText = [&](const Condition& condition) { return namedSceneText(condition, folder); };
    Plan saved = plan;
    for (Sound& sound : saved.sounds) {
        sound.file = nameFrom(sound.file, folder);
    }
    writeFile(file, planText(saved, sceneText, PlanForm::file).json + '\n');
}

} // namespace hushfield
