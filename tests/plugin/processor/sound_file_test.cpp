#include "core/player/player_bench.h"
#include "plugin/processor/realtime_watch.h"
#include "processor/processor.h"
#include "processor/sound_file_input.h"
#include "standalone/device_link.cpp" // NOLINT(bugprone-suspicious-include): the app is in no library
#include "support/test_files.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

constexpr float liveSample = 0.25F;

/// Three outputs and no input, at 44.1 kHz.
struct PlainDevice final : juce::AudioIODevice {
    PlainDevice() : AudioIODevice("Plain", "Test") {}
    double getCurrentSampleRate() override { return 44100; }
    juce::BigInteger getActiveOutputChannels() const override { return 0b111; }
    juce::BigInteger getActiveInputChannels() const override { return 0; }

    juce::StringArray getOutputChannelNames() override { return {}; }
    juce::StringArray getInputChannelNames() override { return {}; }
    juce::Array<double> getAvailableSampleRates() override { return {}; }
    juce::Array<int> getAvailableBufferSizes() override { return {}; }
    int getDefaultBufferSize() override { return 0; }
    juce::String open(const juce::BigInteger& /*inputs*/, const juce::BigInteger& /*outputs*/,
                      double /*rate*/, int /*frames*/) override {
        return {};
    }
    void close() override {}
    bool isOpen() override { return true; }
    void start(juce::AudioIODeviceCallback* /*callback*/) override {}
    void stop() override {}
    bool isPlaying() override { return true; }
    juce::String getLastError() override { return {}; }
    int getCurrentBufferSizeSamples() override { return 0; }
    int getCurrentBitDepth() override { return 32; }
    int getOutputLatencyInSamples() override { return 0; }
    int getInputLatencyInSamples() override { return 0; }
};

struct SoundFileBench {
    SoundFileBench() { prepare(1, 48000); }

    void prepare(int inputs, double rate) {
        processor.releaseResources();
        processor.setPlayConfigDetails(inputs, 3, rate, 256);
        processor.prepareToPlay(rate, 256);
    }

    /// A tone of 443 Hz on the last channel. It starts at its peak and ends elsewhere, so a bare loop clicks.
    std::filesystem::path toneFile(double rate, double seconds, int channels = 1) const {
        AudioClip clip{rate, silentSound(channels, static_cast<int>(rate * seconds))};
        for (std::size_t i = 0; i < clip.channels.back().size(); ++i) {
            clip.channels.back()[i] =
                static_cast<float>(0.5 * std::cos(2 * pi * 443 * static_cast<double>(i) / rate));
        }
        writeWav(folder / "tone.wav", clip);
        return folder / "tone.wav";
    }

    void choose(const std::filesystem::path& file, int channel = 1) {
        input.choose(file, channel);
        input.settle();
        heard(2000); // the live input fades out
    }

    void play() {
        player.editControls([](Controls& controls) { controls.play = true; });
    }

    /// Input 1 as the Player gets it, while the live input is constant.
    std::vector<float> heard(int frames, int blockFrames = 256) {
        std::vector<float> samples(frames, liveSample);
        for (int done = 0; done < frames; done += blockFrames) {
            input.process(&samples[done], std::min(blockFrames, frames - done));
        }
        return samples;
    }

    juce::ScopedJuceInitialiser_GUI juce;
    TemporaryFolder folder;
    Processor processor;
    Player& player = processor.player();
    SoundFileInput& input = processor.soundFile();
};

} // namespace

TEST_CASE_METHOD(SoundFileBench, "A sound file of any rate keeps its pitch, and loops without a click") {
    const double fileRate = GENERATE(8000, 44100, 48000, 96000);
    choose(toneFile(fileRate, 0.25));
    for (const double rate : {48000.0, 44100.0}) {
        prepare(1, rate);
        input.settle();
        play();
        const auto length = static_cast<int>(rate / 4);
        const std::vector<float> samples = heard(3 * length);
        const FittedTone tone = fitTone(std::span(samples).first(length * 4 / 5), 443 / rate);
        CHECK(std::abs(tone.phasor) == Approx(0.5).epsilon(1e-3));
        CHECK(tone.stray < 1e-8);
        CHECK(roughness({samples}) < clickLimit);
        CHECK(
            std::ranges::equal(std::span(samples).subspan(length, length), std::span(samples).last(length)));
        input.restart();
        CHECK((heard(3 * length, 7) == samples));
    }
}

TEST_CASE_METHOD(SoundFileBench, "A sound file starts only with Play or an activity, and from its start") {
    CHECK((heard(1000) == std::vector(1000, liveSample)));
    play();
    choose(toneFile(48000, 0.25));
    CHECK_FALSE(player.controls().play);
    CHECK(largestSample(heard(4800)) == 0);

    play();
    const std::vector<float> first = heard(5000);
    player.stopSound();
    Sound stopping{first};
    appendSound(stopping, {heard(1000)});
    CHECK(roughness(stopping) < clickLimit);
    CHECK(largestSample(heard(1000)) == 0);
    play();
    CHECK((heard(5000) == first));

    player.stopSound();
    heard(1000);
    REQUIRE_FALSE(player.startActivity(std::make_shared<Identify>()));
    input.tick();
    CHECK((heard(5000) == first));
}

TEST_CASE_METHOD(SoundFileBench, "The live input never takes a sound file's place while the sound is on") {
    player.setScene(labWith(InputSignal{{200, 1000}}));
    choose(toneFile(48000, 0.1));
    play();
    input.remove();
    CHECK_FALSE(player.controls().play);
    CHECK(input.status().file.empty());
    heard(2000);
    CHECK((heard(1000) == std::vector(1000, liveSample)));
}

TEST_CASE_METHOD(SoundFileBench,
                 "A session comes back silent, with its sound file or with the news that it is gone") {
    player.setScene(labWith(InputSignal{{200, 1000}}));
    const auto file = toneFile(48000, 0.1);
    choose(file);
    play();
    const std::string state = processor.saveState();
    CHECK(player.controls().play);
    const bool isGone = GENERATE(false, true);
    if (isGone) {
        std::filesystem::remove(file);
    }
    input.remove();
    CHECK_FALSE(processor.restoreState(state));
    input.settle();
    CHECK_FALSE(player.controls().play);
    CHECK(input.status().file == file);
    CHECK(input.status().failure.has_value() == isGone);
    heard(2000);
    CHECK((heard(1000) == std::vector(1000, 0.0F)));
}

TEST_CASE_METHOD(SoundFileBench, "A file that cannot be played is named, and leaves input 1 silent") {
    const std::string whole = contentsOf(toneFile(48000, 0.1));
    for (const auto& file :
         {folder / "missing.wav", folder.write("empty.wav", ""), folder.write("text.wav", "no sound"),
          folder.write("cut.wav", whole.substr(0, 30)), folder.path()}) {
        choose(file);
        CHECK_THAT(input.status().failure.value_or(""), Catch::Contains(file.filename().string()));
        play();
        CHECK(largestSample(heard(1000)) == 0);
    }
    choose(toneFile(48000, 0.1, 2));
    CHECK_THAT(input.status().warnings.at(0).message, Catch::Contains("There is sound on channel 2"));
    choose(folder / "tone.wav", 2);
    play();
    CHECK(largestSample(heard(2000)) == Approx(0.5).epsilon(0.01));
}

TEST_CASE_METHOD(SoundFileBench, "A sound file is played and metered in real time, even with no inputs") {
    REQUIRE(canWatchRealtime());
    prepare(GENERATE(0, 1), 48000);
    player.setScene(labWith(InputSignal{{200, 1000}}));
    player.settle();
    juce::AudioBuffer<float> buffer(3, 256);
    juce::MidiBuffer midi;
    float loudest = 0;
    const std::function<void()> playBlocks = [&] {
        for (int block = 0; block < 60; ++block) {
            buffer.clear();
            processor.processBlock(buffer, midi);
            loudest = std::max(loudest, buffer.getMagnitude(0, 0, 256));
        }
    };
    for (const double rate : {44100.0, 48000.0}) {
        input.choose(toneFile(rate, 0.5));
        CHECK(countRealtimeOffences(playBlocks) == 0);
        input.settle();
        play();
        CHECK(countRealtimeOffences(playBlocks) == 0);
    }
    CHECK(player.status().inputPeaks[0] == Approx(0.5).epsilon(0.05));
    CHECK(loudest == Approx(0.05).epsilon(0.05)); // the source's output, at a gain of -20 dB
    input.remove();
    CHECK(countRealtimeOffences(playBlocks) == 0);
}

TEST_CASE_METHOD(SoundFileBench, "The standalone plays a sound file too, at its device's rate") {
    player.setScene(labWith(InputSignal{{200, 1000}}));
    choose(toneFile(48000, 1));
    PlainDevice device;
    standalone::DeviceLink link(player, input);
    link.audioDeviceAboutToStart(&device);
    input.settle();
    play();
    Sound sound = silentSound(3, 30000);
    link.audioDeviceIOCallbackWithContext(nullptr, 0, pointersInto(sound).data(), 3, 30000, {});
    CHECK(std::abs(fitTone(sound[0], 443.0 / 44100).phasor) == Approx(0.05).epsilon(0.01));
}

} // namespace hushfield::test
