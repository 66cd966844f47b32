#include "core/measurement/closed_loop.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/measurement/measure.h>
#include <hushfield/measurement/verify.h>

#include <Eigen/Cholesky>

namespace hushfield::test {
namespace {

using Catch::Contains;

/// Every `step`th of the 32 microphones, from `first` on.
std::vector<int> microphonesFrom(int first, int step) {
    std::vector<int> numbers;
    for (int number = first; number <= 32; number += step) {
        numbers.push_back(number);
    }
    return numbers;
}

/// Designs on the odd microphones, and returns what the even ones hear. The stated figure must agree.
double heardBetweenMicrophonesDb(const RoomResponses& all, const RoomResponses& even, const Signal& signal) {
    Scene scene = measuredSceneFor(all, signal);
    scene.measurement->microphones = microphonesFrom(1, 2);
    scene.design.taps = 8192;
    scene.controls.play = true;
    const auto heardWith = [&](bool masking) {
        PlayerInRoom lab(even); // a new one each time, so that the noise is the same
        REQUIRE_FALSE(lab.player.setScene(scene));
        Channels heard = lab.loop.listen(masking);
        append(heard, lab.loop.run(bandOf(scene.signal) ? 2 : 0.2));
        return std::pair(totalEnergy(heard), lab.player.status().solution);
    };
    const auto [masked, solution] = heardWith(true);
    const double heardDb = powerToDb(masked / heardWith(false).first);
    const MicrophoneScores scores = *scoreMicrophones(*solution);
    CHECK(*scores.unusedDb == Approx(heardDb).margin(0.5));
    CHECK(*scores.leftOutDb > scores.fittedDb);
    return heardDb;
}

/// The same residual by plain least squares with 1 % of regularisation, summed over the frequencies.
double plainLeastSquaresDb(const RoomResponses& all, const std::vector<double>& frequencies) {
    double masked = 0;
    double unmasked = 0;
    for (const double frequency : frequencies) {
        std::array<Eigen::MatrixXcd, 2> paths{Eigen::MatrixXcd(16, 9), Eigen::MatrixXcd(16, 9)};
        for (int i = 0; i < 32 * 9; ++i) {
            paths[i % 2](i % 32 / 2, i / 32) = plainTransform(all[i / 32], i % 32, frequency);
        }
        const Eigen::MatrixXcd products = paths[0].adjoint().lazyProduct(paths[0]);
        Eigen::MatrixXcd normal = products.bottomRightCorner(8, 8);
        normal.diagonal().array() += 0.01 * normal.trace() / 8.0;
        const Eigen::VectorXcd weights = -normal.llt().solve(Eigen::VectorXcd(products.col(0).tail(8)));
        masked += (paths[1].col(0) + paths[1].rightCols(8).lazyProduct(weights)).squaredNorm();
        unmasked += paths[1].col(0).squaredNorm();
    }
    return powerToDb(masked / unmasked);
}

/// Measures through loudspeakers with 2 % of distortion, with each as the source in turn, and plays three
/// tones. Returns the true residuals, the deepest first.
std::vector<double> residualsWithDistortionDb(const RoomResponses& responses) {
    RoomResponses room = resampled(responses, lowRate);
    std::vector<double> residuals;
    for (std::size_t source = 0; source < room.size(); ++source) {
        std::swap(room[0], room[source]);
        PlayerInRoom lab(room);
        lab.loop.room.distortion = 0.02;
        lab.loop.noise = 1e-5;
        lab.loop.load(sceneFor(room, ToneSignal{250}));
        REQUIRE_THAT(lab.loop.perform(std::make_shared<Measure>()), Catch::Equals(""));
        for (const double frequency : {250, 430, 500}) {
            REQUIRE_FALSE(lab.player.editScene([&](Scene& scene) { scene.signal = ToneSignal{frequency}; }));
            residuals.push_back(lab.loop.trueResidualDb(frequency));
        }
    }
    std::ranges::sort(residuals);
    return residuals;
}

} // namespace

TEST_CASE("measured through distortion, any source is cancelled in a simulated room") {
    const std::vector<double> residuals = residualsWithDistortionDb(shoeboxRoom(1, {13, 15, 17, 19}));
    CAPTURE(residuals);
    CHECK(residuals.at(13) <= -35);
    CHECK(residuals.back() <= -20);
}

TEST_CASE("measured through distortion, any source is cancelled in the office", "[.reference]") {
    const std::vector<double> residuals = residualsWithDistortionDb(officeRoom(1, {13, 15, 17, 19}));
    CAPTURE(residuals);
    CHECK(residuals.at(13) <= -35);
    CHECK(residuals.back() <= -20);
}

TEST_CASE("designed on the odd microphones and heard on the even ones, in a simulated room") {
    const RoomResponses all = shoeboxRoom(5, microphonesFrom(1, 1));
    const RoomResponses even = shoeboxRoom(5, microphonesFrom(2, 2));
    for (const double frequency : {125, 250, 500, 1000}) {
        CAPTURE(frequency);
        CHECK(heardBetweenMicrophonesDb(all, even, ToneSignal{frequency}) <=
              plainLeastSquaresDb(all, {frequency}));
    }
    // Filters of finite length cannot be exact at every frequency.
    CHECK(heardBetweenMicrophonesDb(all, even, NoiseSignal{{100, 1000}}) <=
          plainLeastSquaresDb(all, {150, 250, 350, 450, 550, 650, 750, 850, 950}) + 3);
}

TEST_CASE("designed on the odd microphones and heard on the even ones, in the office", "[.reference]") {
    static const RoomResponses all = officeRoom(5, microphonesFrom(1, 1));
    static const RoomResponses even = officeRoom(5, microphonesFrom(2, 2));
    // For tones, 1 dB above regularised least squares as computed apart from the product.
    const auto [signal, neededDb] = GENERATE(table<Signal, double>({{ToneSignal{125}, -14.3},
                                                                    {ToneSignal{250}, -22.0},
                                                                    {ToneSignal{500}, -15.7},
                                                                    {ToneSignal{1000}, -9.5},
                                                                    {NoiseSignal{{100, 1000}}, -12}}));
    CHECK(heardBetweenMicrophonesDb(all, even, signal) <= neededDb);
}

TEST_CASE("measuring turns a design that placed its own maskers into one that works in the room") {
    const RoomResponses room = madeUpRoom(3, 1, lowRate);
    Scene scene = sceneFor(room, ToneSignal{300});
    scene.maskers.clear();
    scene.design = GENERATE(DesignSettings{.method = Method::twoPoint},
                            DesignSettings{.method = Method::leastSquares, .count = 2});
    PlayerInRoom lab(room);
    lab.loop.noise = 1e-4;
    lab.loop.setLatency(GENERATE(0.05, 0.9));
    lab.loop.load(scene);
    const Setup placed = lab.player.status().solution->setup;

    const auto measure = std::make_shared<Measure>(shortestTurnSeconds);
    REQUIRE_THAT(lab.loop.perform(measure), Catch::Equals(""));
    CHECK(measure->result() != nullptr);
    CHECK(lab.loop.loudestOutput <= 0.1001F);
    CHECK(lab.player.scene().maskers.at(1).position == placed.channels[2].position);
    CHECK(lab.loop.trueResidualDb(300) < -30);
}

TEST_CASE("the old measurement stays until a new one is good") {
    const RoomResponses room = madeUpRoom(3, 2, lowRate);
    PlayerInRoom lab(room);
    lab.loop.noise = 1e-4;
    Scene scene = measuredSceneFor(madeUpRoom(3, 2, lowRate, 5), ToneSignal{300});
    lab.loop.load(scene);
    const auto measure = std::make_shared<Measure>(shortestTurnSeconds);

    SECTION("cancelled") {
        REQUIRE_FALSE(lab.player.startActivity(measure));
        lab.loop.run(2.6);
        CHECK(measure->currentOutput() == 2);
        CHECK(lab.player.status().activity.progress == Approx(0.3).margin(0.1));
        lab.player.stopActivity();
        lab.loop.run(0.4);
        CHECK(totalEnergy(lab.loop.run(1)) == 0);
    }
    SECTION("a loudspeaker is silent") {
        lab.loop.atLoudspeakers = [](Channels& outputs) { std::ranges::fill(outputs[2], 0.0F); };
        CHECK_THAT(lab.loop.perform(measure), Contains("output 3 is silent"));
    }
    SECTION("the host lacks a microphone's input") {
        scene.microphones[1].input = 9;
        lab.loop.load(scene);
        CHECK_THAT(lab.loop.perform(measure), Contains("microphones[1].input"));
        CHECK(lab.loop.loudestOutput == 0);
    }
    CHECK(measure->result() == nullptr);
    CHECK(lab.player.scene().measurement == scene.measurement);
}

TEST_CASE("what would be refused after the sweeps is refused before them") {
    const auto [loudspeakers, microphones, frequency, cause] = GENERATE(
        table<int, int, double, std::string>({{48, 32, 300, "cannot hold the responses of 48 loudspeakers"},
                                              {3, 2, 22000, "too low to measure 22000 Hz"}}));
    const RoomResponses room(loudspeakers, AudioClip{48000, Channels(microphones, {0.5F})});
    PlayerInRoom lab(room);
    lab.loop.load(sceneFor(room, ToneSignal{frequency}));
    CHECK_THAT(lab.loop.perform(std::make_shared<Measure>()), Contains(cause));
    CHECK(lab.loop.loudestOutput == 0);
}

TEST_CASE("Verify reports what the microphones hear, not what was predicted") {
    const RoomResponses room = madeUpRoom(5, 2, lowRate);
    const Signal signal = GENERATE(Signal{ToneSignal{300}}, Signal{TonesSignal{{{200, 1}, {470, 0.5}}}},
                                   Signal{NoiseSignal{{200, 800}}});
    Scene scene = measuredSceneFor(room, signal);
    scene.design.taps = 8192;
    PlayerInRoom lab(room);
    lab.loop.load(scene);
    lab.loop.noise = 1e-5;
    const auto asMeasured = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(asMeasured), Catch::Equals(""));
    for (const VerifiedLevel& level : asMeasured->result()->microphones) {
        CHECK(level.measuredDb == Approx(*level.predictedDb).margin(1));
    }

    lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[1]); };
    const auto miswired = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(miswired), Catch::Equals(""));
    const VerifiedLevel overall = miswired->result()->overall;
    const double unmasked = totalEnergy(lab.loop.listen(false));
    CHECK(overall.measuredDb == Approx(powerToDb(totalEnergy(lab.loop.listen(true)) / unmasked)).margin(1));
    CHECK(overall.measuredDb > *overall.predictedDb + 6);

    lab.loop.atMicrophones = [](Channels& inputs) { std::ranges::fill(inputs[1], 0.0F); };
    CHECK_THAT(lab.loop.perform(std::make_shared<Verify>()), Contains("microphone 2 does not hear"));
}

} // namespace hushfield::test
