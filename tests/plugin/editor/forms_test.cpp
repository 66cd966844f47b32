#include "editing.h"
#include "editor/forms/wording.h"
#include "editor/outputs/output_rows.h"
#include "support/test_files.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/csv.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

namespace hushfield::editor {

using Catch::Contains;

TEST_CASE_METHOD(Editing, "Typed numbers reach the player exactly, with a decimal point or comma") {
    type("targets[0].center", "3,0000000000000004");
    type("signal.frequency", " 441.123456789012 ");
    CHECK(player.scene().targets[0].center.x == 3.0000000000000004);
    CHECK(std::get<ToneSignal>(player.scene().signal).frequency == 441.123456789012);
    CHECK(cell("targets[0].center").text == "3.0000000000000004");

    const Scene before = player.scene();
    for (const char* nonsense : {"", "abc", "1 2", "nan", "1e999", "3 m"}) {
        CHECK_THROWS_AS(type("targets[0].radius", nonsense), InputError);
    }
    CHECK_THROWS_WITH(type("source.output", "1.5"), Contains("whole number"));
    CHECK(player.scene() == before);
}

TEST_CASE_METHOD(Editing, "A scene typed into the forms equals the same scene read from a file") {
    type("name", "Typed");
    type("description", "Every field");
    choose("signal", "Noise");
    type("signal.band", "150");
    type("signal.band", "450", 1);
    choose("signal.color", "Pink");
    type("signal.seed", "18446744073709551615");
    choose("medium", "Water");
    type("medium.temperature", "9");
    type("medium.salinity", "1");
    type("medium.depth", "2");
    choose("source.profile", "Gaussian");
    type("source.profile.width", "0,001");
    type("source.clearance", "0.4");
    type("source.output", "5");
    choose("design.method", "Least squares");
    type("design.loudspeakerWidth", "0.2");
    type("design.maxGain", "3");
    type("design.regularization", "1e-3");
    type("design.taps", "256");
    workspace.recipe = {
        .shape = LayoutRecipe::Shape::line, .count = 2, .first = Vec3{1, 0, 0}, .last = Vec3{1, 1, 0}};
    press(Page::maskers, "Use this layout");
    type("maskers[0].name", "Left");
    type("maskers[0].output", "7");
    type("maskers[0].gainDb", "-1.5");
    type("maskers[0].delay", "0.001");
    turn("maskers[0].invert", true);
    workspace.shown.masker = 1;
    type("maskers[1].output", "8");
    type("controls.maskerGainDb", "0.5");
    for (const auto& [field, value] :
         {std::pair("position", "0.01"), {"gainDb", "0.5"}, {"phaseDeg", "2"}, {"speed", "3"}}) {
        type(std::string("tolerances.") + field, value);
    }
    press(Page::microphones, "Add");
    type("microphones[0].input", "4");
    turn("microphones[0].placed", false);
    turn("audition", true);
    type("audition.position", "0.5", 1);
    type("audition.facingDeg", "90");
    type("audition.earDistance", "0.2");
    type("remote.port", "9123");

    CHECK(sceneToJson(player.scene()) == sceneToJson(parseScene(R"({
        "version": 1, "name": "Typed", "description": "Every field",
        "medium": {"type": "water", "temperature": 9, "salinity": 1, "depth": 2},
        "signal": {"type": "noise", "band": [150, 450], "color": "pink", "seed": 18446744073709551615},
        "source": {"position": [0, 0, 0], "clearance": 0.4, "output": 5,
                   "profile": {"type": "gaussian", "width": 0.001}},
        "targets": [{"center": [3, 0, 0], "radius": 0.15}],
        "maskers": [{"position": [1, 0, 0], "name": "Left", "output": 7, "gainDb": -1.5, "delay": 0.001,
                     "invert": true}, {"position": [1, 1, 0], "output": 8}],
        "design": {"method": "least-squares", "maxGain": 3, "loudspeakerWidth": 0.2, "regularization": 0.001,
                   "taps": 256},
        "tolerances": {"position": 0.01, "gainDb": 0.5, "phaseDeg": 2, "speed": 3},
        "microphones": [{"input": 4}],
        "audition": {"position": [3, 0.5, 0], "facingDeg": 90, "earDistance": 0.2},
        "controls": {"maskerGainDb": 0.5}, "remote": {"port": 9123}})")));
}

TEST_CASE_METHOD(Editing, "Lists inside signals and profiles can be edited") {
    choose("signal", "Several tones");
    press(Page::scene, "Add partial");
    type("signal.partials[2].phase", "1,5");
    choose("signal.partials", "1: 440 Hz");
    press(Page::scene, "Remove partial");
    CHECK(partialsOf(player.scene().signal) == std::vector<Partial>{{880, 0.5, 0}, {1320, 0.5, 1.5}});

    // The two columns differ in length between the two edits.
    choose("source.profile", "Radial table");
    type("source.profile.radii", "0; 0,02; 0.04, 0.06");
    CHECK(workspace.document.problem());
    type("source.profile.values", "1 2 1 0");
    CHECK(player.scene().source.profile == Profile(RadialProfile{{0, 0.02, 0.04, 0.06}, {1, 2, 1, 0}}));

    choose("design.method", "None");
    choose("source.profile", "Sum of kernels");
    press(Page::scene, "Add kernel");
    type("source.profile.points[2].weight", "-2");
    CHECK(std::get<KernelsProfile>(player.scene().source.profile).points.at(2).weight == -2);

    const test::TemporaryFolder folder;
    files = {folder.write("shape.csv", "x,y,z,value\n0,0,0,1\n0.01,0,0,0.5\n0,0.01,0,0.25\n")};
    choose("source.profile", "Shape from CSV\u2026");
    CHECK(std::get<SampledProfile>(workspace.scene().source.profile).samples->at(2).weight == 0.25);
}

TEST_CASE_METHOD(Editing, "Every method and profile is ready to solve when chosen") {
    for (const std::string& method : cell("design.method").options) {
        INFO(method);
        choose("design.method", method);
        settle();
        CHECK_FALSE(workspace.document.isStale());
    }
    choose("design.method", "Two points");
    for (const char* profile : {"Gaussian", "Truncated sinc", "Shell", "Radial table"}) {
        INFO(profile);
        choose("source.profile", profile);
        settle();
        CHECK_FALSE(workspace.document.isStale());
    }
}

TEST_CASE_METHOD(Editing, "Only the rows that apply are shown") {
    CHECK_FALSE(row("design.side"));
    CHECK_FALSE(row("design.taps"));
    CHECK_FALSE(row("room.size"));
    choose("design.method", "One point");
    choose("design.side", "Back");
    CHECK(player.scene().design.side == Side::back);
    choose("signal", "Input 1");
    CHECK(row("design.taps"));
    CHECK_FALSE(row("signal.frequency"));
    CHECK_FALSE(row("controls.maskerPhaseDeg"));
}

TEST_CASE_METHOD(Editing, "A new room holds the scene, and each wall can be set") {
    turn("room", true);
    type("room.reflection", "0.3");
    type("room.reflection[4]", "0.1", 1);
    settle();
    const Scene scene = player.scene();
    CHECK_FALSE(workspace.document.isStale());
    CHECK(scene.room->reflection == std::array{0.3, 0.3, 0.3, 0.3, 0.3, 0.1});
    CHECK(distance(scene.source.position, scene.targets[0].center) == Approx(3));
}

TEST_CASE_METHOD(Editing, "Responses can be loaded, reordered and removed") {
    const test::TemporaryFolder folder;
    for (const int delay : {1, 2, 3}) {
        AudioClip clip{48000, {4, std::vector<float>(64)}};
        for (int microphone = 0; microphone < 4; ++microphone) {
            clip.channels[microphone][delay * (microphone + 1)] = 0.5F;
        }
        files.push_back(folder / (std::to_string(delay) + ".wav"));
        writeWav(files.back(), clip);
    }
    press(Page::microphones, "Load files\u2026");
    type("measurement.microphones", "1,3 4");
    workspace.shown.response = 2;
    press(Page::microphones, "Make it the source");
    settle();
    CHECK_FALSE(workspace.document.isStale());
    CHECK(player.scene().measurement->responses[0].file == "3.wav");
    CHECK(player.scene().measurement->microphones == std::vector{1, 3, 4});

    files = {folder.write("broken.wav", "RIFF")};
    press(Page::microphones, "Load files\u2026");
    CHECK_THAT(workspace.messages().front().text, Contains("broken.wav"));
    CHECK(player.scene().measurement->responses.size() == 3);

    press(Page::microphones, "Remove all");
    settle();
    CHECK_FALSE(workspace.document.isStale());
    CHECK_FALSE(player.scene().measurement);
}

TEST_CASE_METHOD(Editing, "A problem appears beside its field, and the last good scene plays on") {
    const Scene good = player.scene();
    SECTION("refused at once") {
        type("medium.speed", "0");
        CHECK(row("medium.speed")->severity == Severity::error);
        CHECK(cell("medium.speed").text == "0");
        CHECK_THAT(workspace.messages().front().text, Catch::StartsWith("The speed of sound is "));
    }
    SECTION("found by the solver") {
        type("targets[0].radius", "2.8");
        settle();
        CHECK_THAT(row("source.clearance")->message, Contains("target 1") && Contains("move the target"));
        CHECK(cell("targets[0].radius").text == "2.8");
    }
    CHECK(player.scene() == good);
    CHECK(workspace.document.isStale());
    const test::TemporaryFolder folder;
    CHECK_THROWS_WITH(workspace.save(folder / "bad.json"), Contains("Not saved"));

    workspace.document.undo();
    settle();
    CHECK_FALSE(workspace.document.isStale());
    CHECK(workspace.scene() == good);
}

TEST_CASE("Any use of the forms can be undone and redone") {
    const int seed = GENERATE(1, 2, 3);
    Editing editing;
    Document& document = editing.workspace.document;
    editing.files = {"missing"};
    Random random(seed);
    const auto content = [&] {
        Scene scene = document.scene();
        scene.controls = {};
        return scene;
    };
    const Scene first = content();
    // Setup is left out: it would open a port.
    constexpr std::array pages{Page::scene, Page::maskers,     Page::forecast,
                               Page::room,  Page::microphones, Page::listen};
    constexpr std::array texts{"0", "1", "2", "-1", "0,05", "300", "", "x"};
    for (int step = 0; step < 150; ++step) {
        const Form form = describePage(editing.workspace, pages.at(random.below(pages.size())));
        const Row& row = form.rows.at(random.below(static_cast<int>(form.rows.size())));
        if (row.cells.empty()) {
            continue;
        }
        const Cell& cell = row.cells.at(random.below(static_cast<int>(row.cells.size())));
        try {
            if (cell.onText) {
                cell.onText(texts.at(random.below(texts.size())));
            } else if (cell.onSelect && cell.enabled) {
                cell.onSelect(random.below(std::max(2, static_cast<int>(cell.options.size()))));
            }
        } catch (const InputError& error) {
            CHECK_FALSE(error.problem().message.empty());
        }
        CHECK_FALSE(editing.workspace.messages().empty());
    }
    const Scene last = content();
    REQUIRE(last != first);
    while (!document.undoName().empty()) {
        document.undo();
    }
    CHECK(content() == first);
    while (!document.redoName().empty()) {
        document.redo();
    }
    CHECK(content() == last);
    CHECK_FALSE(editing.player.controls().play);
}

TEST_CASE_METHOD(Editing, "Changes from outside are shown, and undo leaves the controls alone") {
    type("targets[0].radius", "0.2");
    player.editControls([](Controls& controls) { controls.level = -40; });
    for (const double y : {0.1, 0.2}) {
        player.editScene([y](Scene& scene) { scene.targets[0].center.y = y; });
        settle();
    }
    CHECK(cell("targets[0].center", 1).text == "0.2");
    workspace.document.undo();
    CHECK(player.scene().targets[0] == Target{{3, 0, 0}, 0.2});
    workspace.document.undo();
    CHECK(player.scene().targets[0].radius == 0.15);
    CHECK(player.controls().level == -40);

    player.editScene([](Scene& scene) { scene.targets[0].radius = -1; });
    settle();
    CHECK_THAT(workspace.messages().front().text, Contains("last good scene stays"));
}

TEST_CASE_METHOD(Editing, "Headphones are offered when the host has too few outputs") {
    player.prepare({48000, 0, 2});
    settle();
    const Message offer = workspace.messages().front();
    CHECK_THAT(offer.text, Contains("3 outputs"));
    CHECK_FALSE(player.scene().audition);
    REQUIRE(offer.actions.size() == 1);
    offer.actions[0].run();
    settle();
    CHECK(player.scene().audition);
    CHECK_FALSE(player.controls().play);
    CHECK_THAT(workspace.messages().front().text, Contains("simulation"));
}

TEST_CASE("The editor asks how many outputs there are when the host cannot say, and never claims to play "
          "without audio") {
    Editing editing;
    auto& [player, files, document, workspace] = editing;
    player.editControls([](Controls& controls) { controls.play = true; });
    editing.settle();
    CHECK_THAT(workspace.messages().front().text, Contains("No audio is running"));

    player.prepare({48000, 0, 64});
    player.reportOutputs(64, false);
    editing.settle();
    REQUIRE(workspace.needsOutputsConfirmed());
    CHECK_THAT(workspace.messages().front().text, Contains("cannot see how many outputs"));
    workspace.outputConfirmations().at(1).run();
    editing.settle();
    CHECK_THAT(workspace.messages().front().text, Contains("needs 3 outputs but has only 2"));
    editing.type("confirmedOutputs", "8");
    editing.settle();
    CHECK_THAT(workspace.messages().front().text, Contains("Playing"));
    CHECK(document.undoName().empty());
}

TEST_CASE("A state that cannot be used is shown until an edit, and can be saved as a file") {
    Editing editing;
    const test::TemporaryFolder folder;
    const std::string later = R"({"version": 99})";
    editing.player.restoreState(later);
    editing.settle();
    const Message message = editing.workspace.messages().front();
    CHECK_THAT(message.text, Contains("is kept as it is"));
    editing.files = {folder / "later.json"};
    message.actions.at(0).run();
    CHECK(test::contentsOf(folder / "later.json") == later);
    editing.type("targets[0].radius", "0.1");
    editing.settle();
    CHECK_THAT(editing.workspace.messages().front().text, !Contains("is kept as it is"));
}

TEST_CASE("In a host, microphones get inputs that cannot reach a loudspeaker, and others get a warning") {
    Player player;
    Document document(player);
    Workspace workspace(document, {.isHosted = true});
    const auto advice = [&] { return describePage(workspace, Page::microphones).rows.at(1); };
    workspace.add(Item::Kind::microphone);
    workspace.add(Item::Kind::microphone);
    CHECK(workspace.scene().microphones.at(0).input == 4);
    CHECK(workspace.scene().microphones.at(1).input == 5);
    CHECK(advice().severity == Severity::plain);
    workspace.edit("", [](Scene& scene) { scene.microphones[1].input = 3; });
    CHECK(advice().severity == Severity::warning);
    CHECK_THAT(advice().message, Contains("could feed back") && Contains("from 4 on"));
}

TEST_CASE("A busy OSC port is shown beside its field") {
    Player player;
    Document document(player);
    Workspace workspace(
        document,
        {{}, {}, [] { return remote::RemoteStatus{false, "Off", Problem{"", "port 9000 is busy"}}; }});
    const Form form = describePage(workspace, Page::setup);
    const auto port =
        std::ranges::find(form.rows, "remote.port", [](const Row& row) { return row.caption.field; });
    CHECK(port->message == "Port 9000 is busy.");
    CHECK_THAT(workspace.messages().front().text, Contains("9000 is busy"));
}

TEST_CASE_METHOD(Editing, "The headline says how each figure was found") {
    pollUntil([&] { workspace.update(); }, [&] { return workspace.analysis.findingsAreCurrent(); });
    auto figures = headlineOf(workspace.document, workspace.analysis, {});
    CHECK(figures[0].kind == "Predicted");
    CHECK_THAT(figures[0].value, Catch::Matches("\u221291\\.[01] dB"));
    CHECK(figures[1].kind == "Simulated");
    CHECK_THAT(figures[1].value, Catch::Matches("\u2212[23][0-9]\\.[0-9] dB"));
    CHECK(figures[2].value == "\u2014");
    figures = headlineOf(workspace.document, workspace.analysis, MeasuredResidual{-20.04, {-19, -21}});
    CHECK(figures[2].kind + figures[2].value == "Measured\u221220.0 dB");
}

TEST_CASE_METHOD(Editing,
                 "A measured scene's headline is pooled, leads with the space between, and shows a miss") {
    files = {"tests/data/sofa/two-sources.sofa"};
    press(Page::microphones, "Load files\u2026");
    settle();
    workspace.plot = PlotKind::response;
    pollUntil([&] { workspace.update(); },
              [&] { return workspace.microphoneScores() != nullptr && workspace.analysis.plotIsCurrent(); });
    CHECK(workspace.analysis.plot()->chart.title == "Measured response of the source at place 1");

    workspace.edit("", [](Scene& scene) { scene.measurement->microphones = {1}; });
    settle();
    pollUntil([&] { workspace.update(); }, [&] { return workspace.microphoneScores() != nullptr; });
    workspace.showMeasured(MeasuredResidual{-18, {-18}, -25, Problem{"", "Verify fell 7 dB short."}});
    const auto figures = headlineOf(workspace.document, workspace.analysis, workspace.measured);
    CHECK(figures[0].title == "between mics");
    CHECK(figures[0].value == displayDb(*workspace.microphoneScores()->unusedDb));
    CHECK(figures[0].detail == "Too few places: 1 of 2");
    CHECK(figures[1].value == displayDb(workspace.microphoneScores()->fittedDb));
    CHECK(figures[2].severity == Severity::warning);
    std::string bar;
    for (const Message& message : workspace.messages()) {
        bar += message.text;
    }
    CHECK_THAT(bar, Catch::Contains("7 dB short") && Catch::Contains("Too few places"));
}

TEST_CASE_METHOD(Editing, "Each measurement can be undone by itself") {
    const Measurement first{loadResponses("tests/data/sofa/two-sources.sofa")};
    for (const Measurement& measurement : {first, Measurement{first.responses, {2}}}) {
        REQUIRE_FALSE(player.editScene([&](Scene& scene) {
            scene.design.method = Method::leastSquares;
            scene.measurement = measurement;
        }));
        settle();
    }
    document.undo();
    CHECK(workspace.scene().measurement == first);
}

TEST_CASE_METHOD(Editing, "The outputs are exported with the closed form's weights") {
    const CsvFile csv = parseCsv(outputsCsv(workspace.solution()));
    REQUIRE(csv.rows.size() == 4);
    const std::vector<std::string>& front = csv.rows[2].cells;
    CHECK(front[2] == "Masker 1");
    CHECK(parseNumber(front[3]) == 0.3);
    CHECK(*parseNumber(front[7]) == Approx(0.405));
    CHECK(*parseNumber(front[8]) == Approx(toDegrees(0.723574)));
    CHECK(*parseNumber(front[9]) == Approx(0.3 / 343));
}

TEST_CASE("Problems are whole sentences, which name a key only where a file has to be mended") {
    const auto [problem, sentence] = GENERATE(table<Problem, std::string>(
        {{{"targets[11].radius", "is too large"}, "The radius of target 12 is too large."},
         {{"maskers[0].gainDb", "must be lower"}, "The gain of masker 1 must be lower."},
         {{"maskers", "are not used, because design.count is set"},
          "The maskers are not used, because the number of maskers is set."},
         {{"controls.tracking", "stopped, and went back"}, "Tracking stopped, and went back."},
         {{"design.radius", "a shell reaches targets[0]. Move it"}, "A shell reaches target 1. Move it."},
         {{"maskers[2].output", "output 2 is taken"}, "For the output of masker 3, output 2 is taken."},
         {{"signal.frequency", "30000 Hz is too high"}, "For the frequency, 30000 Hz is too high."},
         {{"", "it is the source. See source.wav"}, "It is the source. See source.wav."},
         {{"maskers[0].gainDb", "is too large", "a.json"}, R"(In a.json, "maskers[0].gainDb" is too large.)"},
         {{"row 7", "the cell is empty", "a.csv"}, "In a.csv at row 7, the cell is empty."},
         {{"", "is cut short", "a.wav"}, "a.wav is cut short."}}));
    CHECK(plainText(problem) == sentence);
    CHECK(fieldMatch("targets[1].radius", "targets[10].radius") == 0);
}

} // namespace hushfield::editor
