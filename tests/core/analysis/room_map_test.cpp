#include "support/plain_room.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/field_map.h>
#include <hushfield/scene/presets.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>
#include <hwy/targets.h>

using namespace hushfield;
using namespace hushfield::test;

namespace {

bool isInTheRoom(const Scene& scene, Vec3 at) {
    const Vec3 size = scene.room->size;
    return std::min({at.x, at.y, at.z, size.x - at.x, size.y - at.y, size.z - at.z}) >= 0;
}

/// error(cell, its centre) at `count` seeded cells inside the room, in rising order.
std::vector<double> errorsAtCells(const Scene& scene, const FieldMap& map, std::size_t count,
                                  const std::function<double(int, Vec3)>& error) {
    Random random(3);
    std::vector<double> errors;
    while (errors.size() < count) {
        const auto cell = static_cast<int>(random.uniform(0, map.columns * map.rows));
        const Vec3 at = map.cellCenter(cell % map.columns, cell / map.columns);
        if (isInTheRoom(scene, at)) {
            const double value = error(cell, at);
            errors.push_back(std::isnan(value) ? HUGE_VAL : std::abs(value));
        }
    }
    std::ranges::sort(errors);
    return errors;
}

Heard toneInRoom(const Design& solved, Vec3 at, int order) {
    const Setup& setup = solved.setup;
    const Tone& tone = solved.tones[0];
    return heardInRoom(setup.scene, at, setup.channels, tone.weights, wavenumber(tone.frequency, setup.speed),
                       order);
}

Scene seededRoom(Random& random) {
    Scene scene = presetScene("room");
    const Vec3 size{random.uniform(3, 9), random.uniform(3, 7), random.uniform(2.4, 4)};
    scene.room->size = size;
    scene.room->reflection.fill(random.uniform(0.2, 0.55));
    scene.microphones.clear();
    scene.maskers.resize(2);
    const auto place = [&](double from, double to) {
        return Vec3{size.x * random.uniform(from, to), size.y * random.uniform(0.1, 0.9),
                    size.z * random.uniform(0.1, 0.9)};
    };
    scene.maskers[0].position = place(0.001, 0.05);
    scene.source.position = place(0.2, 0.3);
    scene.maskers[1].position = place(0.45, 0.6);
    scene.targets = {{place(0.75, 0.9), 0.1}};
    scene.signal = ToneSignal{30 * std::pow(100, random.uniform(0, 1))};
    return scene;
}

} // namespace

TEST_CASE("The room preset's map is the plain sum over images, close up too") {
    const Design solved = design(presetScene("room"));
    for (const MapWindow& window : {sceneWindow(solved.setup), targetWindow(solved.setup, 0)}) {
        const FieldMap map = fieldMap(solved, {window, 256, 256});
        const std::vector<double> errors = errorsAtCells(solved.setup.scene, map, 20, [&](int cell, Vec3 at) {
            const Heard heard = toneInRoom(solved, at, 34);
            return map.db[cell] - toDb(std::abs(heard.total / heard.source));
        });
        CHECK(errors.back() < 0.05);
    }
}

TEST_CASE("Waves in seeded rooms are the plain sum, on any plane and instruction set") {
    Random random(18);
    const std::vector instructionSets = hwy::SupportedAndGeneratedTargets();
    for (std::size_t trial = 0; trial < 18; ++trial) {
        hwy::SetSupportedTargetsForTest(instructionSets[trial / 3 % instructionSets.size()]);
        const Scene scene = seededRoom(random);
        const Design solved = design(scene);
        MapWindow window = sceneWindow(solved.setup, trial % 3 == 2 ? 1 : 0, trial % 3 == 0 ? 1 : 2);
        if (trial % 2 == 1) { // through a masker beside a wall, and so near it that the narrow terms count
            window.center = scene.maskers[0].position;
            window.width = window.height = std::pow(10, random.uniform(-3, 0));
        }
        const FieldMap map = fieldMap(solved, {window, 150, 70, MapQuantity::wave});
        const std::vector<double> errors = errorsAtCells(scene, map, 12, [&](int cell, Vec3 at) {
            const Heard heard = toneInRoom(solved, at, 20);
            return std::abs(Complex(map.phasors[cell]) - heard.total) / std::max(1.0, std::abs(heard.total));
        });
        CAPTURE(trial);
        CHECK(errors.back() < 1e-4);
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("A map follows six different walls, and beyond them has only the direct sound") {
    Scene scene = presetScene("room");
    scene.room->reflection = {0.9, 0.2, 0, 0.6, 0.3, 0.8};
    const Design solved = design(scene);
    const Tone& tone = solved.tones[0];
    const MapWindow window{.center = {3, 2, 0.4}, .width = 24, .height = 9};
    const FieldMap map = fieldMap(solved, {window, 200, 70, MapQuantity::wave});
    double worst = 0;
    for (int cell = 0; cell < map.columns * map.rows; cell += 37) {
        const Probe probe{map.cellCenter(cell % map.columns, cell / map.columns)};
        Complex source;
        Complex maskers;
        solved.setup.paths->superpose(tone.frequency, tone.weights, 1, {&probe, 1}, {&source, 1},
                                      {&maskers, 1});
        worst = std::max(std::abs(Complex(map.phasors[cell]) - source - maskers), worst);
    }
    CHECK(worst < 1e-4);
}

TEST_CASE("A band's map in a room is the energy over all of the band") {
    Scene scene = presetScene("room");
    scene.room->reflection.fill(0.5);
    scene.maskers.resize(2);
    scene.signal = NoiseSignal{{100, 1000}};
    const Design solved = design(scene);
    const FieldMap map = fieldMap(solved, {sceneWindow(solved.setup), 64, 64});
    const BandResponse band = bandResponse(solved);
    const auto channels = std::ssize(solved.setup.channels);
    const std::vector<double> errors = errorsAtCells(scene, map, 20, [&](int cell, Vec3 at) {
        double masked = 0;
        double unmasked = 0;
        for (int bin = 0; bin < band.grid.count; bin += 3) {
            const auto weights = band.weights.begin() + bin * channels;
            const Heard heard =
                heardInRoom(scene, at, solved.setup.channels, {weights, weights + channels},
                            wavenumber(band.grid.first + bin * band.grid.step, solved.setup.speed));
            masked += band.shares[bin] * std::norm(heard.total);
            unmasked += band.shares[bin] * std::norm(heard.source);
        }
        return map.db[cell] - powerToDb(masked / unmasked);
    });
    CHECK(errors[18] < 0.5);
}

TEST_CASE("A large free-field map keeps its depth where tiles are interpolated") {
    Scene scene = presetScene("lab");
    scene.signal = ToneSignal{GENERATE(343.0, 2000.0)};
    scene.source.clearance = 0.25 * 343 / leadingFrequency(scene.signal);
    scene.design = {.method = Method::shell, .count = 63};
    const Design solved = design(scene);
    const FieldMap map = fieldMap(solved, {sceneWindow(solved.setup), 500, 430});
    CHECK(std::ranges::min(map.db) < -140);
    double worst = 0;
    for (int cell = 0; cell < map.columns * map.rows; cell += 41) {
        const Heard heard = toneInRoom(solved, map.cellCenter(cell % map.columns, cell / map.columns), 0);
        worst = std::max(std::abs(std::abs(heard.total / heard.source) - fromDb(map.db[cell])) /
                             std::max(fromDb(map.db[cell]), fromDb(-140)),
                         worst);
    }
    CHECK(toDb(1 + worst) < 0.01);
}
