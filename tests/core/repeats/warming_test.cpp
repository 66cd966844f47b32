// Air that warms from the first pass to the last.

#include "core/repeats/takes.h"
#include "measurement/pass_warming.h"
#include "support/sweep.h"

#include <hushfield/scene/passes.h>

namespace hushfield::test {
namespace {

RoomResponses warmedBy(const RoomResponses& room, double kelvins) {
    return resampled(room, 8000, 1 + 0.00175 * kelvins);
}

/// Sweeps each room in turn, as one pass with a latency of its own.
Scene measuredInPasses(const std::vector<RoomResponses>& rooms, double frequency, double turnSeconds,
                       int seed) {
    Random random(seed);
    Scene scene = sceneFor(rooms.front(), ToneSignal{frequency});
    for (const RoomResponses& room : rooms) {
        const Setup setup = arrange(scene);
        const PassRequest request{scene.measurement ? PassRequest::Kind::add : PassRequest::Kind::anew};
        const SweepPlan plan = planPass(setup, request, turnSeconds);
        const Take take{.latency = random.uniform(0, 0.3)};
        scene = sceneWithPass(setup, request, calibrate(plan, take.record(plan, room, random)));
    }
    return scene;
}

} // namespace

TEST_CASE("Passes in live rooms are brought to the temperature of the last", "[sweep]") {
    Sweep sweep("passes", 24, 3);
    for (const int run : sweep.runs) {
        Random random(run);
        const double reverberation = run % 2 == 0 ? 0.6 : 1.2;
        const double kelvins = std::array{0.3, 0.0, -1.0}.at(run % 3);
        const double frequency = random.uniform(250, 600);
        std::vector<RoomResponses> steady;
        std::vector<RoomResponses> warming;
        for (int pass = 0; pass < 4; ++pass) {
            const RoomResponses room = liveLab(reverberation, run, {9 + 2 * pass, 17 + 2 * pass});
            steady.push_back(warmedBy(room, kelvins));
            warming.push_back(warmedBy(room, kelvins * pass / 3));
        }
        const RoomResponses between =
            warmedBy(liveLab(reverberation, run, {10, 12, 14, 16, 18, 20, 22}), kelvins);
        const auto residualDb = [&](const Scene& scene) {
            return plainResidualDb(between, design(scene).tones.at(0).weights, frequency);
        };
        const auto measured = [&](const std::vector<RoomResponses>& rooms) {
            return measuredInPasses(rooms, frequency, 5 * reverberation, run);
        };
        const Scene scene = measured(warming);
        if (kelvins == 0) {
            const std::vector<float> first =
                measured({warming.front()}).measurement.value().responses[0].clip->channels[0];
            const std::vector<float>& kept = scene.measurement.value().responses[0].clip->channels[0];
            sweep.count(run, "Runs in still air whose first pass is changed", 0,
                        !std::equal(first.begin(), first.end(), kept.begin()));
            continue;
        }
        Scene untouched = measuredSceneFor(warming.front(), ToneSignal{frequency});
        for (int pass = 1; pass < 4; ++pass) {
            addPass(untouched.measurement.value(), measuredSceneFor(warming[pass], {}).measurement.value());
        }
        const double measuredDb = residualDb(scene);
        sweep.add(run, {"Over passes that were all swept in the last air, or -40 dB", 4, 0.5},
                  measuredDb - std::max(residualDb(measured(steady)), -40.0));
        sweep.add(run, {"Over exact responses that are left as they were", 1, -1},
                  measuredDb - residualDb(untouched));
    }
    sweep.conclude();
}

TEST_CASE("Passes that lie long apart get a warning, if their echoes cannot be compared") {
    const bool areNear = GENERATE(true, false);
    const auto [date, isLate] = GENERATE(table<std::string, bool>(
        {{"2026-03-01T23:59:00Z", false}, {"2026-03-02T00:20:00Z", true}, {"", false}}));
    CAPTURE(areNear, date);
    Measurement measurement =
        measuredSceneFor(areNear ? liveLab(0.6, 1, {13, 17, 15, 19}) : madeUpRoom(8, 4, 8000), {})
            .measurement.value();
    measurement.passes = {{2, "2026-03-01T23:55:00Z"}, {2, date}};
    const Measurement before = measurement;
    bringPassesToOneTemperature(measurement);
    CHECK(measurement.responses == before.responses);
    CHECK(measurement.passes[1].warnings.size() == (isLate && !areNear ? 1 : 0));
}

} // namespace hushfield::test
