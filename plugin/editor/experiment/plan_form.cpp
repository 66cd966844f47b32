#include "editor/experiment/plan_form.h"

#include "editor/experiment/plan_files.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <sstream>

namespace hushfield::editor {

namespace {

template <typename Value>
Form::Setter<Value> storeIn(Value& target) {
    return [&target](Value value) { target = std::move(value); };
}

/// A row may outlive its condition by a frame, so its setter finds the condition afresh.
template <typename Value>
Form::Setter<Value> storeInCondition(Plan& plan, std::size_t index, Value Condition::* member) {
    return [&plan, index, member](Value value) {
        if (index < plan.conditions.size()) {
            plan.conditions[index].*member = std::move(value);
        }
    };
}

void addPlanFileRows(Form& form, PlanDocument& document, EditorContext& context) {
    const auto startAfresh = [&document] { startNewPlan(document); };
    const auto save = [&document, &context] { askToSavePlan(document, context); };
    form.heading("Plan", {{"New", startAfresh, !document.asksToDiscard},
                          {"Open...", [&document, &context] { askToOpenPlan(document, context); }},
                          {"Save...", save}});
    if (document.asksToDiscard) {
        form.note("This plan is not in a file. Start a new one in its place?", Severity::warning);
        form.buttons({}, {{"Keep it", [&document] { document.asksToDiscard = false; }, true, true},
                          {"Save it...", save},
                          {"Discard it", startAfresh}});
    }
    Plan& plan = document.draft.plan;
    const std::optional<double> fromAnswers = document.draft.editorCalibration(context.scene());
    form.text({"name", "Name", "", "For your own records. The listener does not see it."}, plan.name,
              storeIn(plan.name));
    form.choice({"type", "Test", "",
                 "A threshold for each condition, whether two can be told apart, or the level at which half "
                 "of some words are identified."},
                {"Threshold", "ABX", "Identification"}, static_cast<int>(plan.type),
                [&plan](int chosen) { plan.type = static_cast<TestType>(chosen); });
    form.toggle(
        {"audition", "On headphones", "", "A simulation: outputs 1 and 2 play what would reach two ears."},
        plan.audition, storeIn(plan.audition));
    form.number(
        {"ceilingDb", "Level ceiling", "dBFS", "No trial's level and no sample on any output passes it."},
        plan.ceilingDb, storeIn(plan.ceilingDb));
    form.optionalNumber(
        {"fullScaleSpl", "Calibration", "dB SPL",
         "What the unmasked source would measure at the listener at 0 dBFS, unweighted: if a meter reads 64 "
         "dB(Z) at -20 dBFS, type 84. Levels are then given in dB SPL too. For dB(A), use the Answers page."},
        plan.fullScaleSpl, fromAnswers ? formatNumber(*fromAnswers) + ", from Answers" : "none",
        storeIn(plan.fullScaleSpl));
}

void holdScene(PlanDraft& draft, std::size_t index, Scene scene, std::string origin) {
    if (index < draft.plan.conditions.size()) {
        draft.plan.conditions[index].scene = std::move(scene);
        draft.plan.conditions[index].sceneOrigin = std::move(origin);
        draft.followsEditor[index] = false;
    }
}

void addSceneChoice(Form& form, const std::string& field, PlanDraft& draft, std::size_t index,
                    EditorContext& context) {
    const Condition& condition = draft.plan.conditions[index];
    std::vector<Action> choices{
        {"The scene in the editor", [&draft, index] { draft.followsEditor.at(index) = true; }},
        {"A copy of it as it is now",
         [&draft, &context, index] { holdScene(draft, index, context.scene(), ""); }},
        {"A scene file...", [&draft, &context, index] {
             context.chooseFiles({FileRequest::Kind::open, "Choose the condition's scene", "*.json"},
                                 [&draft, index](const EditorContext::Files& files) {
                                     holdScene(draft, index, loadScene(files.front()), toUtf8(files.front()));
                                 });
         }}};
    int selected = 0;
    const bool held = !draft.followsEditor[index];
    for (const std::string& preset : presetNames()) {
        selected = held && preset == condition.sceneOrigin ? static_cast<int>(choices.size()) : selected;
        choices.push_back({"Preset: " + preset, [&draft, index, preset] {
                               holdScene(draft, index, presetScene(preset), preset);
                           }});
    }
    if (held && selected == 0) {
        selected = static_cast<int>(choices.size());
        const std::string name = condition.scene.name.empty() ? "unnamed scene" : condition.scene.name;
        const std::string file = toUtf8(pathFromUtf8(condition.sceneOrigin).filename());
        choices.push_back({file.empty() ? "In the plan: " + name : "File: " + file, [] {}});
    }
    std::vector<std::string> labels(choices.size());
    std::ranges::transform(choices, labels.begin(), &Action::label);
    form.choice({field + ".scene", "Scene", "", "One whose signal is the input plays the plan's recordings."},
                labels, selected, [choices](int chosen) { choices.at(chosen).run(); });
}

void addConditionRows(Form& form, PlanDraft& draft, std::size_t index, EditorContext& context) {
    Plan& plan = draft.plan;
    const Condition& condition = plan.conditions[index];
    const bool abx = plan.type == TestType::abx;
    const std::string field = "conditions[" + std::to_string(index) + ']';
    const auto remove = [&draft, index] {
        if (index < draft.plan.conditions.size()) {
            draft.removeCondition(index);
        }
    };
    form.heading("Condition " +
                     (abx ? std::string(1, static_cast<char>('A' + index)) : std::to_string(index + 1)),
                 {{"Remove", remove, plan.conditions.size() > 1}});
    form.text({field + ".name", "Name", "", "As it appears in the results."}, condition.name,
              storeInCondition(plan, index, &Condition::name));
    addSceneChoice(form, field, draft, index, context);
    form.toggle({field + ".masking", "Masking", "", "Whether the maskers play."}, condition.masking,
                storeInCondition(plan, index, &Condition::masking));
    form.optionalNumber({field + ".level", abx ? "Level" : "First level", "dBFS",
                         "The source's peak. For recordings, a gain."},
                        condition.level, abx ? "the scene's" : "the staircase's",
                        storeInCondition(plan, index, &Condition::level));
}

void addSoundRows(Form& form, Plan& plan, EditorContext& context) {
    const auto add = [&plan, &context] {
        context.chooseFiles(
            {FileRequest::Kind::openSeveral, "Add recordings", "*.wav;*.flac;*.aif;*.aiff;*.ogg;*.mp3"},
            [&plan](const EditorContext::Files& files) {
                std::vector<Sound> sounds = plan.sounds;
                std::ranges::transform(files, std::back_inserter(sounds), loadSound);
                plan.sounds = std::move(sounds);
            });
    };
    form.heading("Recordings", {{"Remove all", [&plan] { plan.sounds.clear(); }, !plan.sounds.empty()}});
    for (std::size_t index = 0; index < plan.sounds.size(); ++index) {
        const Sound& sound = plan.sounds[index];
        const auto setLabel = [&plan, index](std::string label) {
            if (index < plan.sounds.size()) {
                plan.sounds[index].label = std::move(label);
            }
        };
        const auto remove = [&plan, index](int /*button*/) {
            if (index < plan.sounds.size()) {
                plan.sounds.erase(plan.sounds.begin() + static_cast<std::ptrdiff_t>(index));
            }
        };
        form.text({"sounds[" + std::to_string(index) + "].label", toUtf8(pathFromUtf8(sound.file).filename()),
                   "", "The label of " + sound.file + ". In an identification test, the listener sees it."},
                  sound.label, setLabel);
        form.rows.back().cells.push_back({.kind = Cell::Kind::button, .text = "Remove", .onSelect = remove});
    }
    form.buttons({"sounds"}, {{"Add recordings...", add, plan.sounds.size() < mostSounds}});
}

template <typename Value>
std::vector<Value> typedList(const std::string& text, Value (*read)(const std::string&)) {
    std::vector<Value> values;
    std::istringstream words(text);
    for (std::string word; words >> word;) {
        values.push_back(read(word.substr(0, word.find_last_not_of(",;") + 1)));
    }
    return values;
}

template <typename Value>
std::string listToType(const std::vector<Value>& values) {
    std::string text;
    for (const Value value : values) {
        text += (text.empty() ? "" : " ") + formatNumber(value);
    }
    return text;
}

void addStaircaseRows(Form& form, Plan& plan) {
    StaircaseSettings& staircase = plan.staircase;
    form.heading("Staircase");
    if (plan.type == TestType::threshold) {
        form.choice({"intervals", "Intervals", "", "How many the listener chooses from."}, {"Two", "Three"},
                    plan.intervals - 2, [&plan](int chosen) { plan.intervals = chosen + 2; });
        form.choice(
            {"staircase.down", "Rule", "", "The track settles where this share of the answers is right."},
            {"2 down, 1 up (70.7 %)", "3 down, 1 up (79.4 %)", "4 down, 1 up (84.1 %)"}, staircase.down - 2,
            [&staircase](int chosen) { staircase.down = chosen + 2; });
    } else {
        form.readout({"staircase.down", "Rule"}, "1 down, 1 up (50 %)");
    }
    form.optionalNumber(
        {"staircase.start", "First level", "dBFS", "It should be easy to hear without masking."},
        staircase.start, formatNumber(plan.ceilingDb - 20), storeIn(staircase.start));
    form.text(
        {"staircase.steps", "Steps", "dB", "With spaces between. Each but the last lasts for two reversals."},
        listToType(staircase.steps),
        [&staircase](const std::string& text) { staircase.steps = typedList(text, typedNumber); });
    form.integer({"staircase.reversals", "Reversals", "", "At the last step. More give a narrower interval."},
                 staircase.reversals, storeIn(staircase.reversals));
    form.integer({"staircase.maxTrials", "Most trials", "", "A track ends here at the latest."},
                 staircase.maxTrials, storeIn(staircase.maxTrials));
}

void addTrialRows(Form& form, Plan& plan) {
    form.heading("Trials");
    if (plan.type == TestType::abx) {
        form.integer({"trials", "Trials", "", "Fixed beforehand, so that the p-value is exact."}, plan.trials,
                     storeIn(plan.trials));
    }
    form.integer(
        {"practiceTrials", "Practice trials", "", "They come first, give feedback, and do not count."},
        plan.practiceTrials, storeIn(plan.practiceTrials));
    form.toggle({"feedback", "Feedback", "", "Tell the listener whether each answer was right."},
                plan.feedback, storeIn(plan.feedback));
    TrialTiming& timing = plan.timing;
    form.number({"timing.interval", "Interval", "s",
                 "Its length, with both ramps. It grows to hold the longest recording."},
                timing.interval, storeIn(timing.interval));
    form.number({"timing.ramp", "Ramps", "s", "The rise and the fall of each tone or noise."}, timing.ramp,
                storeIn(timing.ramp));
    form.number({"timing.gap", "Gap", "s", "Between two intervals."}, timing.gap, storeIn(timing.gap));
    form.number({"timing.wait", "Wait", "s", "From an answer to the next trial."}, timing.wait,
                storeIn(timing.wait));
    form.choice(
        {"bursts", "Bursts in a room", "", "Steady weights leave the room's build-up and decay uncancelled."},
        {"Narrow-band design", "Steady weights"}, static_cast<int>(plan.bursts),
        [&plan](int chosen) { plan.bursts = static_cast<BurstDesign>(chosen); });
    form.choice({"liveMicrophones", "Live microphones", "",
                 "Those that a scene lists measure each trial's residual. In a measured scene they can "
                 "correct drift between trials."},
                {"Record and track", "Record only", "Off"}, static_cast<int>(plan.liveMicrophones),
                [&plan](int chosen) { plan.liveMicrophones = static_cast<LiveMicrophones>(chosen); });
    const auto setSeed = [&plan](const std::string& text) {
        const double seed = trimmed(text).empty() ? 0 : typedNumber(text);
        if (seed < 0 || seed >= static_cast<double>(seedLimit) || seed != std::floor(seed)) {
            throw InputError("seed", "Type a whole number of up to 15 digits, or nothing.");
        }
        plan.seed = trimmed(text).empty() ? std::nullopt : std::optional(static_cast<std::uint64_t>(seed));
    };
    form.text({"seed", "Seed", "", "It decides the order of the trials, and is recorded with the results."},
              plan.seed ? std::to_string(*plan.seed) : "", setSeed, "new for each run");
}

void addListenerRows(Form& form, Plan& plan, const Scene& editorScene) {
    form.heading("Listener");
    const Vec3 target = editorScene.targets.empty() ? Vec3{} : editorScene.targets.front().center;
    form.choice({"", "Sits", "", "The ramps are timed to cancel there, and the simulations listen there."},
                {"At the first target", "Elsewhere"}, plan.position ? 1 : 0, [&plan, target](int chosen) {
                    plan.position =
                        chosen == 1 ? std::optional(plan.position.value_or(target)) : std::nullopt;
                });
    if (plan.position) {
        form.vector({"position", "Position", "m", "The middle of the head."}, *plan.position,
                    [&plan](Vec3 position) { plan.position = position; });
    }
    form.text(
        {"microphones", "At measured places", "",
         "In a measured scene, the one or two places at which the pilot and the headphone simulation "
         "listen."},
        listToType(plan.microphones),
        [&plan](const std::string& text) { plan.microphones = typedList(text, typedInteger); },
        "by the position");
    form.text({"instructions", "Instructions", "", "Shown before the first trial."}, plan.instructions,
              storeIn(plan.instructions), "the standard words");
}

} // namespace

Form planForm(PlanDocument& document, EditorContext& context) {
    Form form;
    PlanDraft& draft = document.draft;
    Plan& plan = draft.plan;
    addPlanFileRows(form, document, context);
    for (std::size_t index = 0; index < plan.conditions.size(); ++index) {
        addConditionRows(form, draft, index, context);
    }
    const bool room = std::ssize(plan.conditions) < (plan.type == TestType::abx ? 2 : mostConditions);
    form.buttons({"conditions"}, {{"Add a condition", [&draft] { draft.addCondition(); }, room}});
    addSoundRows(form, plan, context);
    if (plan.type != TestType::abx) {
        addStaircaseRows(form, plan);
    }
    addTrialRows(form, plan);
    addListenerRows(form, plan, context.scene());
    return form;
}

} // namespace hushfield::editor
