#include "core/kept/energies.h"
#include "support/plain_acoustics.h"
#include "support/plain_room.h"

#include <hushfield/scene/presets.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// In the free field.
double worstPlayedChangeDb(const Recording& played, const Setup& setup, Band band, int points) {
    double worst = floorDb;
    for (const Vec3 point : pointsInTargets({.targets = setup.scene.keep}, points)) {
        Energies heard;
        heard.listen(played, band, [&](std::size_t lane, std::size_t bin) {
            const double r = distance(point, setup.channels[lane].position);
            return std::polar(1 / r, -wavenumber(static_cast<double>(bin) * played.step, setup.speed) * r);
        });
        worst = std::max(worst, heard.changeDb());
    }
    return worst;
}

void checkLineOfMicrophones(RoomResponses (*room)(int, const std::vector<int>&), double residualDb) {
    Scene scene{.signal = NoiseSignal{{100, 1000}},
                .design = {.method = GENERATE(Method::leastSquares, Method::robust)},
                .measurement = Measurement{.keep = {5, 6, 7, 8}}};
    for (const AudioClip& clip : room(5, {1, 3, 5, 7, 26, 28, 30, 32})) {
        scene.measurement->responses.push_back({"response", std::make_shared<AudioClip>(clip)});
    }
    const Solution solution = solve(scene, scene.measurement->responses[0].clip->sampleRate);
    CHECK(heardIn(room(5, {2, 4, 6}), solution).residualDb() <= residualDb);
    CHECK(heardIn(room(5, {27, 29, 31}), solution).changeDb() <= -15);
    const double fittedDb = heardIn(room(5, {26, 28, 30, 32}), solution).changeDb();
    CHECK(fittedDb <= -20);
    CHECK(solution.keptChangeDb.at(0) == Approx(fittedDb).margin(0.1));
}

} // namespace

TEST_CASE("Played noise keeps the limit at the worst point, in its own colour") {
    const int seed = GENERATE(range(0, 6));
    Random random(seed);
    const Band band{100, random.uniform(500, 1500)};
    Scene scene = labScene(std::array{Method::leastSquares, Method::robust, Method::minimax}.at(seed % 3),
                           NoiseSignal{band, seed % 2 == 0 ? NoiseColor::white : NoiseColor::pink});
    scene.maskers = scatteredMaskers(6 + seed, seed);
    scene.keep = {{3 * randomDirection(random), 0.15}};
    scene.design.taps = 2048;
    const Solution solution = solve(scene, 8000);
    const double changeDb = worstPlayedChangeDb(recordImpulse(solution), solution.setup, band, 60);
    CHECK(changeDb <= -20);
    CHECK(changeDb > -22);
    CHECK(solution.keptChangeDb.at(0) >= changeDb - 0.05);
    CHECK(solution.keptChangeDb.at(0) <= -20);
    CHECK(solution.filters->lowerBoundDb.value_or(floorDb) <= solution.worst.db);
}

TEST_CASE("Rendered speech in a kept zone differs from the unmasked speech by no more than the limit") {
    const TemporaryFolder folder;
    outputOf(runProgram({"espeak-ng", "-v", GENERATE("en", "en+f3"), "-w", (folder / "speech.wav").string(),
                         "She sells seven figs by the old mill."}));
    AudioClip speech = readWav(folder / "speech.wav", 10);
    speech.channels[0].resize(65536);

    static const Solution solution = solve(presetScene("private-speech"), speech.sampleRate);
    FilterPlayer player(solution.filters->shaping, solution.filters->channels, std::nullopt);
    const Recording played(play(player, speech.channels[0]), speech.sampleRate);
    const Band all{0, 8000};
    CHECK(worstPlayedChangeDb(played, solution.setup, all, 16) <= solution.setup.scene.design.maxChangeDb);
    CHECK(powerToDb(played.residualPower(solution.setup, solution.setup.scene.targets[0].center, all)) < -25);
    CHECK(solution.warnings.empty());
}

TEST_CASE("Played noise keeps the limit by energy in a modelled room") {
    const Band band{150, 300};
    Scene scene = withRandomArray(roomScene({.method = Method::leastSquares}), 6, 9);
    scene.signal = NoiseSignal{band};
    scene.room->reflection.fill(0.3);
    scene.keep = {{{3.5, 3.8, 1.5}, 0.1}};
    const Solution solution = solve(scene, 8000);
    const Recording played = recordImpulse(solution);
    Energies heard;
    for (const Vec3 point : pointsInTargets({.targets = scene.keep}, 150, true)) {
        for (auto bin = std::lround(band.low / played.step); bin * played.step < band.high; bin += 4) {
            std::vector<Complex> weights(played.spectra.size());
            std::ranges::transform(played.spectra, weights.begin(),
                                   [&](const auto& lane) { return lane[bin]; });
            const Heard sum = heardInRoom(scene, point, solution.setup.channels, weights,
                                          wavenumber(bin * played.step, 343), 4);
            heard.source += std::norm(sum.source);
            heard.added += std::norm(sum.total - sum.source);
        }
    }
    CHECK(solution.keptChangeDb.at(0) <= -20);
    CHECK(heard.changeDb() == Approx(solution.keptChangeDb.at(0)).margin(0.5));
}

TEST_CASE("In a simulated lab one end of a line is silenced and the other kept") {
    checkLineOfMicrophones(shoeboxRoom, -13);
}

TEST_CASE("In the measured office one end of a line is silenced and the other kept", "[.reference]") {
    checkLineOfMicrophones(officeRoom, -13);
}
