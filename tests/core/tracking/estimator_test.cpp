#include "core/tracking/warming_room.h"

#include <hushfield/measurement/drift.h>

namespace hushfield::test {
namespace {

const std::vector<int> trialMicrophones = everyOther(13, 19);

/// A trial as it leaves the outputs and reaches the inputs, 65 ms later and at another gain.
struct PlayedTrial {
    PlayedTrial(const Design& played, const RoomResponses& room, bool masking = true, double noise = 1e-5) {
        Channels outputs = outputsOf(played, 1.6);
        for (std::size_t channel = 0; channel < outputs.size(); ++channel) {
            for (std::size_t n = 0; n < outputs[channel].size(); ++n) {
                const double fromMiddle = std::abs(static_cast<double>(n) / lowRate - 0.5);
                const double envelope = std::sin(pi / 2 * std::clamp((0.25 - fromMiddle) / 0.05, 0.0, 1.0));
                outputs[channel][n] *= static_cast<float>(masking || channel == 0 ? envelope * envelope : 0);
            }
        }
        sent.channels = outputs;
        heard.channels = SimulatedRoom(room, sent.frameCount()).carry(outputs);
        std::for_each(outputs.begin() + 1, outputs.end(),
                      [](std::vector<float>& samples) { std::ranges::fill(samples, 0.0F); });
        trueResidualDb = powerToDb(totalEnergy(heard.channels) /
                                   totalEnergy(SimulatedRoom(room, sent.frameCount()).carry(outputs)));
        Random random(3);
        for (std::vector<float>& samples : heard.channels) {
            std::shift_right(samples.begin(), samples.end(), 523);
            for (float& sample : samples) {
                sample = static_cast<float>(0.3 * sample + noise * random.normal());
            }
        }
    }

    AudioClip sent{lowRate};
    AudioClip heard{lowRate};
    double trueResidualDb = 0;
};

} // namespace

TEST_CASE("one trial shows the drift, and the design after it is the fresh one") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{NoiseSignal{{200, 800}}});
    const auto [kelvins, masking] =
        GENERATE(table<double, bool>({{0, true}, {2, true}, {-1, true}, {2, false}}));
    CAPTURE(signal.index(), kelvins, masking);
    const WarmingRoom room = masking ? withOwnResponses(echoRoom(6, 8)) : echoRoom(6, 8);
    const Design measured = design(measuredSceneFor(room(trialMicrophones, 0), signal), lowRate);
    const PlayedTrial trial(measured, room(trialMicrophones, kelvins), masking);
    const DriftReading reading = DriftEstimator(measured).hear(trial.sent, trial.heard);

    REQUIRE(reading.drift);
    CHECK_FALSE(reading.fault);
    CHECK(reading.drift->speedChange / speedUpPerKelvin == Approx(kelvins).margin(0.15));
    CHECK(reading.residualDb.value_or(HUGE_VAL) == Approx(trial.trueResidualDb).margin(1));
    const Design after = designAfter(measured, *reading.drift);
    const RoomResponses unseen = room({14, 16, 18}, kelvins);
    CHECK(Outcome(outputsOf(after, 1), unseen).residualDb <=
          Outcome(outputsOf(freshDesign(measured, room(trialMicrophones, kelvins)), 1), unseen).residualDb +
              3);
    CHECK(arrayPlayback(after).latencySamples() == arrayPlayback(measured).latencySamples());
}

TEST_CASE("a trial that is lost in noise, silent or miswired gives no drift") {
    const RoomResponses room = echoRoom(6, 8)(trialMicrophones, 0);
    const Design measured = design(measuredSceneFor(room, ToneSignal{500}), lowRate);
    DriftEstimator estimator(measured);
    const PlayedTrial noisy(measured, room, true, 0.3);
    CHECK_FALSE(estimator.hear(noisy.sent, noisy.heard).drift);
    const AudioClip silence{lowRate, Channels(6, std::vector<float>(noisy.heard.frameCount()))};
    CHECK_FALSE(estimator.hear(silence, noisy.heard).drift);
    CHECK_FALSE(estimator.hear({lowRate, Channels(6)}, {lowRate, Channels(4)}).drift);
    CHECK_THROWS_AS(estimator.hear(noisy.heard, noisy.heard), std::invalid_argument);

    PlayedTrial trial(measured, room);
    CHECK(estimator.hear(trial.sent, trial.heard).drift == Drift{});
    std::ranges::fill(trial.heard.channels[2], 0.0F);
    const DriftReading reading = estimator.hear(trial.sent, trial.heard);
    CHECK_FALSE(reading.drift);
    CHECK_THAT(reading.fault.value_or(Problem{}).message, Catch::Contains("microphone 3 has gone silent"));
}

TEST_CASE("a change of speed is a change of temperature, and a model gets a faster medium") {
    // In an ideal gas the speed goes with the root of the absolute temperature.
    CHECK(temperatureChange(Air{20, 0}, std::sqrt(295.15 / 293.15) - 1) == Approx(2).margin(0.02));
    CHECK(temperatureChange(GivenSpeed{}, 0) == 0);
    // Fresh water carries sound at 1447.3 m/s at 10 degrees, and at 1482.3 m/s at 20.
    CHECK(temperatureChange(Water{10, 0}, 1482.3 / 1447.3 - 1) == Approx(10).margin(0.3));

    Scene scene = sceneFor(RoomResponses(3), ToneSignal{400});
    const Design before = design(scene, lowRate);
    scene.medium = GivenSpeed{before.setup.speed * 1.01};
    scene.design.regularization = before.tones[0].regularization;
    const Complex fresh = design(scene, lowRate).tones[0].weights[1];
    CHECK(std::abs(designAfter(before, {0.01}).tones[0].weights[1] - fresh) < 1e-9);
    CHECK(std::abs(before.tones[0].weights[1] - fresh) > 1e-4);
    CHECK_THROWS_WITH(DriftEstimator(before), Catch::Contains("Measure first"));
}

} // namespace hushfield::test
