// Times certified minimax from cold: 16 maskers and one ball, on seeded random arrays.
// With a file name, it also writes the scenes there, one a line, for minimax_peer.py to time CVXOPT on.

#include <hushfield/analysis/solution.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <nlohmann/json.hpp>

#include <cstdio>
#include <ctime>
#include <fstream>

namespace {

using namespace hushfield;

/// Loudspeakers between 0.3 and 1.5 m from the source, or anywhere in a room-sized box for odd seeds.
Scene randomArrayScene(std::uint64_t seed) {
    Scene scene{.targets = {{{3, 0, 0}, 0.15}}, .design = {.method = Method::minimax}};
    Random random(seed);
    while (scene.maskers.size() < 16) {
        const Vec3 direction = normalized({random.normal(), random.normal(), random.normal()});
        const Vec3 position = seed % 2 == 0
                                  ? random.uniform(0.3, 1.5) * direction
                                  : Vec3{random.uniform(-2, 4), random.uniform(-2, 2), random.uniform(-1, 1)};
        if (length(position) > 0.3 && distance(position, scene.targets[0].center) > 0.8) {
            scene.maskers.push_back({.position = position});
        }
    }
    return scene;
}

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
}

} // namespace

int main(int count, char** arguments) try {
    std::ofstream scenes(count > 1 ? arguments[1] : "");
    std::vector<double> seconds;
    std::puts("seed  worst dB  bound dB  CPU ms");
    for (int seed = 1; seed <= 9; ++seed) {
        const Scene scene = randomArrayScene(seed);
        scenes << nlohmann::json::parse(sceneToJson(scene)).dump() << '\n';
        std::vector<double> repeats;
        Solution solution;
        for (int repeat = 0; repeat < 9; ++repeat) {
            const std::clock_t start = std::clock();
            solution = solve(scene);
            repeats.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
        }
        seconds.push_back(median(repeats));
        std::printf("%4d  %8.3f  %8.3f  %6.2f\n", seed, solution.worst.db,
                    solution.tones[0].lowerBoundDb.value_or(floorDb), 1000 * seconds.back());
    }
    std::printf("minimax, 16 maskers, with its certificate: %.6f s\n", median(seconds));
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
