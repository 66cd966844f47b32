// The Test page belongs to its instance, and is saved with it.

#include "plugin/experiment/test_page.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/wav.h>

namespace hushfield::test {
namespace {

/// A run of the default plan with a ceiling of -35 dBFS, which stops after one answer.
Results unfinishedRunIn(const std::filesystem::path& folder) {
    Plan plan = editor::PlanDraft().resolved(presetScene("lab"));
    plan.ceilingDb = -35;
    plan.seed = 7;
    Results run = Results::create(folder, Procedure(plan, {-35, -35}, 7), {"ann"});
    run.record(1, {});
    return run;
}

bool offersRun(Processor& instance) {
    BareEditor window(instance.player(), instance.plan());
    window.open();
    return says(*window.panel, "left unfinished");
}

} // namespace

TEST_CASE_METHOD(HostedPlugin, "A stored state with a plan opens whole") {
    CHECK_FALSE(processor.restoreState(contentsOf("tests/data/state-v1-plan.json")));
    processor.plan().sync();
    CHECK_FALSE(processor.plan().unreadReason());
    CHECK(processor.plan().draft.plan.ceilingDb == -35);
    CHECK(processor.plan().setup.listener == "Zo\u00eb");
    CHECK(processor.player().scene().listening.value().weighting == Weighting::a);
}

TEST_CASE_METHOD(HostedPlugin,
                 "A session holds each instance's own plan, with its ceiling and its recordings") {
    CHECK(processor.saveState() == processor.player().saveState());
    editor::PlanDocument& page = processor.plan();
    writeWav(folder / "one.wav", {hostRate, {std::vector(480, 0.1F)}});
    page.draft.plan.sounds = {loadSound(folder / "one.wav")};
    page.draft.plan.ceilingDb = -35;
    page.draft.addCondition();
    page.draft.followsEditor[2] = false;
    page.draft.plan.conditions[2].scene = presetScene("room");
    page.setup.listener = "Zo\u00eb \"Z\"";
    const std::uint64_t before = processor.instanceRevision();
    page.sync();
    CHECK(processor.instanceRevision() > before);
    const std::string state = processor.saveState();
    std::filesystem::remove(folder / "one.wav");
    CHECK(parseScene(state) == processor.player().scene());

    Processor reopened;
    CHECK(reopened.plan().draft == editor::PlanDraft());
    CHECK_FALSE(reopened.restoreState(state));
    CHECK(reopened.saveState() == state);
    reopened.plan().sync();
    CHECK((reopened.plan().draft == page.draft));
    CHECK(reopened.plan().setup == page.setup);
    CHECK(reopened.plan().undoName().empty());

    // A state with no plan, such as a host's preset from an earlier release, takes none away.
    reopened.restoreState(contentsOf("tests/data/scene-v1.json"));
    reopened.plan().sync();
    CHECK(reopened.plan().draft.plan.ceilingDb == -35);
}

TEST_CASE_METHOD(HostedPlugin, "A plan that cannot be read is named, costs no scene, and is saved again") {
    std::string state = sceneToJson(presetScene("room"));
    state.insert(state.rfind('}'), R"(, "listeningTest": {"plan": {"version": 99}})");
    CHECK_FALSE(processor.restoreState(state));
    CHECK(processor.player().scene().room);
    BareEditor window(processor.player(), processor.plan());
    window.open();
    CHECK(says(*window.panel, "check the level ceiling"));
    CHECK_THAT(processor.saveState(), Catch::Contains(R"({"plan":{"version":99}})"));
}

TEST_CASE_METHOD(HostedPlugin, "New asks before it discards a plan, keeps the ceiling, and can be undone") {
    BareEditor window(processor.player(), processor.plan());
    window.open();
    Plan& plan = window.plan.draft.plan;
    plan.name = "a morning's work";
    plan.ceilingDb = -35;
    for (const char* answer : {"Keep it", "Discard it"}) {
        window.refresh();
        click(*window.panel, "New");
        window.refresh();
        CHECK(plan.name == "a morning's work");
        click(*window.panel, answer);
    }
    CHECK(plan.name.empty());
    CHECK(plan.ceilingDb == -35);
    window.plan.undo();
    CHECK(plan.name == "a morning's work");
}

TEST_CASE_METHOD(HostedPlugin, "A run's plan serves the next listener, with a new seed") {
    BareEditor window(processor.player(), processor.plan());
    window.open();
    const Results run = unfinishedRunIn(folder.path());
    window.chosen = run.folder() / "summary.json";
    if (GENERATE(false, true)) {
        click(*window.panel, "Open...");
    } else {
        click(*window.panel, "Open results...");
        window.refresh();
        click(*window.panel, "Use this run's plan");
    }
    Plan expected = run.procedure().plan();
    expected.seed.reset();
    CHECK((window.plan.draft.resolved(presetScene("room")) == expected));

    savePlan(editor::PlanDraft().resolved(presetScene("lab")), window.chosen = folder / "loud.json");
    click(*window.panel, "Open...");
    CHECK_THAT(window.notice, Catch::Contains("ceiling has risen"));
}

TEST_CASE_METHOD(HostedPlugin, "Only one instance offers an unfinished run") {
    const Results run = unfinishedRunIn(folder.path());
    std::optional<Processor> owner(std::in_place);
    owner->plan().setUnfinishedRun(run.folder());
    CHECK_FALSE(offersRun(processor));
    CHECK(offersRun(*owner));

    SECTION("its own, when the session returns") {
        const std::string state = owner->saveState();
        owner.reset();
        CHECK_FALSE(offersRun(processor));
        owner.emplace().restoreState(state);
        CHECK(offersRun(*owner));
    }
    SECTION("the first to open, after a crash that came before any save") {
        owner.reset();
        CHECK(offersRun(processor));
        CHECK_FALSE(offersRun(owner.emplace()));
    }
}

TEST_CASE("The calibration of the Answers page reaches the plan, without the meter's weighting") {
    Scene scene = presetScene("lab");
    scene.signal = ToneSignal{100};
    scene.listening = {80, {}, Weighting::a};
    editor::PlanDraft draft;
    CHECK(draft.resolved(scene).fullScaleSpl.value() == Approx(99.1).margin(0.06));
    draft.plan.fullScaleSpl = 70;
    CHECK(draft.resolved(scene).fullScaleSpl == 70);
}

} // namespace hushfield::test
