// Designs a quiet zone, reads its predicted residual, and renders a second of its sound.

#include <hushfield/analysis/solution.h>
#include <hushfield/engine/engine.h>
#include <hushfield/scene/presets.h>
#include <hushfield/support/wav.h>

#include <cstdio>

int main() {
    hushfield::Scene scene = hushfield::presetScene("lab"); // or loadScene(), or fill one in
    scene.controls.play = true;

    const hushfield::Solution solution = hushfield::solve(scene, 48000);
    std::printf("%.2f dB, predicted\n", solution.worst.db);

    const hushfield::Playback playback = hushfield::makePlayback(solution);
    constexpr int frames = 48000;
    hushfield::AudioClip sound;
    sound.sampleRate = solution.sampleRate;
    sound.channels.assign(playback.outputCount(), std::vector<float>(frames));
    std::vector<float*> outputs;
    outputs.reserve(sound.channels.size());
    for (std::vector<float>& channel : sound.channels) {
        outputs.push_back(channel.data());
    }

    hushfield::Engine engine(solution.sampleRate);
    engine.load(playback);
    engine.process(scene.controls, nullptr, outputs, frames);
    hushfield::writeWav("quiet-zone.wav", sound);
}
