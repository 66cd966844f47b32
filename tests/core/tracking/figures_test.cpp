// The sweeps behind the figures in docs/rooms.md. They print a line for each run, and draw other rooms for
// each --rng-seed.

#include "core/tracking/warming_run.h"

#include <hushfield/support/text.h>

#include <iostream>

namespace hushfield::test {
namespace {

/// Even runs are in made-up rooms, and odd ones in the office. Every other pair has loudspeakers with
/// responses of their own.
Warming drawnWarming(int run) {
    const std::uint64_t seed = 1000 * std::uint64_t{Catch::rngSeed()} + run;
    Random random(seed);
    const std::array<std::vector<int>, 4> lives{everyOther(13, 19), {15, 17}, everyOther(7, 25), {15}};
    const int source = 1 + static_cast<int>(random.below(9));
    Warming warming{
        std::to_string(run), {}, ToneSignal{std::round(random.uniform(250, 1000))}, lives.at(run / 4 % 4)};
    if (run % 2 == 0) {
        warming.name += " made-up";
        warming.room = echoRoom(7, seed, 0);
        warming.statesPerKelvin = 16;
    } else {
        warming.name += " office-" + std::to_string(source);
        warming.room = warmingOffice(source);
    }
    if (run / 2 % 2 == 1) {
        warming.name += "-own";
        warming.room = withOwnResponses(warming.room);
    }
    return warming;
}

void printWarming(const Warming& warming) {
    const WarmingResult result = runWarming(warming);
    const auto overFresh = [&](double db) { return formatFixed(db - result.freshDb, 1); };
    std::cout << warming.name << ' ' << warming.live.size() << " live "
              << std::lround(leadingFrequency(warming.signal)) << " Hz " << warming.kelvins << " K: fresh "
              << formatFixed(result.freshDb, 1) << " fixed " << overFresh(result.fixedDb) << " moving "
              << (warming.seconds > 0 ? overFresh(result.movingDb) : "nan") << " stopping "
              << overFresh(result.stoppingDb) << " then " << overFresh(result.trackedDb) << " drive "
              << formatFixed(result.driveDb, 1) << " found " << formatFixed(result.kelvins, 2) << " else "
              << formatFixed(result.elseDb, 1) << " swing " << formatFixed(toDb(result.swing), 0) << ' '
              << result.fault << '\n';
}

} // namespace

TEST_CASE("the figures of tones while the air warms", "[.sweep]") {
    printWarming(drawnWarming(GENERATE(range(0, 48))));
}

TEST_CASE("the figures of tones in air that changed before", "[.sweep]") {
    const int run = GENERATE(range(0, 80));
    Warming warming = drawnWarming(run);
    warming.kelvins = std::array{0.0, 0.25, -0.5, 2.0, -3.0}.at(run / 16);
    warming.seconds = 0;
    printWarming(warming);
}

TEST_CASE("the figures of still air with responses that are off", "[.sweep]") {
    const int run = GENERATE(range(0, 160));
    const std::uint64_t seed = 1000 * std::uint64_t{Catch::rngSeed()} + run;
    Warming warming = run < 80 ? poorlyMeasured(seed) : drawnWarming(run);
    warming.kelvins = warming.seconds = 0;
    warming.measured = withErrors(warming.room, seed);
    printWarming(warming);
}

TEST_CASE("the figures of microphones that fail unnoticed", "[.sweep]") {
    for (int run = 0; run < 36; ++run) {
        const auto fault = static_cast<QuietFault>(run % 3);
        const FailureResult result =
            runQuietFault(1000 * std::uint64_t{Catch::rngSeed()} + run, fault, run % 2 == 0);
        std::cout << run << " fault " << run % 3 << ": fresh " << formatFixed(result.freshDb, 1) << " fixed "
                  << formatFixed(result.fixedDb, 1) << " tracked " << formatFixed(result.trackedDb, 1)
                  << " drive " << formatFixed(result.driveDb, 1) << ' ' << result.fault << '\n';
    }
}

TEST_CASE("the figures of drift with responses that are off", "[.sweep]") {
    const int run = GENERATE(range(0, 64));
    Warming warming = drawnWarming(run);
    warming.kelvins = std::array{2.0, 0.25, -0.5, 2.0}.at(run / 16);
    warming.seconds = run < 16 ? 30 : 0;
    warming.measured = withErrors(warming.room, run);
    printWarming(warming);
}

TEST_CASE("the figures of noise and speech", "[.sweep]") {
    const int run = GENERATE(range(0, 24));
    Warming warming = drawnWarming(run);
    warming.statesPerKelvin = 4;
    warming.signal = lowNoise;
    if (run % 3 != 0) {
        warming.voice = std::array{"en", "en+f3", "en-us+m3", "en+f5", "en+m1"}.at(run % 5);
        warming.name += '-' + warming.voice;
        warming.signal = InputSignal{{100, 2000}};
    }
    if (run >= 18) {
        warming.kelvins = warming.seconds = 0;
        warming.measured = withErrors(warming.room, run);
    }
    printWarming(warming);
}

} // namespace hushfield::test
