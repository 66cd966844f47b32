#include "core/tracking/warming_room.h"

#include <hushfield/measurement/calibration.h>
#include <hushfield/measurement/verify.h>

namespace hushfield::test {
namespace {

const std::vector<int> quietAndKept{3, 5, 28, 30};

Scene keptScene(const RoomResponses& room, const Signal& signal) {
    Scene scene = measuredSceneFor(room, signal);
    scene.measurement->keep = {3, 4};
    return scene;
}

/// What the maskers give in a room, over what the source gives.
double changeDb(const Channels& outputs, const RoomResponses& room) {
    // The source's own sound comes from a copy of its loudspeaker, and an inverted one takes it out again.
    RoomResponses without = room;
    without.push_back(room.front());
    Channels played = outputs;
    invert(played.emplace_back(outputs.front()));
    return Outcome(played, without).residualDb;
}

} // namespace

TEST_CASE("Verify tells the change in a kept zone apart from the target's residual") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{NoiseSignal{{300, 600}}});
    const WarmingRoom room = echoRoom(7, 1);
    PlayerInRoom lab(room(quietAndKept, 0));
    lab.loop.noise = 1e-6;
    lab.loop.load(keptScene(room(quietAndKept, 0), signal));
    const Design designed = *lab.player.status().solution;
    const Channels outputs = outputsOf(designed, 3);

    const auto verify = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(verify), Catch::Equals(""));
    const Verification& heard = *verify->result();
    REQUIRE(heard.kept);
    const double trueDb = changeDb(outputs, room({28, 30}, 0));
    CHECK(heard.kept->overall.measuredDb == Approx(trueDb).margin(1));
    CHECK(heard.kept->overall.predictedDb.value_or(0) == Approx(trueDb).margin(1));
    CHECK((!heard.kept->microphones[1] && heard.kept->microphones[2]));
    CHECK_FALSE(keptWarning(*heard.kept));
    CHECK(heard.overall.measuredDb == Approx(Outcome(outputs, room({3, 5}, 0)).residualDb).margin(1.5));
    CHECK(lab.player.scene().verified.value().overall == heard.overall);

    // With another recorder, after the air has spoilt it.
    const AudioClip test = verifySignal(designed);
    const AudioClip recording{lowRate,
                              SimulatedRoom(room(quietAndKept, 5), test.frameCount()).carry(test.channels)};
    const KeptFigures later = verificationOf(designed, recording).kept.value();
    CHECK(later.overall.measuredDb == Approx(changeDb(outputs, room({28, 30}, 5))).margin(1));
    CHECK(keptWarning(later));
}

TEST_CASE("tracking keeps a kept zone's limit") {
    const WarmingRoom room = echoRoom(7, 1);
    Scene scene = keptScene(room(quietAndKept, 0), ToneSignal{500});
    // They stand in both zones, or at the last pass alone, which is the kept one. There the source drowns the
    // maskers, and the limit holds only to the 3 dB that Verify allows.
    const std::vector<int> live = GENERATE(true, false) ? quietAndKept : std::vector{28, 30};
    scene.measurement->passes = {{2}, {2}};
    scene.microphones.resize(live.size());
    CAPTURE(live);
    TrackedRoom lab(room(live, 0), scene);
    lab.track();
    lab.warm(room, live, 2, 15);
    lab.loop.run(3);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    const Channels fixed = outputsOf(*lab.player.status().solution, 0.8);
    const Channels tracked = lab.outputs(0.8);
    CHECK(changeDb(fixed, room({28, 30}, 2)) > -10);
    CHECK(changeDb(tracked, room({28, 30}, 2)) < (live == quietAndKept ? -19.5 : -17));
    CHECK(Outcome(tracked, room({4}, 2)).residualDb < Outcome(fixed, room({4}, 2)).residualDb - 6);
}

TEST_CASE("a pass is marked as a kept zone, and back") {
    Measurement measurement = *measuredSceneFor(madeUpRoom(3, 5, lowRate), ToneSignal{}).measurement;
    measurement.passes = {{2}, {2}, {1}};
    measurement.microphones = GENERATE(std::vector<int>{}, std::vector{1, 3, 4, 5});
    const Measurement before = measurement;
    setPassKept(measurement, 1, true);
    CHECK(measurement.keep == std::vector{3, 4});
    CHECK((isKeptPass(measurement, 1) && !isKeptPass(measurement, 2)));
    CHECK(designMicrophones(measurement).size() == (before.microphones.empty() ? 3 : 2));
    setPassKept(measurement, 2, true);
    CHECK_THROWS_WITH(setPassKept(measurement, 0, true), Catch::Contains("no place would be left"));
    setPassKept(measurement, 1, false);
    setPassKept(measurement, 2, false);
    CHECK(measurement == before);
}

} // namespace hushfield::test
