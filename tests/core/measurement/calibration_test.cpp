#include "core/measurement/simulated_room.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/design/cross_validation.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/measurement/calibration.h>

#include <Eigen/Cholesky>
#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

using Catch::Contains;

/// The sweeps of a three-loudspeaker scene, as a recorder would hear them in a made-up room.
struct SweepSession {
    RoomResponses room = madeUpRoom(3, 3, 8000);
    Scene scene = sceneFor(room, NoiseSignal{{100, 1000}});
    double secondsEarly = 0.37;
    double noise = 3e-5;
    double distortion = 0;
    /// How much faster the recorder's clock runs.
    double drift = 0;

    SweepPlan plan() const { return planSweeps(arrange(scene)); }

    AudioClip record() const {
        constexpr int block = 2048;
        const SweepPlan sweeps = plan();
        const double rate = room.front().sampleRate;
        SimulatedRoom air(room, block);
        air.distortion = distortion;
        AudioClip recording{rate};
        Channels outputs(room.size(), std::vector<float>(block));
        const std::array pointers{outputs[0].data(), outputs[1].data(), outputs[2].data()};
        for (auto position = -std::llround(secondsEarly * rate); position < sweeps.frameCount(rate);
             position += block) {
            renderSweeps(sweeps, rate * (1 + drift), position, pointers, block);
            append(recording.channels, air.carry(outputs));
        }
        Random random(3);
        for (std::vector<float>& samples : recording.channels) {
            std::ranges::for_each(
                samples, [&](float& sample) { sample += static_cast<float>(noise * random.normal()); });
        }
        return recording;
    }

    Calibration calibrated() const { return calibrate(plan(), record()); }
};

/// The worst error of the responses across the band, once a factor common to all has been taken out.
double responseErrorDb(const Calibration& measured, const RoomResponses& truth) {
    double worst = 0;
    for (const double frequency : {100.0, 233.0, 440.0, 1000.0}) {
        Eigen::VectorXcd found(9);
        Eigen::VectorXcd expected(9);
        for (int i = 0; i < 9; ++i) {
            found(i) = plainTransform(*measured.responses.at(i / 3).clip, i % 3, frequency);
            expected(i) = plainTransform(truth[i / 3], i % 3, frequency);
        }
        const Complex common = expected.dot(found) / expected.squaredNorm();
        CHECK(std::abs(common) == Approx(1).margin(0.03));
        worst = std::max(worst, (found - common * expected).norm() / expected.norm());
    }
    return toDb(worst);
}

void mute(std::vector<float>& samples) {
    std::ranges::fill(samples, 0.0F);
}

} // namespace

TEST_CASE("sweeps give back the room's responses, whenever the recorder was started") {
    SweepSession session;
    session.secondsEarly = GENERATE(-0.2, 0.0, 0.37, 7.7);
    const Calibration calibration = session.calibrated();
    CHECK(responseErrorDb(calibration, session.room) < -55);
    CHECK(calibration.delaySeconds == Approx(session.secondsEarly + 0.004).margin(0.008));
    CHECK(calibration.warnings.empty());
}

TEST_CASE("noise, distortion and a second clock do the responses little harm") {
    SweepSession session;
    session.noise = 1e-4;
    session.distortion = 0.005;
    session.drift = GENERATE(0.0, 80e-6, -200e-6);
    const Calibration calibration = session.calibrated();
    CHECK(responseErrorDb(calibration, session.room) < -38);
    CHECK(calibration.clockDrift == Approx(session.drift).margin(1e-6));
    CHECK(calibration.warnings.empty());
}

TEST_CASE("sweeps pass through each output's wiring, and stay at a safe level") {
    SweepSession session;
    session.scene.controls.level = 0;
    session.scene.maskers[0].output = 3;
    session.scene.maskers[0].wiring = {.gainDb = 6, .delay = -0.00123, .invert = true};
    CHECK(session.plan().amplitude * fromDb(6) <= 0.1 + 1e-12);

    const Calibration calibration = session.calibrated();
    const auto relative = [](const AudioClip& masker, const AudioClip& source) {
        return plainTransform(masker, 0, 440) / plainTransform(source, 0, 440);
    };
    const Complex wiring = relative(*calibration.responses[1].clip, *calibration.responses[0].clip) /
                           relative(session.room[2], session.room[0]);
    CHECK(std::abs(wiring + std::polar(fromDb(6), 2 * pi * 440 * 0.00123)) < 0.01);
}

TEST_CASE("a bad recording is refused with its cause") {
    SweepSession session;
    SECTION("a silent loudspeaker, even the first or the last") {
        const int silent = GENERATE(0, 1, 2);
        session.secondsEarly = GENERATE(0.1, 4.0);
        std::ranges::for_each(session.room[silent].channels, mute);
        CHECK_THROWS_WITH(session.calibrated(),
                          Contains("output " + std::to_string(silent + 1) + " is silent"));
    }
    SECTION("a dead microphone") {
        session.noise = GENERATE(0.0, 1e-4);
        std::ranges::for_each(session.room, [](AudioClip& clip) { mute(clip.channels[1]); });
        CHECK_THROWS_WITH(session.calibrated(), Contains("microphone 2 heard no sweep"));
    }
    SECTION("a microphone that clips, at full scale or before it") {
        const float limit = GENERATE(1.0F, 0.3F);
        AudioClip recording = session.record();
        std::ranges::for_each(recording.channels[2],
                              [&](float& x) { x = std::clamp(40 * x, -limit, limit); });
        CHECK_THROWS_WITH(calibrate(session.plan(), recording), Contains("microphone 3 is clipping"));
    }
    SECTION("too much noise") {
        session.noise = 0.02;
        CHECK_THROWS_WITH(session.calibrated(), Contains("too little signal over noise"));
        session.noise = 0.002;
        CHECK_THAT(session.calibrated().warnings.at(0).message, Contains("too little signal over noise"));
    }
    SECTION("nothing but noise, or nothing at all") {
        session.noise = GENERATE(0.0, 1e-3);
        std::ranges::for_each(session.room,
                              [](AudioClip& clip) { std::ranges::for_each(clip.channels, mute); });
        CHECK_THROWS_WITH(session.calibrated(), Contains("no microphone heard the sweeps"));
    }
    SECTION("stopped too early") {
        session.secondsEarly = GENERATE(0.0, 5.0);
        AudioClip recording = session.record();
        std::ranges::for_each(recording.channels,
                              [](auto& samples) { samples.resize(samples.size() - 36000); });
        CHECK_THROWS_WITH(calibrate(session.plan(), recording), Contains("Start the recorder first"));
    }
    SECTION("a dropout") {
        AudioClip recording = session.record();
        for (std::vector<float>& samples : recording.channels) {
            samples.erase(samples.begin() + 52000, samples.begin() + 52128);
        }
        CHECK_THROWS_WITH(calibrate(session.plan(), recording), Contains("dropped out"));
    }
}

TEST_CASE("scenes without loudspeakers to measure are refused") {
    Scene scene{.targets = {{{3, 0, 0}, 0.1}}};
    scene.design.method = GENERATE(Method::none, Method::shell);
    CHECK_THROWS_WITH(planSweeps(arrange(scene)), Contains("to measure"));
}

TEST_CASE(
    "the responses of as many microphones as are allowed fit into a scene, however long the room rings") {
    SweepSession session;
    Random random(4);
    for (AudioClip& clip : session.room) {
        for (std::vector<float>& samples : clip.channels) {
            for (int n = std::ssize(samples); n < 8000; ++n) {
                samples.push_back(static_cast<float>(2e-3 * random.normal() * std::exp(-n / 1500.0)));
            }
        }
    }
    const AudioClip measured = *session.calibrated().responses.front().clip;
    const double seconds = static_cast<double>(measured.frameCount()) / measured.sampleRate;
    REQUIRE(seconds > 0.7);

    const Setup large = arrange(sceneFor(madeUpRoom(48, 1, 8000), ToneSignal{300}));
    const int most = mostMicrophones(planSweeps(large), 48000);
    CHECK(48 * most * seconds * 48000 <= 45e6);
    CHECK(48 * most * seconds * 48000 > 45e6 / 2);
    CHECK_NOTHROW(checkBeforeSweeping(large, planSweeps(large), 48000, most));
    CHECK_THROWS_WITH(checkBeforeSweeping(large, planSweeps(large), 48000, most + 1),
                      Contains("shorter sweeps"));
    CHECK_NOTHROW(checkBeforeSweeping(large, planSweeps(large, shortestTurnSeconds), 48000, 32));
}

TEST_CASE("the left-out residual is that of really leaving each microphone out") {
    const int microphones = GENERATE(3, 9);
    const RoomResponses room = madeUpRoom(5, microphones, 8000, GENERATE(1, 2));
    Scene scene = measuredSceneFor(room, ToneSignal{300});
    scene.design.regularization = 0.02;
    const MicrophoneScores scores = *scoreMicrophones(design(scene));

    Eigen::MatrixXcd paths(microphones, 5);
    for (int i = 0; i < paths.size(); ++i) {
        paths(i / 5, i % 5) = plainTransform(room[i % 5], i / 5, 300);
    }
    const double ridge = 0.02 * paths.rightCols(4).squaredNorm() / 4;
    const auto residualDbAt = [&](int microphone, const Eigen::MatrixXcd& known) {
        Eigen::MatrixXcd normal = known.adjoint().lazyProduct(known);
        normal.diagonal().array() += ridge;
        const Eigen::VectorXcd weights = -Eigen::MatrixXcd(normal.bottomRightCorner(4, 4))
                                              .llt()
                                              .solve(Eigen::VectorXcd(normal.col(0).tail(4)));
        return toDb(std::abs(1.0 + paths.row(microphone).tail(4).transpose().cwiseProduct(weights).sum() /
                                       paths(microphone, 0)));
    };
    for (int i = 0; i < microphones; ++i) {
        Eigen::MatrixXcd others = paths;
        others.row(i).setZero();
        CHECK(*scores.microphones[i].fittedDb == Approx(residualDbAt(i, paths)).margin(0.01));
        CHECK(*scores.microphones[i].leftOutDb == Approx(residualDbAt(i, others)).margin(0.01));
    }
    CHECK(scores.warnings.size() == (microphones <= 4 ? 1 : 0));
}

TEST_CASE("cross-validation regularises hard where microphones share nothing, and lightly where they do") {
    // Each path of the made-up room is drawn alone, so no fit carries over to another microphone.
    RoomResponses room = madeUpRoom(7, 16, 8000);
    const Band band{200, 800};
    CHECK(measuredRegularization(arrange(measuredSceneFor(room, NoiseSignal{band})), band) > 1);

    room[0] = room[3]; // a masker that stands where the source does
    CHECK(measuredRegularization(arrange(measuredSceneFor(room, NoiseSignal{band})), band) < 1e-5);
    CHECK(measuredRegularization(arrange(measuredSceneFor(room, ToneSignal{300})), 300) < 1e-5);
}

TEST_CASE("eight maskers silence four microphones in any room") {
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        const RoomResponses room = madeUpRoom(9, 4, 8000, seed);
        const std::vector<Complex> weights = design(measuredSceneFor(room, ToneSignal{430})).tones[0].weights;
        for (std::size_t microphone = 0; microphone < 4; ++microphone) {
            Complex heard;
            for (std::size_t i = 0; i < room.size(); ++i) {
                heard += weights[i] * plainTransform(room[i], microphone, 430);
            }
            CAPTURE(seed, microphone);
            CHECK(toDb(std::abs(heard / plainTransform(room[0], microphone, 430))) < -34.9);
        }
    }
}

} // namespace hushfield::test
