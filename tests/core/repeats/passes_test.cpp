#include "core/repeats/takes.h"

#include <hushfield/analysis/response_charts.h>
#include <hushfield/measurement/verify.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <Eigen/Cholesky>

namespace hushfield::test {
namespace {

using Catch::Contains;

/// Puts the microphones at `places`, and measures there with a latency of its own.
Scene withPassAt(Scene scene, SeededLab& lab, const std::vector<Vec3>& places, PassRequest request) {
    scene.microphones = lab.scene(places, 500).microphones;
    const Setup setup = arrange(scene);
    const SweepPlan plan = planPass(setup, request, shortestTurnSeconds);
    const Take take{.latency = lab.random.uniform(0, 0.8)};
    return sceneWithPass(setup, request,
                         calibrate(plan, take.record(plan, lab.responsesAt(places), lab.random)));
}

/// The room's own responses, as passes of two places each.
Scene inPairs(const RoomResponses& room) {
    Scene scene = measuredSceneFor(room, ToneSignal{500});
    scene.microphones.resize(2);
    scene.measurement->passes.assign(room.front().channels.size() / 2, {2});
    return scene;
}

} // namespace

TEST_CASE("two microphones, moved where advised, silence a ball at places that were never measured") {
    SeededLab lab(GENERATE(1, 2, 3), 17);
    const RoomResponses elsewhere = lab.responsesAt(lab.placesInBall(40));
    Scene scene = withPassAt(lab.scene({}, 500), lab, lab.placesInBall(2), {});
    const MicrophoneScores first = *scoreMicrophones(design(scene));
    CHECK_THAT(allText(first.warnings), Contains("too few places"));
    CHECK(*first.betweenDb > -15);
    for (int pass = 1; pass < 8; ++pass) {
        scene = withPassAt(scene, lab, advisePlaces(scene).next, {PassRequest::Kind::add});
    }
    const Design designed = design(scene);
    const MicrophoneScores scores = *scoreMicrophones(designed);
    const double trueDb = plainResidualDb(elsewhere, designed.tones[0].weights, 500);
    CAPTURE(*first.betweenDb, *scores.betweenDb);
    CHECK(trueDb <= -30);
    CHECK(trueDb <= *scores.betweenDb + 6);
    CHECK(*scores.betweenDb < *first.betweenDb - 10);
    CHECK_THAT(allText(scores.warnings) + allText(designed.warnings), Catch::Equals(""));
    CHECK(scores.leavesOutPasses);
    CHECK(liveProbes(scene).at(1)->microphone == 15);
}

TEST_CASE("with enough passes, the left-out residual is that of really leaving each pass out") {
    const RoomResponses room = madeUpRoom(4, 8, 8000);
    Scene scene = inPairs(room);
    scene.design.regularization = 0.02;
    const MicrophoneScores scores = *scoreMicrophones(design(scene));
    Eigen::MatrixXcd paths(8, 4);
    for (int i = 0; i < paths.size(); ++i) {
        paths(i / 4, i % 4) = plainTransform(room[i % 4], i / 4, 500);
    }
    for (int place = 0; place < 8; ++place) {
        Eigen::MatrixXcd others = paths;
        others.middleRows(place - place % 2, 2).setZero();
        const Eigen::MatrixXcd products = others.adjoint().lazyProduct(others);
        Eigen::MatrixXcd normal = products.bottomRightCorner(3, 3);
        normal.diagonal().array() += 0.02 * paths.rightCols(3).squaredNorm() / 3;
        const Eigen::VectorXcd weights = -normal.llt().solve(Eigen::VectorXcd(products.col(0).tail(3)));
        const Complex left =
            paths(place, 0) + paths.row(place).tail(3).transpose().cwiseProduct(weights).sum();
        CHECK(*scores.microphones[place].leftOutDb ==
              Approx(toDb(std::abs(left / paths(place, 0)))).margin(0.01));
    }
}

TEST_CASE("a pass has the positions that somebody entered for it, and keeps them when it is redone") {
    SeededLab lab(4, 3);
    const std::vector<Vec3> first = lab.placesInBall(2);
    const std::vector<Vec3> second = lab.placesInBall(2);
    const Scene both =
        withPassAt(withPassAt(lab.scene({}, 500), lab, first, {}), lab, second, {PassRequest::Kind::add});
    // The microphones go back to the first places, and the scene still has them at the second.
    const auto measuredAgain = [&](const Scene& scene, PassRequest request) {
        const Setup setup = arrange(scene);
        const SweepPlan plan = planPass(setup, request, shortestTurnSeconds);
        return sceneWithPass(setup, request,
                             calibrate(plan, Take{}.record(plan, lab.responsesAt(first), lab.random)));
    };
    const Scene redone = measuredAgain(both, {PassRequest::Kind::redo, 0});
    CHECK(redone.measurement->passes[0].positions == first);
    CHECK(livePositions(redone) == first);

    const Scene added = measuredAgain(both, {PassRequest::Kind::add});
    CHECK(added.measurement->passes[2].positions.empty());
    CHECK_FALSE(placePositions(added).at(4));
    CHECK(placePositions(added).at(2) == second[0]);

    Scene suggested = lab.scene(lab.placesInBall(4), 500);
    suggested.microphones = presetScene("room").microphones;
    const Setup setup = arrange(suggested);
    const SweepPlan plan = planPass(setup, {}, shortestTurnSeconds);
    const Scene measured = sceneWithPass(
        setup, {}, calibrate(plan, Take{}.record(plan, lab.responsesAt(lab.placesInBall(4)), lab.random)));
    CHECK(placePositions(measured) == std::vector<std::optional<Vec3>>(4));
}

TEST_CASE("a pass can be redone or dropped, and the live microphones are where they last stood") {
    SeededLab lab(4, 3);
    const std::vector<Vec3> firstPlaces = lab.placesInBall(2);
    Scene scene = withPassAt(lab.scene({}, 500), lab, firstPlaces, {});
    CHECK_THAT(allText(design(withPassAt(scene, lab, firstPlaces, {PassRequest::Kind::add})).warnings),
               Contains("in pass 2, microphone 1 stood where it did"));
    for (int i = 0; i < 2; ++i) {
        scene = withPassAt(scene, lab, lab.placesInBall(2), {PassRequest::Kind::add});
    }
    const Scene before = scene;
    const std::vector<Vec3> moved = lab.placesInBall(2);
    scene = withPassAt(scene, lab, moved, {PassRequest::Kind::redo, 1});
    const auto channel = [](const Scene& of, int place) {
        return plainTransform(*of.measurement->responses[1].clip, place, 500);
    };
    CHECK(channel(scene, 4) == channel(before, 4));
    CHECK(std::abs(channel(scene, 2)) ==
          Approx(std::abs(plainTransform(lab.responsesAt(moved)[1], 0, 500))).epsilon(0.01));
    CHECK(scene.measurement->passes[1].positions == moved);
    CHECK(liveProbes(scene).at(0)->microphone == 2);

    CHECK(parseScene(sceneToJson(scene)) == scene);
    const TemporaryFolder folder;
    saveScene(scene, folder / "scene.json");
    Scene loaded = loadScene(folder / "scene.json");
    for (std::size_t i = 0; i < 3; ++i) {
        loaded.measurement->responses[i].file = scene.measurement->responses[i].file;
    }
    CHECK(loaded == scene);
    CHECK_THAT(loaded.measurement->passes[0].date, Catch::Matches(R"(2\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ)"));

    scene.measurement->microphones = {1, 3, 6};
    dropPass(scene, 0);
    CHECK(scene.measurement->microphones == std::vector{1, 4});
    CHECK(channel(scene, 2) == channel(before, 4));
    CHECK(liveProbes(scene).at(0)->microphone == 0);
    dropPass(scene, 0);
    CHECK_FALSE(liveProbes(scene).at(0));
    CHECK_THROWS_WITH(dropPass(scene, 0), Contains("only pass"));
}

TEST_CASE_METHOD(SmallLab, "one loudspeaker is swept again, at another latency") {
    const Setup spoiled = arrange(sceneWithPass(setup, {}, calibrate(plan, recordWithMove())));
    CHECK(plainResidualDb(room, design(spoiled.scene).tones[0].weights, 500) > -30);
    const PassRequest request{.kind = PassRequest::Kind::resweep, .output = 3};
    plan = planPass(spoiled, request);
    CHECK(plan.turns.size() == 4);
    take.latency = 0.4567;
    const Design mended = design(sceneWithPass(spoiled, request, calibrate(plan, record())));
    CHECK(mended.warnings.empty());
    CHECK(plainResidualDb(room, mended.tones[0].weights, 500) < -33);

    room = lab.responsesAt(lab.placesInBall(3));
    CHECK_THROWS_WITH(sceneWithPass(spoiled, request, calibrate(plan, record())),
                      Contains("Redo the whole pass"));
}

TEST_CASE_METHOD(SmallLab, "the mono files of one take get their time origin back") {
    room[0].channels[1] = resampled({room[0]}, SeededLab::rate)[0].channels[1];
    room[0].channels[1].resize(800);
    const AudioClip recording = record();
    std::vector<Calibration> files;
    files.reserve(recording.channels.size());
    for (const std::vector<float>& samples : recording.channels) {
        files.push_back(calibrate(plan, {recording.sampleRate, {samples}}));
    }
    const AudioClip source = *joinedTake(files).responses[0].clip;
    for (const int place : {1, 2}) {
        const Complex found = plainTransform(source, place, 500) / plainTransform(source, 0, 500);
        CHECK(std::abs(found * plainTransform(room[0], 0, 500) / plainTransform(room[0], place, 500) - 1.0) <
              0.01);
    }
}

TEST_CASE("places on a line or in a plane are said to be") {
    Scene scene = inPairs(madeUpRoom(3, 6, 8000));
    const auto adviceWith = [&](double across, double up) {
        for (int i = 0; i < 3; ++i) {
            const Vec3 along = 0.03 * i * Vec3{1, 1, 1};
            scene.measurement->passes[i].positions = {along, along + Vec3{across, -across, i == 1 ? up : 0}};
        }
        return allText(advisePlaces(scene).warnings);
    };
    CHECK_THAT(adviceWith(0.001, 0), Contains("on a line"));
    CHECK_THAT(adviceWith(0.05, 0.001), Contains("in a plane"));
    CHECK(adviceWith(0.05, 0.06).empty());
}

TEST_CASE_METHOD(SmallLab, "a recording of the test signal gives the true residual, and a miss is reported") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{NoiseSignal{{200, 600}}});
    Scene scene = measuredSceneFor(room, signal);
    const Design designed = design(scene, SeededLab::rate);
    Channels outputs = verifySignal(designed).channels;
    const std::size_t lead = GENERATE(0, 41234);
    for (std::vector<float>& samples : outputs) {
        samples.insert(samples.begin(), lead, 0);
    }
    take.noise = 1e-6;
    const VerifiedFigures sound = verifyRecording(designed, take.heard(outputs, room, lab.random));
    CHECK(sound.overall.measuredDb == Approx(*sound.overall.predictedDb).margin(1.5));
    CHECK_FALSE(shortfallWarning(sound));

    std::ranges::fill(outputs[1], 0.0F);
    AudioClip recording = take.heard(outputs, room, lab.random);
    scene.verified = verifyRecording(designed, recording);
    CHECK(shortfallWarning(*scene.verified));
    if (!bandOf(signal)) {
        std::vector<Complex> weights = designed.tones[0].weights;
        weights[1] = 0;
        CHECK(scene.verified->overall.measuredDb == Approx(plainResidualDb(room, weights, 500)).margin(0.1));
    }
    CHECK(parseScene(sceneToJson(scene)).verified == scene.verified);
    CHECK(holdsFor(*scene.verified, designed));
    scene.maskers[0].wiring.invert = true;
    CHECK_FALSE(holdsFor(*scene.verified, design(scene, SeededLab::rate)));

    for (std::vector<float>& samples : recording.channels) {
        samples.resize(samples.size() - 12000);
    }
    CHECK_THROWS_WITH(verifyRecording(designed, recording), Contains("ends too early"));
}

TEST_CASE_METHOD(SmallLab, "the charts show the response that was measured") {
    const Measurement measurement = *sceneWithPass(setup, {}, calibrate(plan, record())).measurement;
    const Chart spectrum = responseAgainstFrequency(measurement, 2, 1);
    const auto at = std::ranges::lower_bound(spectrum.curves.at(0).x, 500) - spectrum.curves[0].x.begin();
    CHECK(spectrum.curves[0].y[at] ==
          Approx(toDb(std::abs(plainTransform(room[2], 1, spectrum.curves[0].x[at])))).margin(0.1));
    CHECK(spectrum.curves.at(1).y[at] < spectrum.curves[0].y[at] - 40);
    CHECK(std::ranges::max(responseAgainstTime(measurement, 2, 1).curves.at(0).y) ==
          std::ranges::max(measurement.responses[2].clip->channels[1]));
}

} // namespace hushfield::test
