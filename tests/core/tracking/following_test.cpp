#include "core/tracking/warming_room.h"

#include <hushfield/support/text.h>

#include <iostream>

namespace hushfield::test {
namespace {

/// One run, scored at the microphones between the live ones.
struct Warming {
    std::string name;
    WarmingRoom room;
    Signal signal;
    std::vector<int> live = everyOther(13, 19);
    double kelvins = 2;
    double seconds = 30;
};

struct WarmingResult {
    double fixedDb = 0;
    double freshDb = 0;
    /// As the drift stops, and some 3 s later.
    double movingDb = 0;
    double trackedDb = 0;
    /// The maskers' power, over the fresh design's.
    double driveDb = 0;
    double kelvins = 0;
    /// For a tone: all else on the outputs, in the worst second.
    double elseDb = floorDb;
    std::string fault;
};

/// The energy more than 5 Hz from the tone, over all, in the worst second.
double besideToneDb(const Channels& outputs, double frequency) {
    RealFft<double> fft(static_cast<std::size_t>(lowRate));
    double worst = floorDb;
    for (std::size_t start = 0; start + fft.samples().size() <= outputs[0].size(); start += 4000) {
        std::array<double, 2> energy{};
        for (const std::vector<float>& samples : outputs) {
            for (std::size_t n = 0; n < fft.samples().size(); ++n) {
                fft.samples()[n] =
                    samples[start + n] * std::pow(std::sin(pi * static_cast<double>(n) / lowRate), 4);
            }
            fft.forward();
            for (std::size_t hertz = 0; hertz < fft.spectrum().size(); ++hertz) {
                energy.at(std::abs(static_cast<double>(hertz) - frequency) > 5 ? 1 : 0) +=
                    std::norm(fft.spectrum()[hertz]);
            }
        }
        worst = std::max(worst, powerToDb(energy[1] / energy[0]));
    }
    return worst;
}

WarmingResult runWarming(const Warming& warming) {
    const std::vector<int> unseen =
        everyOther(warming.live.front() + 1, std::max(warming.live.back(), warming.live.front() + 1));
    TrackedRoom lab(warming.room(warming.live, 0), warming.signal);
    lab.track();
    const Channels meanwhile = lab.warm(warming.room, warming.live, warming.kelvins, warming.seconds);

    const bool isInput = std::holds_alternative<InputSignal>(warming.signal);
    const double seconds = isInput ? 3.3 : bandOf(warming.signal) ? 2 : 0.8;
    std::vector<float> programme(static_cast<std::size_t>((seconds + 0.5) * lowRate));
    std::ranges::generate(programme, Babble());
    const RoomResponses warm = warming.room(unseen, warming.kelvins);
    const Design& designed = *lab.player.status().solution;
    const Outcome moving(lab.outputs(seconds), warm);
    lab.loop.run(isInput ? 0 : 3 - seconds);
    const Outcome tracked(lab.outputs(seconds), warm);
    const Outcome fixed(outputsOf(designed, seconds, programme), warm);
    const Outcome fresh(
        outputsOf(freshDesign(designed, warming.room(warming.live, warming.kelvins)), seconds, programme),
        warm);
    const auto* tone = std::get_if<ToneSignal>(&warming.signal);
    return {fixed.residualDb,
            fresh.residualDb,
            moving.residualDb,
            tracked.residualDb,
            tracked.driveDb - fresh.driveDb,
            lab.loop.tracking().temperatureChange.value_or(NAN),
            tone != nullptr ? besideToneDb(meanwhile, tone->frequency) : floorDb,
            lab.fault()};
}

WarmingResult checkWarming(const Warming& warming) {
    const WarmingResult result = runWarming(warming);
    CAPTURE(warming.name, leadingFrequency(warming.signal), result.fixedDb, result.freshDb);
    CHECK_THAT(result.fault, Catch::Equals(""));
    CHECK(result.trackedDb <= result.freshDb + (warming.kelvins == 0 ? 0.5 : 3));
    CHECK(std::abs(result.driveDb) <= 3);
    CHECK(result.kelvins == Approx(warming.kelvins).margin(0.3));
    CHECK(result.elseDb <= -60);
    return result;
}

void printWarming(const Warming& warming) {
    const WarmingResult result = runWarming(warming);
    std::cout << warming.name << ", " << warming.live.size() << " live, "
              << (bandOf(warming.signal) ? "band " : "") << std::lround(leadingFrequency(warming.signal))
              << " Hz, " << warming.kelvins << " K: fixed " << formatFixed(result.fixedDb, 1) << ", fresh "
              << formatFixed(result.freshDb, 1) << ", tracked "
              << formatFixed(result.movingDb - result.freshDb, 1) << " then "
              << formatFixed(result.trackedDb - result.freshDb, 2) << " over it, drive "
              << formatFixed(result.driveDb, 1) << ", found " << formatFixed(result.kelvins, 2) << " K, else "
              << formatFixed(result.elseDb, 0) << ' ' << result.fault << '\n';
}

/// By how many decibels tracking raises the residual between the microphones.
double costWithWrongResponses(std::uint64_t seed) {
    const std::vector<int> live = seed % 2 == 0 ? everyOther(13, 19) : std::vector{15, 17};
    const WarmingRoom room = echoRoom(6, seed);
    RoomResponses measured = room(live, 0);
    Random random(seed);
    for (AudioClip& clip : measured) { // 2 % on each loudspeaker, and noise 45 dB below each response
        const double gain = 1 + 0.02 * random.normal();
        for (std::vector<float>& samples : clip.channels) {
            const double noise = fromDb(-45) * std::sqrt(totalEnergy({samples}));
            for (float& sample : samples) {
                sample = static_cast<float>(gain * sample + noise * random.normal());
            }
        }
    }
    TrackedRoom lab(room(live, 0), ToneSignal{400});
    lab.loop.load(measuredSceneFor(measured, ToneSignal{400}));
    lab.loop.listen(true);
    const RoomResponses unseen = room(everyOther(live.front() + 1, live.back()), 0);
    const Outcome fixed(lab.outputs(0.8), unseen);
    lab.track();
    lab.loop.run(7);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    return Outcome(lab.outputs(0.8), unseen).residualDb - fixed.residualDb;
}

const NoiseSignal lowNoise{{100, 1000}};

} // namespace

TEST_CASE("tracked tones stay near a fresh design while a made-up room warms or cools") {
    const Warming warming =
        GENERATE(Warming{"plain", echoRoom(6, 1), ToneSignal{500}},
                 Warming{"own responses", withOwnResponses(echoRoom(6, 2)), ToneSignal{430}},
                 Warming{"cooling", echoRoom(6, 3), ToneSignal{700}, {15, 17}, -2});
    const WarmingResult result = checkWarming(warming);
    CHECK(result.fixedDb > result.freshDb + 6);
}

TEST_CASE("tracked noise and speech stay near a fresh design while a made-up room warms") {
    const Signal signal = GENERATE(Signal{lowNoise}, Signal{InputSignal{{100, 1000}}});
    const WarmingResult result =
        checkWarming({"own responses", withOwnResponses(echoRoom(5, 4)), signal, {15, 17}});
    CHECK(result.fixedDb > result.freshDb + 3);
}

TEST_CASE("tracking costs nothing where there is no drift") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{lowNoise});
    checkWarming({"still", echoRoom(5, 5), signal, {15, 17}, 0, 8});
}

TEST_CASE("errors of the responses seldom pass for drift") {
    int costly = 0;
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        const double costDb = costWithWrongResponses(seed);
        CHECK(costDb < 4);
        costly += costDb > 0.5 ? 1 : 0;
    }
    CHECK(costly <= 1);
}

TEST_CASE("tracking stays near a fresh design while the office warms", "[.reference]") {
    checkWarming(GENERATE(Warming{"source 1", warmingOffice(1), ToneSignal{500}, everyOther(7, 25)},
                          Warming{"source 5", withOwnResponses(warmingOffice(5)), ToneSignal{250}},
                          Warming{"source 4", withOwnResponses(warmingOffice(4)), lowNoise},
                          Warming{"still", warmingOffice(1), ToneSignal{500}, everyOther(7, 25), 0, 8}));
}

TEST_CASE("tracking finds its way where the source is far weaker than the maskers", "[.reference]") {
    // It starts late here, and the step that catches up leaves -59.6 dB beside the tone.
    const WarmingResult result =
        runWarming({"source 3", withOwnResponses(warmingOffice(3)), ToneSignal{700}, {15, 17}});
    CHECK_THAT(result.fault, Catch::Equals(""));
    CHECK(result.trackedDb <= result.freshDb + 3);
}

TEST_CASE("the figures of tracked tones", "[.sweep]") {
    const bool hasOwn = GENERATE(false, true);
    const auto [source, frequency, live] =
        GENERATE(table<int, double, std::vector<int>>({{1, 500, everyOther(7, 25)},
                                                       {5, 250, everyOther(13, 19)},
                                                       {4, 430, everyOther(13, 19)},
                                                       {9, 1000, everyOther(13, 19)},
                                                       {3, 700, {15, 17}},
                                                       {7, 300, {15}}}));
    for (const auto& [name, room] :
         {std::pair("office", warmingOffice(source)), {"made-up", echoRoom(7, source, 0)}}) {
        const Warming warming{name + std::string(hasOwn ? ", own responses" : ""),
                              hasOwn ? withOwnResponses(room) : room, ToneSignal{frequency}, live};
        printWarming(warming);
        if (hasOwn) {
            printWarming({warming.name, warming.room, warming.signal, live, 0, 8});
        }
    }
}

TEST_CASE("the figures of tracking with responses that are off", "[.sweep]") {
    for (std::uint64_t seed = 1; seed <= 40; ++seed) {
        std::cout << formatFixed(costWithWrongResponses(seed), 1) << (seed % 20 == 0 ? '\n' : ' ');
    }
}

TEST_CASE("the figures of tracked bands", "[.sweep]") {
    const auto [source, signal, live, hasOwn] = GENERATE(table<int, Signal, std::vector<int>, bool>(
        {{1, lowNoise, everyOther(7, 25), false},
         {5, lowNoise, everyOther(13, 19), true},
         {9, InputSignal{{100, 2000}}, everyOther(13, 19), true}}));
    for (const auto& [name, room] :
         {std::pair("office", warmingOffice(source)), {"made-up", echoRoom(7, source, 0)}}) {
        const Warming warming{name + std::string(hasOwn ? ", own responses" : ""),
                              hasOwn ? withOwnResponses(room) : room, signal, live};
        printWarming(warming);
        if (source == 5) {
            printWarming({warming.name, warming.room, signal, live, 0, 8});
        }
    }
}

} // namespace hushfield::test
