#include <hushfield/acoustics/paths.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

std::vector<Complex> transferOf(const Paths& paths, double frequency, const std::vector<Probe>& probes) {
    std::vector<Complex> values(probes.size() * paths.channelCount());
    paths.transfer(frequency, probes, values);
    return values;
}

Vec3 pointIn(Vec3 box, Random& random) {
    return {random.uniform(0, box.x), random.uniform(0, box.y), random.uniform(0, box.z)};
}

Scene roomScene(std::array<double, 6> reflection) {
    Scene scene;
    scene.room = Room{{6.1, 4.7, 3}, reflection};
    scene.targets = {{{4.4, 2.1, 1.3}, 0.15}};
    return scene;
}

constexpr std::array<double, 6> unevenWalls{0.7, 0.5, 0.65, -0.6, 0.3, 0.75};

/// Allen and Berkley's sum, far past where the product stops.
Complex sumOverImages(const Room& room, Vec3 loudspeaker, Vec3 point, double frequency, int periods = 18) {
    std::array<std::vector<std::pair<double, double>>, 3> axes;
    for (int axis = 0; axis < 3; ++axis) {
        for (int n = -periods; n <= periods; ++n) {
            for (const int flip : {0, 1}) {
                axes[axis].emplace_back((1 - 2 * flip) * loudspeaker[axis] + 2 * n * room.size[axis] -
                                            point[axis],
                                        std::pow(room.reflection[2 * axis], std::abs(n - flip)) *
                                            std::pow(room.reflection[2 * axis + 1], std::abs(n)));
            }
        }
    }
    Complex sum;
    for (const auto& [x, fromX] : axes[0]) {
        for (const auto& [y, fromY] : axes[1]) {
            for (const auto& [z, fromZ] : axes[2]) {
                const double r = length({x, y, z});
                if (std::abs(fromX * fromY * fromZ) > 1e-9) {
                    sum += fromX * fromY * fromZ * std::polar(1 / r, -wavenumber(frequency, 343) * r);
                }
            }
        }
    }
    return sum;
}

/// A smooth pulse, which every rate here samples without aliasing.
Response pulseAt(double seconds, double rate, const std::string& name) {
    AudioClip clip{rate, {std::vector<float>(static_cast<std::size_t>(0.05 * rate))}};
    for (std::size_t n = 0; n < clip.frameCount(); ++n) {
        const double t = (static_cast<double>(n) / rate - seconds) / 2e-4;
        clip.channels[0][n] = static_cast<float>(std::exp(-t * t / 2));
    }
    return {name, std::make_shared<AudioClip>(clip)};
}

} // namespace

TEST_CASE("the free field is the plain formula for any number of channels and probes") {
    Random random(1);
    for (int channels = 1; channels <= 19; ++channels) {
        std::vector<Vec3> positions(channels);
        std::vector<Probe> probes(1 + random.below(5));
        std::ranges::generate(positions, [&] { return pointIn({5, 5, 5}, random); });
        std::ranges::generate(probes, [&] { return Probe{pointIn({9, 9, 9}, random)}; });
        const auto paths = freeFieldPaths(positions, 343);
        const double frequency = random.uniform(20, 8000);
        const std::vector<Complex> values = transferOf(*paths, frequency, probes);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double r = distance(probes[i / channels].position, positions[i % channels]);
            REQUIRE(std::abs(values[i] * r - std::polar(1.0, -wavenumber(frequency, 343) * r)) < 1e-11);
        }
        constexpr int bins = 70;
        std::vector<Complex> spectrum(bins * positions.size());
        paths->spectrum({frequency, 5, bins}, probes[0], spectrum);
        for (int i = 0; i < bins * channels; ++i) {
            const double r = distance(probes[0].position, positions[i % channels]);
            const int bin = i / channels;
            REQUIRE(std::abs(spectrum[i] * r - std::polar(1.0, -wavenumber(frequency + 5 * bin, 343) * r)) <
                    1e-11);
        }
    }
}

TEST_CASE("the ratio of two paths keeps its precision a thousand kilometres away") {
    // On the axis the path difference is the spacing itself, which subtracting distances gives to 1e-10.
    const double far = 1e6 + 0.123;
    const auto values = transferOf(*freeFieldPaths({{0, 0, 0}, {0.3, 0, 0}}, 343), 4400, {{{far, 0, 0}}});
    CHECK(std::abs(values[1] / values[0] - std::polar(far / (far - 0.3), wavenumber(4400, 343) * 0.3)) <
          1e-13);
}

TEST_CASE("a probe on a loudspeaker hears a finite value") {
    const Vec3 position{1, 1, 1};
    for (const Scene& scene : {Scene{}, roomScene(unevenWalls)}) {
        for (const Complex value :
             transferOf(*makePaths(scene, {position, {2, 1, 0}}), 440, {{position}, {{2, 1, 0}}})) {
            CHECK(std::isfinite(std::abs(value)));
        }
    }
}

TEST_CASE("the room agrees with a direct sum over images") {
    const Scene scene = roomScene(GENERATE(values({unevenWalls, {0.7, 0.7, 0.7, 0.7, 0.7, 0.7}})));
    // The first three are axial modes, at which the images left out add up in phase.
    const double frequency = GENERATE(28.1, 36.5, 57.2, 250.0, 3000.0);
    const std::vector<Vec3> loudspeakers{{1.4, 2.2, 1.2}, {5.9, 0.2, 2.8}};
    const auto paths = makePaths(scene, loudspeakers);
    CHECK(paths->warnings().empty());

    const Target& target = scene.targets[0];
    const std::vector<Probe> probes{
        {target.center}, {target.center + target.radius * fibonacciDirection(2, 9)}, {{0.3, 4.6, 0.1}}};
    const std::vector<Complex> values = transferOf(*paths, frequency, probes);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Complex expected =
            sumOverImages(*scene.room, loudspeakers[i % 2], probes[i / 2].position, frequency);
        CAPTURE(frequency, i);
        CHECK(std::abs(values[i] - expected) < 1e-4); // where the field is about 1
    }
}

TEST_CASE("the room's expansions and its spectrum agree with its own sum at single points") {
    Random random(2);
    Scene scene = roomScene(unevenWalls);
    const std::vector<Vec3> loudspeakers{pointIn(scene.room->size, random), {4.4, 2.1, 0.1}, {6, 0.1, 1.4}};
    scene.targets.clear();
    const auto summed = makePaths(scene, loudspeakers);
    const auto worstError = [&](const Paths& paths, double frequency, const std::vector<Probe>& probes) {
        const std::vector<Complex> values = transferOf(paths, frequency, probes);
        double worst = 0;
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double error = std::abs(values[i] - transferOf(*summed, frequency, {probes[i / 3]})[i % 3]);
            worst = error < worst ? worst : error; // keeps a NaN
        }
        return worst;
    };

    SECTION("in a target of any size") {
        for (const double radius : {0.001, 0.15, 1.2}) {
            for (const double frequency : {0.01, 20.0, 440.0, 1900.0, 9000.0}) {
                scene.targets = {{{4.4, 2.1, 1.3}, radius}};
                std::vector<Probe> probes(11);
                for (int i = 0; i < 11; ++i) {
                    probes[i].position =
                        scene.targets[0].center + radius * std::min(1.0, i / 5.0) * fibonacciDirection(i, 11);
                }
                CAPTURE(radius, frequency);
                CHECK(worstError(*makePaths(scene, loudspeakers), frequency, probes) < 1e-7);
            }
        }
    }
    SECTION("along a row of a map") {
        std::vector<Probe> row(120);
        for (std::size_t i = 0; i < row.size(); ++i) {
            row[i].position = {0.05 * static_cast<double>(i), 0.02, 1.4};
        }
        for (const double frequency : {60.0, 700.0}) {
            const double error = worstError(*summed, frequency, row);
            CHECK(error < 1e-5);
            CHECK(error > 0); // or no expansion was used
        }
    }
    SECTION("across a band") {
        const FrequencyGrid grid{97.3, 3.7, 256};
        const Probe probe{{2, 3, 1}};
        std::vector<Complex> spectrum(3 * static_cast<std::size_t>(grid.count));
        summed->spectrum(grid, probe, spectrum);
        for (const int i : {0, 1, 77, 128, 255}) {
            const std::vector<Complex> expected = transferOf(*summed, grid.first + i * grid.step, {probe});
            for (int channel = 0; channel < 3; ++channel) {
                CHECK(std::abs(spectrum[3 * i + channel] - expected[channel]) < 3e-5);
            }
        }
    }
}

TEST_CASE("walls that reflect nothing give the free field") {
    const std::vector<Vec3> loudspeakers{{1, 2, 1}, {1.3, 2, 1}};
    const std::vector<Probe> probes{{{4.4, 2.2, 1.3}}, {{3, 3, 2}}};
    CHECK(transferOf(*makePaths(roomScene({}), loudspeakers), 440, probes) ==
          transferOf(*freeFieldPaths(loudspeakers, 343), 440, probes));
}

TEST_CASE("a room that cannot converge is refused, and one that barely does warns") {
    const auto pathsWith = [](double r) { return makePaths(roomScene({r, r, r, r, r, r}), {{1, 1, 1}}); };
    CHECK_THROWS_WITH(pathsWith(1), Catch::Contains("room.reflection") && Catch::Contains("converge"));
    const std::vector<Problem> warnings = pathsWith(0.94)->warnings();
    REQUIRE(warnings.size() == 1);
    CHECK(warnings[0].field == "room.reflection");
}

TEST_CASE("a room rings for about as long as Eyring's formula says") {
    const double volume = 6.1 * 4.7 * 3;
    const double surface = 2 * (6.1 * 4.7 + 6.1 * 3 + 4.7 * 3);
    const double eyring = 0.161 * volume / (-surface * std::log(0.49));
    const double duration = makePaths(roomScene({0.7, 0.7, 0.7, 0.7, 0.7, 0.7}), {{1, 1, 1}})->duration();
    CHECK(duration > eyring);
    CHECK(duration < 2.5 * eyring); // waves along the longest axis die more slowly than a diffuse field
}

TEST_CASE("makePaths takes loudspeakers, and a list in braces still means positions") {
    const Scene scene = roomScene(unevenWalls);
    const std::vector<Channel> loudspeakers{{Role::source, {1, 2, 1}}, {Role::masker, {2, 1, 1.5}}};
    const std::vector<Probe> probes{{{4, 3, 2}}};
    CHECK(transferOf(*makePaths(scene, loudspeakers), 440, probes) ==
          transferOf(*makePaths(scene, {{1, 2, 1}, {2, 1, 1.5}}), 440, probes));
    CHECK(makePaths(scene, {})->channelCount() == 0);
    CHECK(makePaths(scene, {{}, {}})->channelCount() == 2);
}

TEST_CASE("responses at different rates keep their relative timing and level") {
    Scene scene;
    scene.measurement = Measurement{
        {pulseAt(0.01, 48000, "a.wav"), pulseAt(0.01234, 44100, "b.wav"), pulseAt(0.02, 16000, "c.wav")}};
    const auto paths = makePaths(scene, std::vector<Vec3>(3));
    const FrequencyGrid grid{100, 11.1, 90};
    std::vector<Complex> spectrum(3 * static_cast<std::size_t>(grid.count));
    paths->spectrum(grid, {}, spectrum);
    for (const int i : {0, 40, 89}) {
        const double omega = 2 * pi * (grid.first + i * grid.step);
        const double height = 48000 * 2e-4 * std::sqrt(2 * pi) * std::exp(-omega * omega * 4e-8 / 2);
        const std::vector<Complex> values = transferOf(*paths, omega / (2 * pi), {Probe{}});
        int channel = 0;
        for (const double delay : {0.01, 0.01234, 0.02}) {
            CHECK(std::abs(values[channel] - std::polar(height, -omega * delay)) < 1e-6 * height);
            CHECK(std::abs(spectrum[3 * i + channel] - values[channel]) < 1e-5 * height);
            ++channel;
        }
    }
    CHECK(paths->warnings().at(0).file == "b.wav");

    scene.signal = ToneSignal{9000};
    CHECK_THROWS_WITH(makePaths(scene, std::vector<Vec3>(3)), Catch::Contains("c.wav"));
}
