#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/curves.h>
#include <hushfield/analysis/field_map.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/analysis/probe.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>
#include <hwy/targets.h>

using namespace hushfield;

namespace {

/// A sum of point sources in extended precision.
Probed<Complex> pointSourcesAt(const Design& solved, const Tone& tone, Vec3 at) {
    std::complex<long double> source;
    std::complex<long double> total;
    for (std::size_t i = 0; i < tone.weights.size(); ++i) {
        const Vec3 apart = at - solved.setup.channels[i].position;
        const long double r = std::hypot<long double>(apart.x, apart.y, apart.z);
        const auto term = std::complex<long double>(tone.weights[i]) *
                          std::polar(1 / r, -r * wavenumber(tone.frequency, solved.setup.speed));
        total += term;
        source += solved.setup.channels[i].role == Role::source ? term : 0;
    }
    return {Complex(source), Complex(total)};
}

double pointSourcesResidualDb(const Design& solved, const Tone& tone, Vec3 at) {
    const Probed<Complex> heard = pointSourcesAt(solved, tone, at);
    return toDb(std::abs(heard.total / heard.source));
}

/// The largest value of error(cell, its centre) over a map.
double worstOverCells(const FieldMap& map, const std::function<double(int, Vec3)>& error) {
    double worst = 0;
    for (int cell = 0; cell < map.columns * map.rows; ++cell) {
        const double value = error(cell, map.cellCenter(cell % map.columns, cell / map.columns));
        worst = std::isnan(value) ? HUGE_VAL : std::max(worst, std::abs(value));
    }
    return worst;
}

/// Against the plain version, which sums one exact term at a time.
double worstWaveError(const Design& solved, const MapWindow& window) {
    const FieldMap map = fieldMap(solved, {window, 15, 15, MapQuantity::wave});
    const double scale = solved.setup.source->forcing / (4 * pi * solved.setup.speed * solved.setup.speed);
    const double peak = std::abs(std::ranges::max(map.phasors, {}, [](auto u) { return std::abs(u); }));
    return worstOverCells(map, [&](int cell, Vec3 at) {
        return std::abs(Complex(map.phasors[cell]) - probeTone(solved, solved.tones[0], at).total / scale) /
               peak;
    });
}

Scene labWith(Signal signal) {
    Scene scene = presetScene("lab");
    scene.signal = std::move(signal);
    return scene;
}

} // namespace

TEST_CASE("A map of 64 sources is true to 0.01 dB below -120 dB, on every instruction set") {
    Scene scene = labWith(ToneSignal{343});
    scene.source.clearance = 0.25;
    scene.design = {.method = Method::shell, .count = 63};
    const Design solved = design(scene);
    const Design water = design(presetScene("water-two-maskers"));
    for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(instructions);
        for (const Design* shown : {&solved, &water}) {
            const MapWindow window =
                shown == &water ? targetWindow(water.setup, 0, 0, 2) : sceneWindow(solved.setup);
            const FieldMap map = fieldMap(*shown, {window, 54, 38});
            CHECK(std::ranges::min(map.db) < -140);
            CHECK(worstOverCells(map, [&](int cell, Vec3 at) {
                      return map.db[cell] - pointSourcesResidualDb(*shown, shown->tones[0], at);
                  }) < 0.01);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("Cells tile the window from its top left, on any plane") {
    const Design solved = design(presetScene("lab"));
    const MapWindow window{.across = 1, .up = 2, .center = {3, 1, 10}, .width = 4, .height = 2};
    const FieldMap map = fieldMap(solved, {window, 400, 400, MapQuantity::level, false});
    CHECK(distance(map.cellCenter(0, 0), {3, -0.995, 10.9975}) < 1e-12);
    CHECK(map.cellAt(2.999, 10.999) == 399);
    CHECK_FALSE(map.cellAt(3.001, 10));
    CHECK(worstOverCells(map, [&](int cell, Vec3 at) { return map.db[cell] + toDb(length(at)); }) < 1e-4);
    CHECK(mapTitle(map) == "Predicted level without maskers, free field, x = 3 m");
}

TEST_CASE("The fast map agrees with the plain sum inside cores and shells") {
    const std::string name =
        GENERATE("sinc-source", "tabulated-source", "shell-source", "self-masking-sinc", "ideal-shell");
    const Design solved = design(presetScene(name));
    const double side =
        2.7 * std::max(coreRadius(solved.setup.source->element), solved.setup.channels.back().shellRadius);
    CAPTURE(name);
    CHECK(worstWaveError(solved, {.width = side, .height = side}) < 1e-5);
}

TEST_CASE("A map in a room holds the reflections, and stays finite in the source") {
    Scene scene = presetScene("shell-source");
    scene.room = Room{{6, 5, 3}, {0, 0, 0, 0, 0.8, 0}};
    scene.source.position = {1.5, 2, 1};
    scene.targets = {{{4.5, 2, 1}, 0.15}};
    const Design solved = design(scene);
    const FieldMap map =
        fieldMap(solved, {{.center = {3, 2, 1.4}, .width = 4, .height = 3}, 24, 24, MapQuantity::wave});
    CHECK(worstOverCells(map, [&](int cell, Vec3 at) {
              const Complex direct = pointSourcesAt(solved, solved.tones[0], at).total;
              const Complex floor = pointSourcesAt(solved, solved.tones[0], {at.x, at.y, -at.z}).total;
              return std::abs(Complex(map.phasors[cell]) - direct - 0.8 * floor);
          }) < 1e-4);
    CHECK(worstWaveError(solved, {.center = scene.source.position, .width = 0.5, .height = 0.5}) < 1e-4);
}

TEST_CASE("At the very centre of a source, a room with no reflections is the free field") {
    Scene scene = presetScene("shell-source");
    scene.design.method = Method::none;
    scene.source = {.position = {1.5, 2, 1}, .profile = ShellProfile{0.1}};
    scene.targets = {{{4.5, 2, 1}, 0.15}};
    scene.room = GENERATE(std::optional<Room>{}, std::optional(Room{{6, 5, 3}, {}}));
    const Design solved = design(scene);
    // Inside a shell of radius a, the centre hears e^{-ika} / a.
    const Complex expected =
        std::polar(10.0, -0.1 * wavenumber(solved.tones[0].frequency, solved.setup.speed));
    const FieldMap map = fieldMap(solved, {{.center = scene.source.position}, 1, 1, MapQuantity::wave});
    CHECK(std::abs(Complex(map.phasors[0]) - expected) < 1e-3);
    CHECK(std::arg(probeTone(solved, solved.tones[0], scene.source.position).source) ==
          Approx(std::arg(expected)));
}

TEST_CASE("A map shows the worst of several tones, and the energy of a band") {
    const MapRequest request{{.center = {2, 0.3, 0}, .width = 3, .height = 2}, 12, 8};
    const Design tones = design(labWith(TonesSignal{{{200, 1, 0}, {700, 0.1, 1}}}));
    const FieldMap worst = fieldMap(tones, request);
    CHECK(worstOverCells(worst, [&](int cell, Vec3 at) {
              return worst.db[cell] - std::max(pointSourcesResidualDb(tones, tones.tones[0], at),
                                               pointSourcesResidualDb(tones, tones.tones[1], at));
          }) < 0.01);

    const Design noise = design(labWith(NoiseSignal{{100, 1000}}));
    const FieldMap energy = fieldMap(noise, request);
    const BandResponse response = bandResponse(noise);
    CHECK(worstOverCells(energy, [&](int cell, Vec3 at) {
              return energy.db[cell] - powerToDb(bandResidualPower(noise, response, {at}));
          }) < 0.3);
}

TEST_CASE("A silent source, a node and a cell on a loudspeaker give finite maps") {
    const FieldMap silent =
        fieldMap(design(presetScene("self-masking-shell")), {{.width = 40, .height = 40}, 9, 9});
    CHECK(silent.selfMasking);
    CHECK(silent.quantity == MapQuantity::level);
    CHECK(silent.db[40] == Approx(toDb(1 / 7.5)).margin(1e-3));
    CHECK(silent.db[0] < -240);

    Scene dipole = presetScene("lab");
    dipole.design.method = Method::none;
    dipole.source.profile =
        KernelsProfile{KernelShape::gaussian, 0.01, {{{0, 0, 0.1}, 1}, {{0, 0, -0.1}, -1}}};
    for (const Scene& scene : {dipole, presetScene("lab")}) {
        const FieldMap map = fieldMap(design(scene), {{.width = 0.9, .height = 0.9}, 3, 3});
        CHECK(worstOverCells(map, [&](int cell, Vec3) { return map.db[cell]; }) <= 300);
    }
}

TEST_CASE("A map can be cancelled, and a senseless one is refused") {
    const Design solved = design(presetScene("lab"));
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(fieldMap(solved, {{}, 1024, 1024}, Job(state)), Cancelled);
    CHECK_THROWS_AS(fieldMap(solved, {{}, 0, 8}), InputError);
    CHECK_THROWS_AS(fieldMap(solved, {{.across = 1, .up = 1}}), InputError);
    CHECK_THROWS_AS(fieldMap(solved, {{.width = std::nan("")}}), InputError);
}

TEST_CASE("After switch-on a probe settles to its phasors") {
    Random random(11);
    const std::string name =
        GENERATE("water-two-maskers", "sinc-source", "ideal-shell", "lab", "self-masking-loudspeakers");
    const Design solved = design(presetScene(name));
    const Tone& tone = solved.tones[0];
    for (int trial = 0; trial < 5; ++trial) {
        const Vec3 at{random.uniform(-9, 9), random.uniform(-9, 9), random.uniform(-9, 9)};
        const double t = *steadyTime(solved.setup, {at, 0}) + random.uniform(0, 0.01);
        const Probed<Complex> phasor = probeTone(solved, tone, at);
        const Probed<double> value = probeAfterSwitchOn(solved, at, t);
        const Complex turn = std::polar(1.0, 2 * pi * tone.frequency * t);
        CHECK(value.source == Approx((phasor.source * turn).imag()).margin(1e-18).epsilon(1e-9));
        CHECK(value.total == Approx((phasor.total * turn).imag()).margin(1e-18).epsilon(1e-9));
    }
}

TEST_CASE("A probe hears each masker only once its wave has come") {
    const Design solved = design(presetScene("lab"));
    const double t = 2.8 / 343;
    const Probed<double> early = probeAfterSwitchOn(solved, {3, 0, 0}, t);
    CHECK(early.source == 0);
    CHECK(early.total ==
          Approx(0.405 * std::sin(2 * pi * 440 * 0.1 / 343 + 0.723574) / (4 * pi * 343 * 343 * 2.7)));
    CHECK_THROWS_WITH(probeTone(solved, solved.tones[0], {0.3, 0, 0}), Catch::Contains("output 2"));
    CHECK_THROWS_AS(probeAfterSwitchOn(design(labWith(NoiseSignal{})), {3, 0, 0}, 1), InputError);
}

TEST_CASE("The paper's a_m, phi_m and silences are reported") {
    Scene scene = presetScene("lab");
    scene.source.profile = GaussianProfile{0.03};
    scene.design.method = Method::onePoint;
    const Design solved = design(scene);
    const double wavelength = 343.0 / 440;
    const MaskingForce force = maskingForces(solved.setup, solved.tones[0]).at(0);
    CHECK(force.amplitude == Approx(0.9 * 2 * pi * std::exp(-2 * std::pow(pi * 0.03 / wavelength, 2))));
    CHECK(force.phase == Approx(pi * (1 - 0.6 / wavelength)));

    const SourceReport sinc = reportSource(design(presetScene("sinc-source")).setup, 100);
    CHECK_THAT(sinc.selfMaskingSizes, Catch::Approx(std::vector{15.0, 22.5, 30.0}));
    CHECK_THAT(sinc.selfMaskingFrequencies, Catch::Approx(std::vector{150.0, 225.0, 300.0}));
    CHECK(*sinc.steadyAfter == Approx(780.0 / 1500));
}

TEST_CASE("The editor's curves pass through the known values") {
    const Design solved = design(presetScene("lab"));
    const Curve outwards = residualAgainstDistance(solved).curves.at(0);
    CHECK(outwards.x.at(29) == Approx(0.15));
    CHECK(outwards.y.at(29) == Approx(-91.05).margin(0.1));

    const Curve spectrum = residualAgainstFrequency(solved).curves.at(0);
    CHECK(spectrum.x.at(16) == Approx(440));
    CHECK(spectrum.y.at(16) == Approx(-91.05).margin(0.02));

    const Chart pressure = pressureAgainstTime(solved, {{3, 0, 0}});
    const Curve& unmasked = pressure.curves.at(0);
    CHECK(unmasked.y.at(37) == Approx(std::sin(2 * pi * 440 * (unmasked.x.at(37) / 1000 - 3.0 / 343)) / 3));
    CHECK(std::ranges::max(pressure.curves.at(1).y) < 1e-12);

    const Design noise = design(labWith(NoiseSignal{{100, 1000}}));
    const Chart heard = pressureAgainstTime(noise, {{3, 0, 0}});
    CHECK(std::ranges::max(heard.curves.at(1).y) < 1e-3 * std::ranges::max(heard.curves.at(0).y));
    CHECK(std::ranges::max(residualAgainstFrequency(noise).curves.at(0).y) < -70);
    CHECK(residualAgainstDistance(design(presetScene("self-masking-sinc"))).curves.empty());
}

TEST_CASE("A measured scene has curves at its microphones, and no map") {
    const Design solved = design(loadScene("tests/data/state-v1-measured.json"));
    CHECK_THROWS_WITH(fieldMap(solved, {}), Catch::Contains("microphones"));
    CHECK_THROWS_AS(probeAfterSwitchOn(solved, {1, 0, 0}, 1), InputError);
    CHECK(residualAgainstDistance(solved).curves.empty());
    for (const Chart& chart : {pressureAgainstTime(solved, {}), residualAgainstFrequency(solved)}) {
        CHECK_THAT(chart.title, Catch::Contains("measured responses"));
        CHECK(std::ranges::all_of(chart.curves.at(0).y, [](double value) { return std::isfinite(value); }));
    }
}
