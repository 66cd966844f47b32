#pragma once

#include "editor/model/headphones.h"
#include "plugin/editor/editing.h"
#include "processor/processor.h"
#include "processor/sound_file_input.h"
#include "support/sound_checks.h"
#include "support/test_files.h"

#include <hushfield/support/wav.h>

namespace hushfield::editor {

/// The plugin with an open workspace, on a device with one input and by default two outputs.
struct StereoDesk {
    static constexpr int rate = 48000;
    static constexpr int blockFrames = 480;

    explicit StereoDesk(int outputs = 2, bool hosted = false)
        : workspace(processor.document(),
                    {.chooseFiles = [this](const FileRequest&, const auto& then) { then({file}); },
                     .isHosted = hosted,
                     .soundFile = &processor.soundFile()}) {
        processor.setPlayConfigDetails(1, outputs, rate, blockFrames);
        processor.setNonRealtime(true);
        processor.prepareToPlay(rate, blockFrames);
        settle();
    }

    void settle() {
        player.settle();
        processor.soundFile().settle();
        workspace.update();
    }

    /// The introduction's clock follows the samples, and not the wall.
    test::Sound run(double seconds) {
        const int frames = blockFrames * static_cast<int>(seconds * rate / blockFrames);
        test::Sound sound = test::silentSound(processor.getTotalNumOutputChannels(), frames);
        juce::MidiBuffer midi;
        for (int done = 0; done < frames; done += blockFrames) {
            player.settle();
            workspace.document.sync();
            workspace.introduction.update(now += std::chrono::milliseconds(1000 * blockFrames / rate));
            juce::AudioBuffer<float> block(test::pointersInto(sound, done).data(),
                                           static_cast<int>(sound.size()), blockFrames);
            processor.processBlock(block, midi);
        }
        workspace.document.sync();
        return sound;
    }

    void play() {
        pressPlay(workspace);
        now = Clock::now();
    }

    /// A second of a tone at half of full scale, in place of input 1.
    std::filesystem::path chooseToneFile() {
        AudioClip clip{44100, {std::vector<float>(44100)}};
        for (int i = 0; i < 44100; ++i) {
            clip.channels[0][i] = static_cast<float>(0.5 * std::sin(2 * pi * 500 * i / 44100));
        }
        writeWav(file = folder / "tone.wav", clip);
        askForSoundFile(workspace);
        settle();
        return file;
    }

    std::string line() { return workspace.messages().front().text; }

    /// Keeps JUCE away from the user's display.
    const int noDisplay = setenv("DISPLAY", "none", 1);
    juce::ScopedJuceInitialiser_GUI juce;
    test::TemporaryFolder folder;
    /// What the next file dialog answers.
    std::filesystem::path file;
    Processor processor;
    Player& player = processor.player();
    Workspace workspace;
    Clock::time_point now = Clock::now();
};

/// Four microphones, of which the last two are kept. The source reaches number n with a gain of n / 10.
inline void measureWithKeptPair(Scene& scene) {
    const auto clip = [](const std::vector<float>& gains) {
        AudioClip responses{48000, {}};
        for (const float gain : gains) {
            responses.channels.push_back({gain, 0});
        }
        return std::make_shared<const AudioClip>(responses);
    };
    scene.measurement = Measurement{.responses = {{"source", clip({0.1F, 0.2F, 0.3F, 0.4F})},
                                                  {"masker", clip({0.2F, 0.4F, 0.02F, 0.02F})}},
                                    .keep = {3, 4}};
    scene.design.method = Method::leastSquares;
}

} // namespace hushfield::editor
