#include "core/tracking/warming_run.h"

namespace hushfield::test {
namespace {

WarmingResult checkWarming(const Warming& warming) {
    const WarmingResult result = runWarming(warming);
    CAPTURE(warming.name, leadingFrequency(warming.signal), result.fixedDb, result.freshDb);
    CHECK_THAT(result.fault, Catch::Equals(""));
    CHECK(result.trackedDb <= result.freshDb + (warming.kelvins == 0 ? 0.5 : 3));
    if (warming.seconds > 0) {
        CHECK(result.movingDb <= result.freshDb + 3);
    }
    CHECK(std::abs(result.driveDb) <= 3);
    CHECK(result.kelvins == Approx(warming.kelvins).margin(0.3));
    CHECK(result.elseDb <= -60);
    return result;
}

} // namespace

TEST_CASE("tracked tones stay near a fresh design while a made-up room warms or cools") {
    const Warming warming =
        GENERATE(Warming{"plain", echoRoom(6, 1), ToneSignal{500}},
                 Warming{"own responses", withOwnResponses(echoRoom(6, 2)), ToneSignal{430}},
                 Warming{"cooling", echoRoom(6, 3), ToneSignal{700}, {15, 17}, -2});
    const WarmingResult result = checkWarming(warming);
    CHECK(result.fixedDb > result.freshDb + 6);
}

TEST_CASE("tracking catches up with air that changed before it started, and makes no sound of its own") {
    const double kelvins = GENERATE(0.7, -3.0);
    const WarmingResult result = checkWarming(
        {"late", withOwnResponses(echoRoom(6, 2)), ToneSignal{430}, everyOther(13, 19), kelvins, 0});
    CHECK(result.fixedDb > result.freshDb + 6);
}

TEST_CASE("a null of -50 dB holds while the air warms, and is not taken for silent microphones") {
    const WarmingResult result = checkWarming({.name = "deep",
                                               .room = withOwnResponses(echoRoom(7, 2, 0)),
                                               .signal = ToneSignal{812},
                                               .statesPerKelvin = 16});
    CHECK(result.freshDb < -50);
}

TEST_CASE("tracked noise stays near a fresh design while a made-up room warms") {
    const WarmingResult result =
        checkWarming({"own responses", withOwnResponses(echoRoom(5, 4)), lowNoise, {15, 17}});
    CHECK(result.fixedDb > result.freshDb + 3);
}

TEST_CASE("tracked speech stays near a fresh design, and its pauses do not set off the guard") {
    const WarmingResult result = checkWarming({.name = "speech",
                                               .room = withOwnResponses(echoRoom(7, 2, 0)),
                                               .signal = InputSignal{{100, 2000}},
                                               .kelvins = 1.2,
                                               .seconds = 18,
                                               .voice = "en-us+m3"});
    CHECK(result.fixedDb > result.freshDb + 10);
}

TEST_CASE("tracking costs nothing where there is no drift") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{lowNoise});
    checkWarming({"still", echoRoom(5, 5), signal, {15, 17}, 0, 0});
}

TEST_CASE("errors of the responses do not pass for drift") {
    const std::uint64_t seed = GENERATE(range(1, 9));
    CAPTURE(seed);
    const WarmingResult result = runWarming(poorlyMeasured(seed));
    CHECK_THAT(result.fault, Catch::Equals(""));
    CHECK(result.trackedDb <= result.fixedDb + 0.5);
}

TEST_CASE("tracking stays near a fresh design while the office warms", "[.reference]") {
    // Source 3 is far weaker at its microphones than the maskers are, so tracking starts late and catches up.
    checkWarming(GENERATE(Warming{"source 1", warmingOffice(1), ToneSignal{500}, everyOther(7, 25)},
                          Warming{"source 5", withOwnResponses(warmingOffice(5)), ToneSignal{250}},
                          Warming{"source 4", withOwnResponses(warmingOffice(4)), lowNoise},
                          Warming{"source 3", withOwnResponses(warmingOffice(3)), ToneSignal{700}, {15, 17}},
                          Warming{"late", warmingOffice(1), ToneSignal{800}, everyOther(7, 25), 2, 0},
                          Warming{"still", warmingOffice(1), ToneSignal{500}, everyOther(7, 25), 0, 0}));
}

} // namespace hushfield::test
