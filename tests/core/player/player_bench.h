#pragma once

#include "support/sound_checks.h"

#include <hushfield/player/player.h>
#include <hushfield/scene/presets.h>

#include <atomic>

namespace hushfield::test {

/// The lab scene with another signal.
inline Scene labWith(Signal signal) {
    Scene scene = presetScene("lab");
    scene.signal = std::move(signal);
    return scene;
}

/// Valid as a file, but its front masker lands inside its target.
inline Scene unsolvableScene() {
    Scene scene = presetScene("lab");
    scene.targets = {{{0.5, 0, 0}, 0.25}};
    return scene;
}

/// Takes minutes to solve, so a test can look at a solve in progress.
inline Scene slowScene() {
    Scene scene = labWith(NoiseSignal{{100, 8000}});
    scene.design = {.method = Method::minimax, .count = 16, .taps = 65536};
    return scene;
}

/// A Player in a host that runs faster than real time, with inputs and outputs in the same memory.
struct PlayerBench {
    explicit PlayerBench(Player::Hooks hooks = {}) : player(std::move(hooks)) { player.prepare(setup); }

    void play(bool on = true) {
        player.editControls([on](Controls& controls) { controls.play = on; });
    }

    /// Every input holds `inputLevel`.
    Sound run(int frames) {
        constexpr int blockFrames = 480;
        Sound sound(setup.outputCount, std::vector<float>(frames, inputLevel));
        for (int done = 0; done < frames; done += blockFrames) {
            player.settle();
            const std::vector<float*> channels = pointersInto(sound, done);
            player.process(std::span(channels).first(setup.inputCount), channels,
                           std::min(blockFrames, frames - done), bypassed);
        }
        player.settle();
        appendSound(recording, sound);
        return sound;
    }

    AudioSetup setup{48000, 2, 4};
    Player player;
    float inputLevel = 0;
    bool bypassed = false;
    /// All that has left so far.
    Sound recording;
};

/// Plays a constant on output 1, faded in, and notes what happens to it.
struct ProbeActivity : Activity {
    std::string name() const override { return "Probing"; }
    bool takesOutputs() const override { return takes; }
    void begin(ActivityHost& host) override { onBegin(host); }
    bool service(ActivityHost& host) override { return onService(host); }

    void end(Ending how) noexcept override {
        ending = how;
        ++endings;
    }

    void render(const ActivityBlock& block) noexcept override {
        for (int i = 0; i < block.frames; ++i) {
            block.outputs[0][i] = level * std::min(1.0F, static_cast<float>(block.position + i) / 960);
        }
    }

    void listen(const ActivityBlock& block) noexcept override {
        lastInput = block.inputs.empty() ? 0 : block.inputs.back()[block.frames - 1];
        lastOutput = block.outputs[0][block.frames - 1];
        lastSteady = block.scene.steady;
        if (!block.scene.carriers.empty()) {
            carrierError =
                std::abs(block.outputs[0][0] - block.scene.firstGain * block.scene.carriers[0].imag());
        }
    }

    bool takes = true;
    float level = 0.1F;
    std::function<void(ActivityHost&)> onBegin = [](ActivityHost&) {};
    std::function<bool(ActivityHost&)> onService = [](ActivityHost&) { return true; };

    std::atomic<Ending> ending{Ending::finished};
    std::atomic<int> endings{0};
    float lastInput = 0;
    float lastOutput = 0;
    bool lastSteady = false;
    double carrierError = 1;
};

} // namespace hushfield::test
