// What the audio thread costs: 64 outputs of one tone, and the slowest block while solutions change.

#include "cpu_time.h"

#include <hushfield/player/player.h>
#include <hushfield/scene/layout.h>
#include <hushfield/scene/presets.h>

#include <cstdio>
#include <thread>

using namespace hushfield;

namespace {

constexpr int blockFrames = 256;
constexpr double blockSeconds = blockFrames / 48000.0;

Scene widestScene(const Signal& signal) {
    Scene scene = withMaskers(presetScene("lab"), sphereLayout({}, 1, 63));
    scene.design.method = Method::leastSquares;
    scene.signal = signal;
    if (bandOf(signal)) {
        scene.design.taps = 8192;
    }
    return scene;
}

struct Host {
    explicit Host(const Signal& signal) {
        for (int n = 0; n < 64; ++n) {
            outputs.push_back(&samples[n * blockFrames]);
        }
        player.prepare({48000, 1, 64});
        player.setScene(widestScene(signal));
        player.settle();
        player.editControls([](Controls& controls) { controls.play = true; });
    }

    void playBlock() { player.process(std::span(outputs).first(1), outputs, blockFrames); }

    Player player;
    std::vector<float> samples = std::vector<float>(64 * blockFrames);
    std::vector<float*> outputs;
};

void measureTone() {
    Host host(ToneSignal{});
    constexpr int blocks = 20000;
    const double start = cpuSeconds(CLOCK_PROCESS_CPUTIME_ID);
    for (int n = 0; n < blocks; ++n) {
        host.playBlock();
    }
    const double share = (cpuSeconds(CLOCK_PROCESS_CPUTIME_ID) - start) / (blocks * blockSeconds);
    std::printf("64 outputs of one tone, 48 kHz, blocks of 256: %.2f %% of a core\n", 100 * share);
}

/// In the audio thread's own CPU time, so that other programs do not count.
void measureSlowestBlock(const char* what, const Signal& signal, int changes) {
    Host host(signal);
    host.playBlock();
    double slowest = 0;
    for (int change = 1; change <= changes; ++change) {
        host.player.editScene([](Scene& scene) { scene.targets[0].center.y += 0.01; });
        for (int after = 0; after < 100; after += host.player.status().solving ? 0 : 1) {
            const double start = cpuSeconds(CLOCK_THREAD_CPUTIME_ID);
            host.playBlock();
            slowest = std::max(slowest, cpuSeconds(CLOCK_THREAD_CPUTIME_ID) - start);
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        }
    }
    std::printf("Slowest block while solutions change, 64 outputs, %s: %.0f %% of its deadline\n", what,
                100 * slowest / blockSeconds);
}

} // namespace

int main() { // NOLINT(bugprone-exception-escape): a benchmark may end on any error
    measureTone();
    measureSlowestBlock("one tone", ToneSignal{}, 10);
    measureSlowestBlock("noise through 8192 taps", NoiseSignal{}, 3);
}
