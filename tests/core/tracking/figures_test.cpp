// The sweeps behind tracking's figures in docs/validation.md.

#include "core/tracking/warming_run.h"
#include "support/sweep.h"

namespace hushfield::test {
namespace {

enum class RoomKind { madeUp, office, live };

std::string tableName(const std::string& sweep, RoomKind kind) {
    return sweep + '-' + std::array{"made-up", "office", "live"}.at(static_cast<int>(kind));
}

std::uint64_t seedOf(RoomKind kind, int run) {
    return 2000 + 2 * run + (kind == RoomKind::office ? 1 : 0);
}

/// Every other run has loudspeakers with responses of their own.
Warming drawnWarming(RoomKind kind, int run) {
    const std::uint64_t seed = seedOf(kind, run);
    Random random(seed);
    const std::array<std::vector<int>, 4> lives{everyOther(13, 19), {15, 17}, everyOther(7, 25), {15}};
    const int source = 1 + random.below(9);
    Warming warming{"", {}, ToneSignal{std::round(random.uniform(250, 1000))}, lives.at(run / 2 % 4)};
    warming.room = kind == RoomKind::madeUp   ? echoRoom(7, seed, 0)
                   : kind == RoomKind::office ? warmingOffice(source)
                                              : warmingLiveRoom(run / 8 % 2 == 0 ? 0.6 : 1.2, seed);
    warming.statesPerKelvin = kind == RoomKind::madeUp ? 16 : kind == RoomKind::live ? 8 : 4;
    if (run % 2 == 1) {
        warming.room = withOwnResponses(warming.room);
    }
    return warming;
}

WarmingResult runUnguarded(Sweep& sweep, int run, const Warming& warming, int mostFaults = 0) {
    const WarmingResult result = runWarming(warming);
    CAPTURE(result.fault);
    sweep.count(run, "Runs that end with a fault", mostFaults, !result.fault.empty());
    return result;
}

/// No real room is measured well enough for deeper nulls to matter.
double overFresh(const WarmingResult& result, double db) {
    return db - std::max(result.freshDb, -55.0);
}

void sweepWarmingTones(RoomKind kind, std::array<double, 3> worstDb) {
    Sweep sweep(tableName("warming", kind), 24, 1);
    for (const int run : sweep.runs) {
        const WarmingResult result = runUnguarded(sweep, run, drawnWarming(kind, run));
        sweep.add(run, {"While the air warms", worstDb[0], 1}, overFresh(result, result.movingDb));
        sweep.add(run, {"In the second after it stops dead", worstDb[1], 2},
                  overFresh(result, result.stoppingDb));
        sweep.add(run, {"3 s later", worstDb[2], 0.5}, overFresh(result, result.trackedDb));
        sweep.add(run, {"The maskers' power, either way", 1.4, 0.4}, std::abs(result.driveDb));
        sweep.add(run, {"All else on the outputs, relative to the tone", -65}, result.elseDb);
    }
    sweep.conclude();
}

void sweepChangedAir(RoomKind kind, double worstDb) {
    Sweep sweep(tableName("changed-air", kind), 32, 2);
    for (const int run : sweep.runs) {
        Warming warming = drawnWarming(kind, 8 + run);
        warming.kelvins = std::array{0.25, -0.5, 2.0, -3.0}.at(run / 8);
        warming.seconds = 0;
        const WarmingResult result = runUnguarded(sweep, run, warming);
        sweep.add(run, {"8 s after tracking starts", worstDb, 0.5}, overFresh(result, result.trackedDb));
    }
    sweep.conclude();
}

void sweepErrors(RoomKind kind) {
    Sweep sweep(tableName("errors", kind), 72, 3);
    for (const int run : sweep.runs) {
        const bool isStill = run >= 32;
        Warming warming = drawnWarming(kind, run);
        warming.kelvins = isStill ? 0 : std::array{2.0, 0.25, -0.5, 2.0}.at(run / 8);
        warming.seconds = run < 8 ? 30 : 0;
        warming.measured = withErrors(warming.room, seedOf(kind, run) - (isStill ? 0 : 2000));
        const WarmingResult result = runUnguarded(sweep, run, warming);
        if (isStill) {
            sweep.add(run, {"In still air, over fixed weights", 0.5, 0.1}, result.trackedDb - result.fixedDb);
            sweep.add(run, {"The dip with which a tone starts, in % of the maskers' amplitude", 3.1, 1},
                      100 * result.swing);
        } else {
            sweep.add(run, {"With drift, over a fresh design with like errors", 16, 1},
                      result.trackedDb - result.freshDb);
            sweep.count(run, "Runs over 3 dB worse than that design", 4,
                        result.trackedDb > result.freshDb + 3);
        }
    }
    sweep.conclude();
}

void sweepBands(RoomKind kind, double worstDb) {
    Sweep sweep(tableName("bands", kind), 9, 1);
    for (const int run : sweep.runs) {
        Warming warming = drawnWarming(kind, run);
        warming.statesPerKelvin = 4;
        warming.signal =
            run % 3 == 0 ? Signal{lowNoise} : InputSignal{{100, kind == RoomKind::live ? 1000.0 : 2000.0}};
        warming.voice = std::array{"en", "en+f3", "en-us+m3", "en+f5", "en+m1"}.at(run % 5);
        // One microphone in a live room may never show the loop's gain. The zone must then be reported.
        const bool mayFail = kind == RoomKind::live && warming.live.size() == 1;
        const WarmingResult result = runUnguarded(sweep, run, warming, kind == RoomKind::live ? 1 : 0);
        if (mayFail && result.fault.starts_with("cannot hold the zone")) {
            continue;
        }
        sweep.add(run, {"While the air warms", worstDb, 0.5}, result.movingDb - result.freshDb);
        sweep.add(run, {"3 s after it stops", worstDb, 0.5}, result.trackedDb - result.freshDb);
    }
    sweep.conclude();
}

} // namespace

TEST_CASE("Tones are tracked while made-up rooms warm", "[sweep]") {
    sweepWarmingTones(RoomKind::madeUp, {14, 22, 2.1});
}

TEST_CASE("Tones are tracked while the office warms", "[.reference][sweep]") {
    sweepWarmingTones(RoomKind::office, {2, 2.5, 1.1});
}

TEST_CASE("Tones are tracked in made-up rooms whose air changed before", "[sweep]") {
    sweepChangedAir(RoomKind::madeUp, 1.9);
}

TEST_CASE("Tones are tracked in an office whose air changed before", "[.reference][sweep]") {
    sweepChangedAir(RoomKind::office, 4.2);
}

TEST_CASE("Tones are tracked in made-up rooms with responses that are off", "[sweep]") {
    sweepErrors(RoomKind::madeUp);
}

TEST_CASE("Tones are tracked in the office with responses that are off", "[.reference][sweep]") {
    sweepErrors(RoomKind::office);
}

TEST_CASE("Noise and speech are tracked while made-up rooms warm", "[sweep]") {
    sweepBands(RoomKind::madeUp, 2);
}

TEST_CASE("Noise and speech are tracked while the office warms", "[.reference][sweep]") {
    sweepBands(RoomKind::office, 1.1);
}

TEST_CASE("Noise and speech are tracked while live rooms warm", "[sweep]") {
    sweepBands(RoomKind::live, 2);
}

TEST_CASE("Microphones that fail in a null below their noise never make the zone run away", "[sweep]") {
    Sweep sweep("quiet-faults", 36, 3);
    for (const int run : sweep.runs) {
        const FailureResult result =
            runQuietFault(2000 + run, static_cast<QuietFault>(run % 3), run % 2 == 0);
        sweep.add(run, {"The worst 0.8 s, over fixed weights", 5, 1}, result.trackedDb - result.fixedDb);
        sweep.add(run, {"The maskers' highest power, over the design's", 3, 1}, result.driveDb);
        sweep.count(run, "Runs in which the guard does not notice", 28, result.fault.empty());
    }
    sweep.conclude();
}

} // namespace hushfield::test
