// The time to map a field and to fit a sampled shape. field_map.py is the NumPy peer of the first row.

#include <hushfield/analysis/field_map.h>
#include <hushfield/scene/presets.h>

#include <chrono>
#include <cstdio>
#include <ctime>

using namespace hushfield;

namespace {

template <typename Work>
void reportBest(const char* name, int runs, Work work) {
    double wall = HUGE_VAL;
    double cpu = HUGE_VAL;
    for (int run = 0; run < runs; ++run) {
        const auto start = std::chrono::steady_clock::now();
        const std::clock_t cpuStart = std::clock();
        work();
        cpu = std::min(cpu, 1e3 * static_cast<double>(std::clock() - cpuStart) / CLOCKS_PER_SEC);
        wall = std::min(
            wall,
            std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
    }
    std::printf("%-52s %9.2f ms, CPU %9.2f ms\n", name, wall, cpu);
}

void reportMap(const char* name, const Scene& scene, int size, int runs) {
    const Design solved = design(scene);
    reportBest(name, runs, [&] { fieldMap(solved, {sceneWindow(solved.setup), size, size}); });
}

Scene labWithShell(int count) {
    Scene scene = presetScene("lab");
    scene.design = {.method = Method::shell, .count = count};
    return scene;
}

Source elongatedSource() {
    std::vector<WeightedPoint> samples;
    for (int i = 0; i < 40; ++i) {
        for (int j = 0; j < 25; ++j) {
            for (int k = 0; k < 25; ++k) {
                const Vec3 p{(i - 19.5) / 2, (j - 12) / 2.5, (k - 12) / 2.5};
                samples.push_back({p, std::exp(-(p.x * p.x / 4 + p.y * p.y + p.z * p.z) / 2)});
            }
        }
    }
    return {.profile = SampledProfile{
                .width = 0.5, .samples = std::make_shared<const std::vector<WeightedPoint>>(samples)}};
}

} // namespace

int main() {
    reportMap("512 x 512 map of 64 sources", labWithShell(63), 512, 20);
    reportMap("256 x 256 map of 17 sources", labWithShell(16), 256, 20);

    Scene noise = presetScene("lab");
    noise.signal = NoiseSignal{};
    reportMap("256 x 256 map of 3 sources, noise", noise, 256, 3);

    Scene room = presetScene("room");
    reportMap("256 x 256 map of 9 sources in a room", room, 256, 5);
    room.signal = NoiseSignal{{100, 1000}};
    reportMap("256 x 256 map of 9 sources in a room, noise", room, 256, 1);

    reportBest("fit of Gaussian kernels to 25,000 samples", 2, [] { modelSource(elongatedSource()); });
}
