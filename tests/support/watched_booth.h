#pragma once

#include "support/listening_booth.h"

#include <hushfield/scene/presets.h>

namespace hushfield::test {

/// A test of the lab scene with one live microphone. That hears the source, times `leak` while a masker
/// plays.
class WatchedBooth {
public:
    explicit WatchedBooth(const std::filesystem::path& resultsFolder) {
        Scene scene = presetScene("lab");
        scene.microphones = {{.input = 2}};
        Plan plan{.staircase = {.steps = {1}}, .practiceTrials = 1, .seed = 5};
        plan.conditions = {{"unmasked", scene, "", false}, {"masked", scene}};
        player.prepare(setup);
        booth.start(std::make_shared<Experiment>(plan, "", resultsFolder));
    }

    /// Until that many masked ones are answered, and judged.
    void playMaskedTrials(int count) {
        while (count > 0) {
            REQUIRE_FALSE(booth.playTrial().empty());
            booth.idle(12000);
            count -= booth.trial().condition;
            booth.answer(booth.trial().rightAnswer);
        }
    }

    static constexpr AudioSetup setup{8000, 2, 3};
    float leak = 0.01F;
    Player player;
    Booth booth{player, setup,
                [this](std::span<float* const> outputs, int frames) { carry(outputs, frames); }};

private:
    void carry(std::span<float* const> outputs, int frames) {
        heard.resize(frames);
        player.process(std::array<const float*, 2>{heard.data(), heard.data()}, outputs, frames);
        const float gain = energyOf(std::span(outputs[1], frames)) > 0 ? leak : 1;
        std::transform(outputs[0], outputs[0] + frames, heard.begin(),
                       [gain](float sample) { return gain * sample; });
    }

    std::vector<float> heard;
};

} // namespace hushfield::test
