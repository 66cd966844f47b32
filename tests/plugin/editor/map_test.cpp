#include "editing.h"
#include "editor/forms/wording.h"
#include "editor/map/map_control.h"

#include <hushfield/analysis/kept_zones.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/random.h>

namespace hushfield::editor {
namespace {

struct Dragging : Editing {
    MapControl control{workspace};

    Dragging() {
        control.resize(800, 400);
        control.update();
    }

    Pixel at(Vec3 point) const { return control.camera().toPixel(point); }
    double pixel() const { return control.camera().metresPerPixel; }

    void drag(Pixel from, Pixel to, bool straight = false) {
        control.press(from);
        for (const double part : {0.25, 0.5, 1.0}) {
            control.drag({std::lerp(from.x, to.x, part), std::lerp(from.y, to.y, part)}, straight);
            workspace.update();
            control.update();
        }
        control.release();
        settle();
    }
};

} // namespace

TEST_CASE("The camera maps pixels to points and back, and zooms about the pointer") {
    Random random(5);
    for (int trial = 0; trial < 100; ++trial) {
        Camera camera{static_cast<Plane>(trial % 3),
                      {random.normal(), random.normal(), random.normal()},
                      std::exp(random.normal()),
                      640,
                      300};
        const Pixel pixel{random.uniform(0, 640), random.uniform(0, 300)};
        const Vec3 point = camera.toPoint(pixel);
        CHECK(pixelDistance(camera.toPixel(point), pixel) < 1e-9);
        camera.zoom(pixel, random.uniform(0.2, 5));
        CHECK(pixelDistance(camera.toPixel(point), pixel) < 1e-9);
        CHECK(camera.toPoint({0, 0})[camera.up()] == Approx(camera.window().top()));
    }
}

TEST_CASE_METHOD(Dragging, "A drag moves the target, is heard before it ends, and is one step to undo") {
    control.press(at({3, 0, 0}));
    control.drag(at({2.5, 0.2, 0}));
    settle();
    CHECK(distance(workspace.solution().setup.scene.targets[0].center, {2.5, 0.2, 0}) < 2 * pixel());
    control.drag(at({2, 0.5, 0}));
    control.release();
    settle();
    CHECK(distance(player.scene().targets[0].center, {2, 0.5, 0}) < 2 * pixel());

    workspace.document.undo();
    CHECK(player.scene().targets[0].center == Vec3{3, 0, 0});
    CHECK(workspace.document.undoName().empty());
}

TEST_CASE_METHOD(Dragging,
                 "A click moves nothing, and a drag keeps the coordinates that it does not change") {
    const Vec3 exact{3.00000123, 0.00000456, 0.00000789};
    workspace.move({Item::Kind::target, 0}, exact);
    drag(at(exact), {at(exact).x + 1, at(exact).y + 1});
    CHECK(player.scene().targets[0].center == exact);

    drag(at(exact), at({2.5, 0.1, 0}), true);
    CHECK(player.scene().targets[0].center.y == exact.y);
    CHECK(player.scene().targets[0].center.z == exact.z);

    control.setPlane(Plane::side);
    drag(at(player.scene().targets[0].center), at({2.5, 0, 0.4}));
    CHECK(player.scene().targets[0].center.y == exact.y);
    CHECK(player.scene().targets[0].center.z == Approx(0.4).margin(2 * pixel()));
}

TEST_CASE_METHOD(Dragging, "The target's edge sets its radius") {
    drag(at({3, 0.15, 0}), at({3, 0.4, 0}));
    CHECK(player.scene().targets[0].center == Vec3{3, 0, 0});
    CHECK(player.scene().targets[0].radius == Approx(0.4).margin(2 * pixel()));
}

TEST_CASE_METHOD(Dragging, "A kept zone is added, dragged, resized, deleted and undone like a target") {
    const Scene before = player.scene();
    workspace.add(Item::Kind::kept, Vec3{2, 0.6, 0});
    drag(at({2, 0.6, 0}), at({1.5, -0.5, 0}));
    const Vec3 center = player.scene().keep.at(0).center;
    CHECK(distance(center, {1.5, -0.5, 0}) < 2 * pixel());
    drag(at(center + Vec3{0, 0.15, 0}), at(center + Vec3{0, 0.3, 0}));
    CHECK(player.scene().keep.at(0).radius == Approx(0.3).margin(2 * pixel()));
    CHECK(workspace.document.undoName() == "Resize kept zone");
    type("keep[0].radius", "0,2");
    CHECK(player.scene().keep == std::vector<KeptZone>{{center, 0.2}});
    CHECK(player.scene().targets == before.targets);

    workspace.remove({Item::Kind::kept, 0});
    CHECK(player.scene().keep.empty());
    workspace.document.undo();
    CHECK(player.scene().keep == std::vector<KeptZone>{{center, 0.2}});
    for (int step = 0; step < 4; ++step) {
        workspace.document.undo();
    }
    CHECK(player.scene() == before);
}

TEST_CASE_METHOD(Editing, "Each kept zone shows its own predicted change, and none while that is stale") {
    const std::vector<KeptZone> zones{{{0, 2, 0}, 0}, {{2, -1, 0}, 0}};
    workspace.edit("Keep", [&](Scene& scene) { scene.keep = zones; });
    settle();
    const Solution& solution = workspace.solution();
    for (int zone = 0; zone < 2; ++zone) {
        std::vector<Complex> heard;
        for (std::size_t i = 0; i < 3; ++i) {
            const double r = distance(solution.setup.channels[i].position, zones[zone].center);
            heard.push_back(solution.tones[0].weights[i] * std::polar(1 / r, -2 * pi * 440 / 343 * r));
        }
        workspace.select(Item{Item::Kind::kept, zone});
        CHECK(cell("keptChange").text ==
              describeKeptChange(toDb(std::abs((heard[1] + heard[2]) / heard[0]))) + ", too much");
    }
    workspace.edit("Break", [](Scene& scene) { scene.keep[1].radius = -1; });
    CHECK(cell("keptChange").text == "\u2014");
}

TEST_CASE_METHOD(Dragging, "The plane and the close-up follow a selected kept zone") {
    workspace.add(Item::Kind::kept, Vec3{2, 1, 0.5});
    control.frame(MapControl::Framing::closeUp);
    control.update();
    CHECK(distance(control.camera().center, {2, 1, 0.5}) < 1e-12);
    workspace.select(std::nullopt);
    control.update();
    CHECK(distance(control.camera().center, {3, 0, 0}) < 1e-12);
}

TEST_CASE("Zones that are added in a room lie inside it, and a new room holds the kept zones") {
    Random random(3);
    const Setup setup = solve(defaultScene()).setup;
    for (int trial = 0; trial < 100; ++trial) {
        Scene scene = defaultScene();
        scene.keep = {{{random.uniform(1, 9), random.uniform(-6, 6), random.uniform(-2, 2)}, 0.2}};
        addRoom(scene);
        for (int added = 0; added < 4; ++added) {
            addItem(scene, setup, added % 2 == 0 ? Item::Kind::kept : Item::Kind::target);
        }
        CHECK_NOTHROW(validate(scene));
    }
}

TEST_CASE_METHOD(Dragging, "Dragging a masker that the design placed offers to fix the maskers") {
    drag(at({0.3, 0, 0}), at({0.6, 0.3, 0}));
    CHECK(workspace.offersToFixMaskers);
    CHECK(player.scene().maskers.empty());

    workspace.fixPlacedMaskers();
    settle();
    drag(at({0.3, 0, 0}), at({0.6, 0.3, 0}));
    const Scene scene = player.scene();
    CHECK(usesFixedMaskers(scene));
    REQUIRE(scene.maskers.size() == 2);
    CHECK(distance(scene.maskers[0].position, {0.6, 0.3, 0}) < 2 * pixel());
    CHECK(distance(scene.maskers[1].position, {-0.3, 0, 0}) < 1e-12);
}

TEST_CASE_METHOD(Dragging, "The source, a microphone, the listener and the probe can be dragged") {
    drag(at({0, 0, 0}), at({0, -0.4, 0}));
    workspace.add(Item::Kind::microphone, Vec3{2, 0.5, 0});
    drag(at({2, 0.5, 0}), at({1.5, 0.5, 0}));
    workspace.setAudition(true);
    drag(at({3, 0, 0}), at({2.5, -0.5, 0}));
    workspace.plot = PlotKind::time;
    drag(at(workspace.probe().position), at({1, 0.7, 0}));

    const Scene scene = player.scene();
    CHECK(distance(scene.source.position, {0, -0.4, 0}) < 2 * pixel());
    CHECK(distance(*scene.microphones[0].position, {1.5, 0.5, 0}) < 2 * pixel());
    CHECK(distance(*scene.audition->position, {2.5, -0.5, 0}) < 2 * pixel());
    CHECK(distance(workspace.probe().position, {1, 0.7, 0}) < 2 * pixel());
    CHECK(scene.targets[0].center == Vec3{3, 0, 0});
}

TEST_CASE_METHOD(Dragging, "Keys select and nudge, in round steps") {
    control.selectNext(1);
    for (int press = 0; press < 3; ++press) {
        control.nudge(1, 10);
    }
    control.release();
    CHECK(player.scene().targets[0].center == Vec3{3.03, 0.3, 0});
    workspace.document.undo();
    CHECK(player.scene().targets[0].center == Vec3{3, 0, 0});
}

TEST_CASE_METHOD(Dragging, "Added items stand clear of the others, and the last target stays") {
    workspace.remove({Item::Kind::target, 0});
    CHECK(player.scene().targets.size() == 1);
    for (const Item::Kind kind : {Item::Kind::masker, Item::Kind::target, Item::Kind::microphone}) {
        for (int count = 0; count < 3; ++count) {
            workspace.add(kind);
            settle();
            CHECK_FALSE(workspace.document.isStale());
        }
    }
    workspace.remove({Item::Kind::masker, 0});
    const Scene scene = player.scene();
    CHECK(scene.maskers.size() == 4);
    CHECK(scene.targets.size() == 4);
    CHECK(scene.microphones.at(2).input == 4);
    control.update();
    for (const Marker& marker : workspace.markers()) {
        CHECK(control.hitTest(at(marker.position)) == Hit{marker.item});
    }
}

TEST_CASE_METHOD(Dragging, "The paper's scene fits the view, and its target can be seen close up") {
    workspace.openPreset("water-two-maskers");
    settle();
    control.update();
    CHECK(at({0, 0, 0}).x > 0);
    CHECK(at({750, 0, 0}).x < 800);
    control.frame(MapControl::Framing::closeUp);
    CHECK(at({750, 0, 0}).x == Approx(400));
    CHECK(at({750, 15, 0}).y == Approx(100).margin(50));
}

TEST_CASE_METHOD(Editing, "The map follows the masking switch, the trims and the mutes") {
    const auto residualAtCentre = [&](const Controls& controls) {
        const MapRequest request{{0, 1, {3, 0, 0}, 1e-9, 1e-9}, 2, 2};
        return fieldMap(asHeard(workspace.solution(), controls, false), request).db.at(0);
    };
    CHECK(residualAtCentre({}) < -100);
    CHECK(residualAtCentre({.masking = false}) == Approx(0).margin(1e-3));
    CHECK(residualAtCentre({.mute = 0b110}) == Approx(0).margin(1e-3));
    CHECK(residualAtCentre({.maskerPhaseDeg = 180}) == Approx(6.0206).margin(0.01));
    CHECK(residualAtCentre({.maskerGainDb = -20}) == Approx(toDb(0.9)).margin(0.01));
}

TEST_CASE("On a worker the newest task wins") {
    Mailbox<int> results;
    Worker worker;
    std::atomic<bool> started = false;
    worker.start([&](const Job& job) {
        for (started = true;; std::this_thread::yield()) {
            job.check();
        }
    });
    pollUntil([] {}, [&] { return started.load(); });
    for (int task = 1; task <= 100; ++task) {
        worker.start([&results, task](const Job& job) { results.post(task, job); });
    }
    pollUntil([] {}, [&] { return !worker.isBusy(); });
    CHECK(results.take() == 100);
}

} // namespace hushfield::editor
