#include "plugin/experiment/test_page.h"

#include <hushfield/scene/presets.h>
#include <hushfield/support/wav.h>

#include <thread>

using namespace hushfield;
using namespace hushfield::test;

namespace {

void tap(juce::Component& screen, char key) {
    screen.keyPressed(juce::KeyPress(key, {}, key));
    screen.keyStateChanged(false);
}

std::vector<juce::uint32> pixelsOf(juce::Component& screen) {
    screen.setSize(700, 500);
    const juce::Image image = screen.createComponentSnapshot(screen.getLocalBounds(), true, 0.5F);
    std::vector<juce::uint32> pixels(image.getWidth() * image.getHeight());
    for (int index = 0; index < std::ssize(pixels); ++index) {
        pixels[index] = image.getPixelAt(index % image.getWidth(), index / image.getWidth()).getARGB();
    }
    return pixels;
}

} // namespace

TEST_CASE_METHOD(HostedPlugin,
                 "A listener who has only the output samples finds the scene's residual as the shift") {
    Scene scene = presetScene("lab");
    scene.design.method = Method::onePoint;
    const std::vector<Vec3> speakers{{0, 0, 0}, {0.3, 0, 0}};
    const Vec3 seat{3, 0.4, 0};
    Plan plan{.intervals = 2,
              .staircase = {.reversals = 40, .maxTrials = 300},
              .timing = {0.2, 0.1, 0.02, 0.1},
              .position = seat,
              .seed = 2};
    plan.conditions = {{"unmasked", scene, "", false}, {"masked", scene}};
    booth.start(std::make_shared<Experiment>(plan, "energy detector", folder.path()));

    // It picks the interval with more energy, through a noise of its own.
    Random noise(6);
    for (test::Channels played; !(played = booth.playTrial()).empty();) {
        const std::vector<double> heard = test::soundAt(played, speakers, seat, hostRate);
        const std::size_t between = heard.size() - 2400;
        const double first = test::energyOf(heard, between - 3200, between) + 1e-4 * noise.normal();
        booth.answer(first > test::energyOf(heard, between) + 1e-4 * noise.normal() ? 1 : 2);
    }

    // The masker cancels the source at (3, 0, 0), where their distances are 2.7 and 3 m.
    const double toSource = distance(seat, speakers[0]);
    const double toMasker = distance(seat, speakers[1]);
    const double phase = wavenumber(440, 343) * (toSource - toMasker - 0.3);
    const double residualDb = toDb(std::abs(1.0 - std::polar(0.9 * toSource / toMasker, phase)));
    const Findings findings = findingsOf(Results::open(booth.run->results()->folder()).procedure());
    REQUIRE(findings.tracks[1].shift);
    CHECK(residualDb < -30);
    CHECK(findings.tracks[1].shift->db->value == Approx(-residualDb).margin(2));
    CHECK(processor.player().status().activity.ending == Ending::finished);
}

TEST_CASE_METHOD(HostedPlugin,
                 "The panel saves a plan, runs it by keys and mouse, and resumes it in another window") {
    BareEditor window(processor.player(), processor.plan());
    window.open();
    window.chosen = folder / "plan.json";
    click(*window.panel, "Save...");
    CHECK(loadPlan(window.chosen).conditions.at(1).scene == window.shown);

    const auto followRun = [&] {
        booth.idle(1600);
        booth.run = std::dynamic_pointer_cast<Experiment>(processor.player().status().activity.activity);
        window.refresh();
        REQUIRE(window.panel->cover() != nullptr);
    };
    window.chosen = folder / "runs";
    click(*window.panel, "Start a new run");
    followRun();
    juce::Component& screen = *window.panel->cover();
    tap(screen, ' ');
    CHECK(booth.run->view().stage == ListenerView::Stage::playing);
    booth.playTrial();
    screen.keyPressed(juce::KeyPress('2', {}, '2'));
    booth.playTrial();
    screen.keyPressed(juce::KeyPress('2', {}, '2')); // still held down
    CHECK(booth.run->view().stage == ListenerView::Stage::asking);
    window.refresh();
    CHECK(buttonCalled(screen, "Experimenter's view") == nullptr);
    click(screen, "1");
    CHECK_FALSE(screen.keyPressed(juce::KeyPress(juce::KeyPress::escapeKey)));

    window.open();
    CHECK(window.panel->cover() != nullptr);
    processor.player().stopSound();
    followRun();
    click(*window.panel->cover(), "Experimenter's view");
    window.refresh();
    CHECK(window.panel->cover() == nullptr);

    click(*window.panel, "Resume");
    followRun();
    booth.playTrial();
    tap(*window.panel->cover(), '2');
    booth.idle(160);
    std::vector<int> answers;
    const Results results = Results::open(std::filesystem::directory_iterator(folder / "runs")->path());
    for (const AnsweredTrial& trial : results.procedure().history()) {
        answers.push_back(trial.answer);
    }
    CHECK(answers == std::vector{2, 1, 2});
    CHECK(editor::RunMemory::load().resultsFolder == folder / "runs");
    CHECK(editor::RunMemory::load().unfinishedRun == results.folder());
}

TEST_CASE_METHOD(
    HostedPlugin,
    "A run that a crash left unfinished is offered, and its words are answered by key or click") {
    const auto [labels, key, clicked] = GENERATE(table<std::vector<std::string>, char, std::string>(
        {{{"3", "2", "0", "7"}, '7', "2"}, {{"red", "green", "blue", "grey"}, '4', "green"}}));
    Plan plan{.type = TestType::identification, .conditions = {{"masked", presetScene("lab")}}};
    plan.conditions[0].scene.signal = InputSignal{{100, 4000}};
    for (const std::string& label : labels) {
        plan.sounds.push_back(
            {"", label, std::make_shared<AudioClip>(AudioClip{hostRate, {std::vector(480, 0.1F)}})});
    }
    Results crashed = Results::create(folder.path(), Procedure(plan, {-10}, 1), {});
    crashed.record(1, {});
    editor::RunMemory{.unfinishedRun = crashed.folder()}.save();

    BareEditor window(processor.player(), processor.plan());
    window.open();
    CHECK_THAT(window.notice, Catch::Contains("unfinished"));
    CHECK_FALSE(processor.player().status().activity.running);
    click(*window.panel, "Resume");
    booth.idle(1600);
    booth.run = std::dynamic_pointer_cast<Experiment>(processor.player().status().activity.activity);
    booth.playTrial();
    window.refresh();
    tap(*window.panel->cover(), key);
    booth.playTrial();
    window.refresh();
    click(*window.panel->cover(), clicked);
    booth.idle(160);
    const std::vector<AnsweredTrial> history = Results::open(crashed.folder()).procedure().history();
    REQUIRE(history.size() == 3);
    CHECK(history[1].answer == 4);
    CHECK(history[2].answer == 2);
}

TEST_CASE_METHOD(HostedPlugin,
                 "The listener's screen looks the same whatever the condition, level and right answer") {
    BareEditor window(processor.player(), processor.plan());
    std::vector<std::vector<juce::uint32>> questions;
    std::vector<int> rightAnswers;
    for (const bool masking : {false, true}) {
        Plan plan{.practiceTrials = 0, .seed = masking ? 1 : 3};
        plan.conditions = {{masking ? "secret" : "plain", presetScene(masking ? "lab" : "water-one-masker"),
                            "", masking, masking ? -20 : -50}};
        booth.start(std::make_shared<Experiment>(plan, "", folder.path()));
        window.open();
        const std::vector<juce::uint32> waiting = pixelsOf(*window.panel->cover());
        booth.playTrial();
        window.refresh();
        questions.push_back(pixelsOf(*window.panel->cover()));
        CHECK((questions.back() != waiting));
        rightAnswers.push_back(booth.trial().rightAnswer);
        processor.player().stopActivity();
        booth.idle(1600);
    }
    CHECK(rightAnswers[0] != rightAnswers[1]);
    CHECK((questions[0] == questions[1]));
}

TEST_CASE_METHOD(HostedPlugin,
                 "A failed zone shows on the experimenter's page, and not on the listener's screen") {
    std::vector<std::vector<juce::uint32>> questions;
    for (const bool fails : {false, true}) {
        test::WatchedBooth lab(folder.path());
        lab.leak = fails ? 1.0F : 0.01F;
        editor::PlanDocument plan;
        BareEditor window(lab.player, plan);
        window.open();
        lab.playMaskedTrials(2);
        lab.booth.playTrial();
        window.refresh();
        questions.push_back(pixelsOf(*window.panel->cover()));
        tap(*window.panel->cover(), 'p');
        window.refresh();
        click(*window.panel->cover(), "Experimenter's view");
        window.refresh();
        CHECK(says(*window.panel, "Residual measured"));
        CHECK(says(*window.panel, "The zone has failed") == fails);
    }
    CHECK((questions[0] == questions[1]));
}

TEST_CASE_METHOD(HostedPlugin,
                 "The panel exports a plan's sounds at the host's rate, or says why it cannot") {
    BareEditor window(processor.player(), processor.plan());
    window.open();
    const auto exportTo = [&](const std::filesystem::path& chosen) {
        window.chosen = chosen;
        click(*window.panel, "Export sounds...");
        do {
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
            window.refresh();
        } while (says(*window.panel, "Solving every condition"));
    };
    exportTo(folder / "sounds");
    CHECK_THAT(window.notice, Catch::StartsWith("Exported 2 sounds"));
    const AudioClip masked = readWav(folder / "sounds/masked.wav", 10);
    CHECK(masked.sampleRate == hostRate);
    const double heard = test::energyOf(
        test::soundAt(masked.channels, {{0, 0, 0}, {0.3, 0, 0}, {-0.3, 0, 0}}, {3, 0, 0}, hostRate));
    CHECK(powerToDb(9 * heard / test::energyOf(masked.channels[0])) < -80);

    exportTo(folder / "sounds/masked.wav");
    CHECK(says(*window.panel, "Choose another folder"));
}
