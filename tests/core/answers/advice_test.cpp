#include "core/answers/measured_rooms.h"
#include "support/plain_acoustics.h"

#include <hushfield/analysis/advice.h>
#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/analysis/reach.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

#include <set>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// With other errors than those that the advice drew.
double expectedMeanDb(const Scene& scene) {
    return forecastMean(design(parseScene(sceneToJson(scene))), {}, 99).medianDb;
}

std::set<ChangeKind> checkedKinds(const Scene& scene) {
    const Advice advice = advise(design(scene));
    const double before = expectedMeanDb(scene);
    std::set<ChangeKind> kinds;
    for (const Suggestion& suggestion : advice.suggestions) {
        CAPTURE(suggestion.text);
        CHECK(before - expectedMeanDb(suggestion.scene) == Approx(suggestion.gainDb).margin(1));
        CHECK(suggestion.gainDb >= 1);
        kinds.insert(suggestion.kind);
    }
    CHECK(std::ranges::is_sorted(advice.suggestions, std::greater<>(), &Suggestion::gainDb));
    return kinds;
}

} // namespace

TEST_CASE("The reach of one masker follows from the tolerance of its position") {
    // The residual is 2 sin(k x / 2) for a shift x along the axis, whose median size is 0.6745 deviations.
    Scene scene = labScene({.method = Method::onePoint});
    scene.targets[0].radius = 0;
    scene.tolerances = {0.02, 0, 0, 0};
    const Reach reach = reachOf(design(scene));
    const double k = 2 * std::asin(fromDb(-10) / 2) / (0.6745 * 0.02);
    CHECK(reach.usable.value().high == Approx(k * speedOfSound(scene.medium) / (2 * pi)).epsilon(0.08));
    CHECK(reach.points.front().frequency == 20);
    CHECK(reach.points.back().frequency == 20000);
    CHECK(std::ranges::is_sorted(reach.points, {}, &ReachPoint::frequency));
    CHECK(std::ranges::max(reach.points, {}, &ReachPoint::idealDb).idealDb < -100);
    CHECK_THAT(describeReach(reach), Catch::Matches("Expect it at least 10 dB quieter up to 1[123]00 Hz\\."));
}

TEST_CASE("Past a room's limit, the reach still pays for a kept zone") {
    Scene scene = presetScene("room");
    scene.room->reflection.fill(0.2);
    scene.maskers.resize(2);
    scene.targets[0].radius = 0.3;
    scene.keep = {{scene.targets[0].center + Vec3{0.7, 0, 0}, 0.3}};
    scene.design.maxChangeDb = -40;
    // The zone lies in the target's shadow, so maskers that must be 40 dB down in it can do nothing for the
    // target.
    for (const ReachPoint& point : reachOf(design(scene)).points) {
        CAPTURE(point.frequency);
        CHECK((point.frequency < 1000 || point.idealDb > -0.3));
    }
}

TEST_CASE("A rig without maskers reaches nowhere, and is told to use some") {
    const Scene scene = labScene({.method = Method::none});
    CHECK_FALSE(reachOf(design(scene)).usable);
    CHECK(checkedKinds(scene) == std::set{ChangeKind::method});
}

TEST_CASE("Each suggestion's scene gives its gain") {
    std::set<ChangeKind> kinds;
    Scene inRoom = withRandomArray(roomScene({.method = Method::robust}), 3, 1);
    inRoom.room.value().reflection.fill(0.4);
    Scene noise = labScene({.method = Method::onePoint});
    noise.signal = NoiseSignal{};
    for (const Scene& scene : {inRoom, noise, withRandomArray(labScene({.method = Method::minimax}), 8, 1)}) {
        kinds.merge(checkedKinds(scene));
    }
    CHECK(kinds.size() == 8);
}

TEST_CASE("A measured scene is promised nothing that holds only at its microphones") {
    Scene scene{.signal = ToneSignal{300},
                .design = {.method = Method::leastSquares, .regularization = 1e-6},
                .measurement = measurementOf(madeUpRoom(9, 6, 4000))};
    // These microphones are far apart, so no fit to some says anything about the others.
    scene.measurement.value().microphones = {1, 2};
    const Design fitted = design(scene);
    REQUIRE(forecastMean(fitted).medianDb < -20);
    const Reach reach = reachOf(fitted);
    CHECK_FALSE(reach.usable);
    CHECK(reach.points.back().frequency < 2000);

    const Advice advice = advise(fitted);
    CHECK(std::ranges::count(advice.suggestions, ChangeKind::tolerances, &Suggestion::kind) == 0);
    CHECK_THAT(advice.notes.at(0),
               Catch::Contains("Measure more places") && Catch::Contains("cannot be solved"));
}

TEST_CASE("Advice and the reach can be cancelled") {
    const Design played = design(labScene({}));
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(advise(played, Job(state)), Cancelled);
    CHECK_THROWS_AS(reachOf(played, Job(state)), Cancelled);
}

TEST_CASE("In a room the Reach plot has the scene's own tone, and joins no points") {
    Scene scene = presetScene("room");
    scene.room->reflection.fill(0.4);
    scene.signal = ToneSignal{267};
    const Design designed = design(scene);
    const Reach reach = reachOf(designed);
    const auto own = std::ranges::find(reach.points, 267, &ReachPoint::frequency);
    REQUIRE(own != reach.points.end());
    CHECK(own->expectedDb == Approx(forecastMean(designed).medianDb).margin(0.01));
    CHECK(reachChart(reach).curves[0].dotted);
    CHECK_THAT(describeReach(reach), Catch::Contains("between those that were tried"));
    CHECK_FALSE(reachChart(reachOf(design(presetScene("lab")))).curves[0].dotted);
}
