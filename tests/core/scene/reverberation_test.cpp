#include <hushfield/design/design.h>
#include <hushfield/scene/reverberation.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>
#include <numeric>

using namespace hushfield;
using Catch::Contains;

namespace {

/// T30 of the images' energy between two points, by a plain sum and Schroeder's backward integral.
double imageDecayTime(Vec3 size, double reflection, Vec3 from, Vec3 to, double seconds) {
    constexpr double speed = 343;
    constexpr int bins = 1000;
    const double reach = speed * seconds;
    std::array<std::vector<std::pair<double, double>>, 3> axes;
    for (int axis = 0; axis < 3; ++axis) {
        const int most = static_cast<int>(reach / size[axis]) + 1;
        for (int n = -most; n <= most; ++n) {
            const double offset =
                n * size[axis] + (n % 2 == 0 ? from[axis] : size[axis] - from[axis]) - to[axis];
            axes.at(axis).emplace_back(offset * offset, std::pow(reflection, 2 * std::abs(n)));
        }
    }
    std::vector<double> energy(bins);
    for (const auto& [x, xShare] : axes[0]) {
        for (const auto& [y, yShare] : axes[1]) {
            for (const auto& [z, zShare] : axes[2]) {
                if (const auto bin = static_cast<int>(bins * std::sqrt(x + y + z) / reach); bin < bins) {
                    energy[bin] += xShare * yShare * zShare / (x + y + z);
                }
            }
        }
    }
    std::partial_sum(energy.rbegin(), energy.rend(), energy.rbegin());
    double count = 0;
    double times = 0;
    double squares = 0;
    double levels = 0;
    double products = 0;
    for (int bin = 0; bin < bins; ++bin) {
        const double time = seconds * bin / bins;
        if (const double db = 10 * std::log10(energy[bin] / energy[0]); db < -5 && db > -35) {
            count += 1;
            times += time;
            squares += time * time;
            levels += db;
            products += time * db;
        }
    }
    return -60 * (count * squares - times * times) / (count * products - times * levels);
}

} // namespace

TEST_CASE("A room's images decay in its reverberation time") {
    Random random(3);
    double worst = 0;
    for (int trial = 0; trial < 40; ++trial) {
        const Vec3 size{random.uniform(3, 12), random.uniform(3, 8), random.uniform(2.4, 4)};
        const double time = random.uniform(0.15, 0.6);
        const double reflection = wallReflections({.size = size, .reverberationTime = time}, 343)[0];
        const auto inside = [&] {
            return Vec3{size.x * random.uniform(0.15, 0.85), size.y * random.uniform(0.15, 0.85),
                        size.z * random.uniform(0.15, 0.85)};
        };
        // As in a real room, one pair of places differs from the next, and the room's time is their mean.
        constexpr int pairs = 6;
        double mean = 0;
        for (int pair = 0; pair < pairs; ++pair) {
            const Vec3 from = inside();
            mean += imageDecayTime(size, reflection, from, inside(), 1.2 * time) / pairs;
        }
        worst = std::max(worst, std::abs(mean / time - 1));

        Room walled{size};
        walled.reflection.fill(reflection);
        CHECK(reverberationTimeOf(walled, 343) == Approx(time));
    }
    CHECK(worst < 0.08);
    CHECK(std::isinf(reverberationTimeOf({.reflection = {1, 1, 1, 1, 1, 1}}, 343)));
}

TEST_CASE("A reverberation time is stored in place of the reflection, and decides the design") {
    const auto sceneWith = [](const std::string& walls) {
        return parseScene(
            R"({"version": 1, "medium": {"speed": 343}, "signal": {"type": "tone", "frequency": 200},
            "source": {"position": [1, 2, 1]}, "targets": [{"center": [4, 2, 1], "radius": 0.1}],
            "maskers": [{"position": [2, 3, 1]}], "design": {"method": "least-squares"},
            "room": {"size": [7, 5, 3])" +
            walls + "}}");
    };
    const Scene timed = sceneWith(R"(, "reverberationTime": 0.15)");
    CHECK(parseScene(sceneToJson(timed)) == timed);
    Scene walled = timed;
    walled.room = Room{timed.room->size, wallReflections(*timed.room, 343)};
    const auto weightsOf = [](const Scene& scene) { return design(scene, 48000, {}).tones.at(0).weights; };
    CHECK(weightsOf(timed) == weightsOf(walled));
    CHECK(weightsOf(timed) != weightsOf(sceneWith(R"(, "reflection": 0.7)")));

    CHECK_THROWS_WITH(sceneWith(R"(, "reverberationTime": 0.3, "reflection": 0.5)"), Contains("only one"));
    CHECK_THROWS_WITH(sceneWith(R"(, "reverberationTime": 0)"), Contains("room.reverberationTime"));
    CHECK_THROWS_WITH(sceneWith(""), Contains("room.reverberationTime"));
    CHECK_THROWS_WITH(weightsOf(sceneWith(R"(, "reverberationTime": 20)")),
                      Contains("Shorten the reverberation time"));
}
