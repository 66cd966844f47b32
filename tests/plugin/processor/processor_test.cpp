#include "core/player/player_bench.h"
#include "plugin/processor/realtime_watch.h"
#include "processor/processor.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

#include <iostream>
#include <thread>

namespace hushfield::test {
namespace {

/// A live host with no editor and no message loop.
struct ProcessorBench {
    explicit ProcessorBench(int channels = 4) { configure(channels, 48000); }

    void configure(int channels, double rate) {
        processor.releaseResources();
        processor.setPlayConfigDetails(1, channels, rate, 256);
        processor.prepareToPlay(rate, 256);
        buffer.setSize(channels, 256);
    }

    void restore(const std::string& state) {
        processor.setStateInformation(state.data(), static_cast<int>(state.size()));
    }

    void restorePlaying(Scene scene) {
        scene.controls.play = true;
        restore(sceneToJson(scene));
    }

    Scene saved() {
        juce::MemoryBlock state;
        processor.getStateInformation(state);
        return parseScene({static_cast<const char*>(state.getData()), state.getSize()});
    }

    juce::RangedAudioParameter& parameter(const juce::String& id) const {
        for (auto* each : processor.getParameters()) {
            if (auto& ranged = dynamic_cast<juce::RangedAudioParameter&>(*each); ranged.paramID == id) {
                return ranged;
            }
        }
        throw std::invalid_argument(id.toStdString());
    }

    void automate(const juce::String& id, float value) const {
        parameter(id).setValue(parameter(id).convertTo0to1(value));
    }

    Sound run(int blocks) {
        Sound sound = silentSound(buffer.getNumChannels(), 256 * blocks);
        for (int block = 0; block < blocks; ++block) {
            juce::AudioBuffer<float> view(pointersInto(sound, 256 * block).data(), buffer.getNumChannels(),
                                          256);
            processor.processBlock(view, midi);
        }
        return sound;
    }

    juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    juce::AudioBuffer<float> buffer;
    juce::MidiBuffer midi;
};

TEST_CASE("The processor never allocates, frees or locks while it processes audio") {
    REQUIRE(canWatchRealtime()); // not under a sanitizer, which takes over allocation
    std::mutex mutex;
    std::string text;
    REQUIRE(countRealtimeOffences([&] { text.resize(1000); }) > 0);
    REQUIRE(countRealtimeOffences([&] { std::string().swap(text); }) > 0);
    REQUIRE(countRealtimeOffences([&] { const std::lock_guard lock(mutex); }) > 0);

    ProcessorBench bench(64);
    Player& player = bench.processor.player();
    Scene longFilters = labWith(InputSignal{{100, 4000}});
    longFilters.design = {.method = Method::leastSquares, .taps = 8192};
    longFilters.maskers = {{.position = {0.3, 0, 0}}, {.position = {-0.3, 0, 0}, .output = 64}};
    Scene audition = presetScene("lab");
    audition.audition.emplace();
    const std::vector<std::function<void()>> changes{
        [] {},
        [&] { bench.restorePlaying(presetScene("lab")); },
        [&] { player.setScene(labWith(TonesSignal{{{200}, {300}, {450}}})); },
        [&] { player.setScene(labWith(NoiseSignal{})); },
        [&] { bench.restorePlaying(longFilters); },
        [&] { bench.processor.reset(); },
        [&] { player.setScene(unsolvableScene()); },
        [&] { player.setScene(audition); },
        [&] { bench.restore("garbage"); },
        [&] { bench.processor.setCurrentProgram(1); },
        [&] { player.startActivity(std::make_shared<Identify>()); },
        [&] { CHECK(countRealtimeOffences([&] { bench.processor.reset(); }) == 0); },
        [&] { player.stopSound(); }};

    Random random(1);
    const auto& parameters = bench.processor.getParameters();
    double loudest = 0;
    const std::function<void()> playBlocks = [&] {
        for (int block = 0; block < 60; ++block) {
            juce::FloatVectorOperations::fill(bench.buffer.getWritePointer(0), block % 2 == 0 ? 1.0F : -1.0F,
                                              256);
            parameters[1 + random.below(5)]->setValue(static_cast<float>(random.uniform(0.2, 0.9)));
            block < 55 || !player.controls().play
                ? bench.processor.processBlock(bench.buffer, bench.midi)
                : bench.processor.processBlockBypassed(bench.buffer, bench.midi);
            loudest = std::max<double>(loudest, bench.buffer.getMagnitude(0, 256));
        }
    };
    for (const auto& change : changes) {
        change();
        CHECK(countRealtimeOffences(playBlocks) == 0);
        player.settle();
        CHECK(countRealtimeOffences(playBlocks) == 0);
    }
    CHECK(loudest > 0.1);
    CHECK(loudest <= loudestAllowed);
}

TEST_CASE("Host parameters drive the sound and the state") {
    ProcessorBench bench;
    bench.processor.setNonRealtime(true);
    bench.automate("play", 1);
    bench.automate("level", -12);
    bench.automate("frequency", 1000);
    bench.automate("maskerGain", -6);
    bench.automate("maskerPhase", 45);
    bench.automate("masking", 0);
    const Sound sound = bench.run(20);
    CHECK(toDb(std::abs(fitTone(sound[0], 1000.0 / 48000).phasor)) == Approx(-12).margin(0.001));
    CHECK(largestSample(sound[1]) == 0);

    const Scene scene = bench.saved();
    CHECK(leadingFrequency(scene.signal) == Approx(1000));
    CHECK(scene.controls.maskerGainDb == Approx(-6));
    CHECK(scene.controls.maskerPhaseDeg == Approx(45));
    CHECK(bench.parameter("level").getCurrentValueAsText() == "-12.00");
    CHECK(bench.parameter("frequency").getValueForText("1000,0 Hz") ==
          bench.parameter("frequency").getValue());
}

TEST_CASE("Loaded values stay exact until the host really moves their parameters") {
    ProcessorBench bench;
    Scene scene = labWith(ToneSignal{GENERATE(441.23456789012, 3.0, 23000.0)});
    scene.controls.level = -23.456789012;
    bench.restore(sceneToJson(scene));
    for (auto* each : bench.processor.getParameters()) {
        auto& ranged = dynamic_cast<juce::RangedAudioParameter&>(*each);
        ranged.setValue(ranged.getValue());
        ranged.setValue(ranged.convertTo0to1(ranged.convertFrom0to1(ranged.getValue())));
    }
    CHECK(bench.saved() == scene);
}

TEST_CASE("The presets are the programs, and selecting one around a restore wipes nothing") {
    ProcessorBench bench;
    REQUIRE(bench.processor.getNumPrograms() == std::ssize(presetNames()));
    bench.processor.setCurrentProgram(2);
    CHECK(bench.processor.getCurrentProgram() == 2);
    CHECK(bench.processor.getProgramName(2).toStdString() == presetScene(presetNames()[2]).name);
    Scene edited = bench.saved();
    CHECK(edited == presetScene(presetNames()[2]));

    edited.targets[0].radius /= 2;
    edited.name = GENERATE_COPY(std::string(edited.name), std::string("Mine"));
    bench.restore(sceneToJson(edited));
    ProcessorBench reopened;
    reopened.restore(sceneToJson(edited));
    reopened.processor.setCurrentProgram(0);
    reopened.processor.setCurrentProgram(bench.processor.getCurrentProgram());
    reopened.processor.setCurrentProgram(-1);
    CHECK(reopened.saved() == edited);
}

TEST_CASE("A host can choose the first preset from a scene of the user's, and an edited preset again") {
    ProcessorBench bench;
    const int program = GENERATE(0, 2);
    bench.processor.setCurrentProgram(program);
    bench.processor.player().editScene([&](Scene& scene) {
        scene.targets[0].radius /= 2;
        scene.name = program == 0 ? "Mine" : scene.name;
    });
    REQUIRE(bench.processor.getCurrentProgram() == program);
    bench.processor.setCurrentProgram(program);
    CHECK(bench.saved() == presetScene(presetNames()[program]));
}

TEST_CASE(
    "While audio runs on another thread, choosing a preset is wait-free and no call waits for a solve") {
    ProcessorBench bench;
    const auto playElsewhere = [&] { std::thread([&] { bench.run(1); }).join(); };
    const int speech = presetTitled("Speech from the input").value();
    const std::function<void()> choose = [&] { bench.processor.setCurrentProgram(speech); };
    if (GENERATE(false, true)) {
        playElsewhere();
    }
    CHECK(countRealtimeOffences(choose) == 0);
    CHECK(bench.processor.getCurrentProgram() == speech);
    playElsewhere();
    CHECK(bench.saved().name == "Speech from the input");

    playElsewhere();
    bench.restore(sceneToJson(slowScene()));
    CHECK(bench.saved() == slowScene());
    CHECK(bench.processor.player().status().solving);
}

struct HostListener final : juce::AudioProcessorListener {
    void audioProcessorParameterChanged(juce::AudioProcessor*, int index, float) override {
        moved |= 1 << index;
    }
    void audioProcessorChanged(juce::AudioProcessor*, const ChangeDetails& details) override {
        modified += details.nonParameterStateChanged ? 1 : 0;
    }

    std::atomic<int> moved{0};
    std::atomic<int> modified{0};
};

TEST_CASE("The host hears of the user's changes, and only an edit marks its session as modified") {
    HostListener host;
    ProcessorBench bench;
    bench.processor.addListener(&host);
    Player& player = bench.processor.player();
    int modifiedByControls = -1;
    const std::jthread user([&] {
        const auto waitFor = [](const std::atomic<int>& news, int value) {
            for (int tries = 0; tries < 2000 && news != value; ++tries) {
                std::this_thread::sleep_for(std::chrono::milliseconds(10));
            }
        };
        bench.automate("frequency", 500);
        player.settle();
        player.editControls([](Controls& controls) { controls.masking = false; });
        waitFor(host.moved, 0b100);
        player.editControls([](Controls& controls) { controls.level = -30; });
        waitFor(host.moved, 0b110);
        modifiedByControls = host.modified;
        player.editScene([](Scene& scene) { scene.targets[0].radius = 0.1; });
        waitFor(host.modified, 1);
        juce::MessageManager::getInstance()->stopDispatchLoop();
    });
    juce::MessageManager::getInstance()->runDispatchLoop();
    CHECK(host.moved == 0b110);
    CHECK(modifiedByControls == 0);
    CHECK(host.modified == 1);
}

TEST_CASE("No two presets share a name, by which the program is known") {
    std::set<std::string> names;
    for (const std::string& preset : presetNames()) {
        CHECK(names.insert(presetScene(preset).name).second);
    }
}

TEST_CASE("A narrow bus is silent, and cuts nothing from the state") {
    ProcessorBench bench(2);
    bench.restorePlaying(presetScene("water-two-maskers"));
    CHECK(largestSample(bench.run(10)) == 0);
    CHECK(bench.processor.player().status().unplayable);
    bench.configure(3, 48000);
    CHECK(largestSample(bench.run(10)) == 0);
    bench.processor.getParameters()[0]->setValue(1);
    CHECK(heardResidualDb(bench.run(40), 48000, waterAxis) < -120);
}

TEST_CASE("The processor survives any order of host calls") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    juce::MidiBuffer midi;
    const auto isSilentFor = [&](int channels, int frames) {
        juce::AudioBuffer<float> buffer(channels, frames);
        for (int channel = 0; channel < channels; ++channel) {
            juce::FloatVectorOperations::fill(buffer.getWritePointer(channel), 0.5F, frames);
        }
        processor.processBlock(buffer, midi);
        return buffer.getMagnitude(0, frames) == 0;
    };
    processor.getParameters()[0]->setValue(1);
    processor.setStateInformation(nullptr, 0);
    CHECK(isSilentFor(64, 100));
    processor.releaseResources();
    processor.prepareToPlay(0, 0);
    CHECK(isSilentFor(64, 100));
    processor.prepareToPlay(48000, 16);
    CHECK(isSilentFor(2, 100));
    CHECK(isSilentFor(64, 0));
    processor.getParameters()[0]->setValue(1);
    CHECK(!isSilentFor(64, 5000));
    processor.releaseResources();
    CHECK(isSilentFor(64, 100));
}

TEST_CASE("Eight processors run in one process while states load, parameters move and layouts change") {
    std::array<ProcessorBench, 8> benches;
    std::array<double, 8> largest{};
    {
        std::vector<std::jthread> audioThreads;
        audioThreads.reserve(benches.size());
        for (std::size_t n = 0; n < benches.size(); ++n) {
            audioThreads.emplace_back([&, n](const std::stop_token& stop) {
                Random random(n);
                while (!stop.stop_requested()) {
                    benches[n].configure(2 + random.below(8), random.below(2) == 0 ? 44100 : 48000);
                    for (int block = 0; block < 30; ++block) {
                        benches[n].processor.getParameters()[random.below(6)]->setValue(
                            static_cast<float>(random.uniform(0.3, 1)));
                        largest[n] = std::max(largest[n], largestSample(benches[n].run(1)));
                        std::this_thread::sleep_for(std::chrono::milliseconds(1));
                    }
                }
            });
        }
        for (int step = 0; step < 200; ++step) {
            ProcessorBench& bench = benches[step % 8];
            bench.restorePlaying(step % 3 == 0 ? labWith(NoiseSignal{{500, 1000}}) : presetScene("lab"));
            bench.saved();
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        }
    }
    CHECK(std::ranges::max(largest) <= loudestAllowed);
    for (std::size_t n = 0; n < benches.size(); ++n) {
        benches[n].configure(3, 48000);
        benches[n].restorePlaying(labWith(ToneSignal{300.0 + static_cast<double>(n)}));
    }
    for (std::size_t n = 0; n < benches.size(); ++n) {
        CHECK(fitTone(benches[n].run(20)[0], (300.0 + static_cast<double>(n)) / 48000).stray < 1e-16);
    }
}

} // namespace
} // namespace hushfield::test
