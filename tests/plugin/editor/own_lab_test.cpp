#include "editing.h"
#include "editor/pages/import_form.h"
#include "support/test_files.h"

#include <hushfield/analysis/places.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

namespace hushfield::editor {
namespace {

struct OwnLab : Editing {
    test::TemporaryFolder folder;

    void preview(const std::string& text) { workspace.importLayout(folder.write("layout.csv", text)); }

    Cell importCell(const std::string& field) {
        const Form form = describeImport(workspace).choices;
        const auto found =
            std::ranges::find(form.rows, field, [](const Row& each) { return each.caption.field; });
        REQUIRE(found != form.rows.end());
        return found->cells.at(0);
    }

    void importCross() {
        workspace.newScene();
        preview("azimuth,elevation,radius\n0,0,2\n90,0,2\n180,0,2\n270,0,2\n");
        workspace.finishImport();
    }
};

} // namespace

TEST_CASE_METHOD(OwnLab, "A layout changes nothing until it is imported, and can be read another way") {
    workspace.newScene();
    const Scene before = workspace.scene();
    preview("0 0 160\n90 0 150\n");
    CHECK(describeImport(workspace).choices.rows.back().severity == Severity::error);
    importCell("import.columns").onSelect(1);
    importCell("import.unit").onSelect(1);
    importCell("import.turn").onText("90");
    CHECK(describeImport(workspace).choices.rows.back().kind == Row::Kind::field);
    CHECK(workspace.scene() == before);

    workspace.finishImport();
    CHECK(workspace.scene().source.position == Vec3{3, 4.1, 1.2});
    CHECK(workspace.scene().maskers == std::vector<Masker>{{{1.5, 2.5, 1.2}, "", 2}});
    document.undo();
    CHECK(workspace.scene() == before);
}

TEST_CASE_METHOD(OwnLab, "A layout goes where it most likely belongs") {
    using Place = LayoutImport::Place;
    workspace.newScene();
    type("room.size", "8");
    const auto [text, place, source] = GENERATE(table<std::string, Place, int>({
        {"az,el,r\n0,0,2\n180,0,2\n", Place::target, 1},
        {"az,el,r\n0,0,3.5\n180,0,3.5\n", Place::room, 1},
        {"az,el,r,output\n0,0,2,2\n180,0,2,3\n", Place::target, 0},
        {"x,y,z\n0.3,0,0\n-0.3,0,0\n", Place::source, 0},
        {"x,y,z\n1,1,1\n5,4,1\n", Place::file, 1},
    }));
    CAPTURE(text);
    preview(text);
    CHECK(workspace.importing->placeIn(workspace.scene(), 0) == place);
    CHECK(workspace.importing->sourceIn(workspace.scene(), 0) == source);
    workspace.finishImport();
    CHECK_FALSE(document.problem());
    CHECK(workspace.scene().targets.at(0).center.x == (place == Place::room ? 4 : 3));
}

TEST_CASE_METHOD(OwnLab, "All loudspeakers move and turn together, with the source or without") {
    importCross();
    type("maskersTogether.middle", "3.5");
    CHECK(workspace.scene().source.position == Vec3{5.5, 2.5, 1.2});
    CHECK(workspace.scene().maskers.at(1).position == Vec3{1.5, 2.5, 1.2});
    press(Page::maskers, "Centre on target");
    CHECK(workspace.scene().source.position == Vec3{5, 2.5, 1.2});
    type("maskersTogether.turn", "90");
    CHECK(workspace.scene().source.position == Vec3{3, 4.5, 1.2});
    turn("maskersTogether.source", false);
    type("maskersTogether.turn", "-180");
    CHECK(workspace.scene().source.position == Vec3{3, 4.5, 1.2});
    CHECK(workspace.scene().maskers.at(0).position == Vec3{5, 2.5, 1.2});
}

TEST_CASE_METHOD(OwnLab, "Any loudspeaker can be made the source, in a measured scene too") {
    importCross();
    workspace.shown.masker = 1;
    press(Page::maskers, "Make this the source");
    CHECK(workspace.scene().source.position == Vec3{1, 2.5, 1.2});
    CHECK(workspace.scene().source.output == 3);
    CHECK(workspace.scene().maskers.at(1) == Masker{{5, 2.5, 1.2}, "", 1});

    const auto clip = [](float gain) {
        return std::make_shared<const AudioClip>(AudioClip{48000, {{gain, 0}}});
    };
    workspace.edit("", [&](Scene& s) {
        s.maskers.resize(1);
        s.design = {.method = Method::leastSquares, .regularization = 0};
        s.measurement = Measurement{{{"loud", clip(0.5F)}, {"quiet", clip(0.25F)}}};
    });
    press(Page::maskers, "Make this the source");
    settle();
    const Solution& solution = workspace.solution();
    CHECK(solution.setup.channels.at(0).output == 2);
    CHECK(solution.setup.channels.at(1).output == 3);
    const auto& weights = solution.tones.at(0).weights;
    CHECK(std::abs(weights.at(1) / weights.at(0) + 0.5) < 1e-3);
}

TEST_CASE_METHOD(OwnLab, "The reverberation time and the reflection take over from each other") {
    workspace.newScene();
    type("room.reverberationTime", "0,15");
    CHECK(player.scene().room == Room{.reverberationTime = 0.15});
    CHECK(cell("room.reflection").text.empty());
    type("room.reflection[4]", "0.2");
    const Room room = player.scene().room.value();
    CHECK_FALSE(room.reverberationTime);
    CHECK(room.reflection[4] == 0.2);
    CHECK((room.reflection[0] > 0.5 && room.reflection[0] < 0.65));
    type("room.reverberationTime", "-1");
    CHECK(row("room.reverberationTime")->severity == Severity::error);
    type("room.size", "0");
    CHECK(row("room.size")->severity == Severity::error);
}

TEST_CASE_METHOD(OwnLab,
                 "Microphones come by count, each on its own input, and are offered places in the target") {
    for (const int count : {8, 12, 3}) {
        type("microphones.count", std::to_string(count));
        const Scene scene = player.scene();
        const std::vector<Vec3> places = firstPlaces(scene);
        REQUIRE(std::ssize(scene.microphones) == count);
        REQUIRE(std::ssize(places) == count);
        for (int i = 0; i < count; ++i) {
            CHECK(scene.microphones[i] == Microphone{i + 2, std::nullopt});
            CHECK(distance(places[i], scene.targets[0].center) <= scene.targets[0].radius + 1e-9);
            CHECK(std::ranges::count(places, places[i]) == 1);
        }
    }
    CHECK_THROWS_WITH(type("microphones.count", "64"), Catch::Contains("0 to 63"));
}

TEST_CASE_METHOD(OwnLab, "A changed preset is saved under the file's name, which undo keeps") {
    workspace.save(folder / "same.json");
    CHECK(loadScene(folder / "same.json").name == defaultScene().name);

    type("targets[0].radius", "0.1");
    type("targets[0].radius", "0.2");
    workspace.save(folder / "Booth B.json");
    CHECK(loadScene(folder / "Booth B.json").name == "Booth B");
    CHECK(player.scene().name == "Booth B");
    CHECK(player.scene().description.empty());
    document.undo();
    CHECK(player.scene().name == "Booth B");
    document.undo();
    CHECK(player.scene() == defaultScene());

    type("name", "Mine");
    workspace.save(folder / "other.json");
    CHECK(loadScene(folder / "other.json").name == "Mine");
}

TEST_CASE_METHOD(OwnLab, "The largest change is offered once there is a kept zone") {
    CHECK_FALSE(row("design.maxChangeDb"));
    workspace.edit("", [](Scene& s) { s.keep.push_back({{0, 2, 0}, 0.1}); });
    type("design.maxChangeDb", "-30");
    CHECK(workspace.scene().design.maxChangeDb == -30);
}

} // namespace hushfield::editor
