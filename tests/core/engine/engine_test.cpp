#include "core/player/player_bench.h"

#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

constexpr Controls playing{.play = true};

Playback playbackOf(const Scene& scene, double rate = 48000) {
    return makePlayback(design(scene, rate));
}

struct EngineBench {
    explicit EngineBench(const Playback& playback, std::int64_t position = 0)
        : engine(playback.sampleRate, position), outputs(playback.outputCount()) {
        engine.load(playback);
    }

    /// `nextSize` gives each block's length.
    Sound run(int frames, const std::function<int()>& nextSize = [] { return 256; }) {
        Sound sound(outputs, std::vector<float>(frames, 9.0F));
        for (int done = 0; done < frames;) {
            const int count = std::min(nextSize(), frames - done);
            engine.process(controls, input.empty() ? nullptr : &input.at(inputRead),
                           pointersInto(sound, done), count);
            done += count;
            inputRead += count;
        }
        appendSound(recording, sound);
        return sound;
    }

    Engine engine;
    int outputs;
    Controls controls = playing;
    std::vector<float> input;
    std::size_t inputRead = 0;
    Sound recording;
};

std::vector<float> sineInput(int frames, double frequency, double amplitude) {
    std::vector<float> samples(frames);
    for (int n = 0; n < frames; ++n) {
        samples[n] = static_cast<float>(amplitude * std::sin(2 * pi * frequency * n / 48000));
    }
    return samples;
}

Complex labPhasor(const Sound& sound, int channel) {
    return fitTone(sound[channel], 440.0 / 48000).phasor;
}

/// Two maskers on a line with the source, which are wired as given.
Scene wiredScene(Signal signal, const Masker& first) {
    Scene scene = labWith(std::move(signal));
    scene.design.method = Method::leastSquares;
    scene.maskers = {first, {.position = {-0.3, 0, 0}}};
    scene.maskers[0].position = {0.3, 0, 0};
    return scene;
}

TEST_CASE("The engine plays the lab scene's published weights") {
    const Sound sound = EngineBench(playbackOf(presetScene("lab"))).run(9600);
    CHECK(std::abs(labPhasor(sound, 0) - 0.1) < 1e-8);
    CHECK(std::abs(labPhasor(sound, 1) - 0.1 * std::polar(0.405, 0.723574)) < 1e-7);
    CHECK(std::abs(labPhasor(sound, 2) - 0.1 * std::polar(0.605, -0.723574)) < 1e-7);
    CHECK(heardResidualDb(sound, 48000, labAxis) == Approx(-91.05).margin(0.02));
}

TEST_CASE("The depth and the phase are the same after 24 hours of samples") {
    const double rate = GENERATE(44100.0, 48000.0, 96000.0);
    const Playback water = playbackOf(presetScene("water-two-maskers"), rate);
    const Sound first = EngineBench(water).run(24000);
    const Sound later = EngineBench(water, static_cast<std::int64_t>(rate) * 24 * 3600).run(24000);
    CHECK(heardResidualDb(first, rate, waterAxis) == Approx(-121.21).margin(0.05));
    CHECK(heardResidualDb(later, rate, waterAxis) == Approx(-121.21).margin(0.05));
    // A day is a whole number of periods of 100 Hz.
    CHECK(std::abs(std::arg(fitTone(later[0], 100 / rate).phasor)) < 1e-7);
}

TEST_CASE("Several tones add up, each with its gain and phase, to a peak at the level") {
    const Sound sound =
        EngineBench(playbackOf(labWith(TonesSignal{{{300, 3, 0.5}, {700, 1, -2}}}))).run(4800);
    double worst = 0;
    for (int n = 960; n < 4800; ++n) {
        const double t = 2 * pi * n / 48000;
        const double expected = 0.075 * std::sin(300 * t + 0.5) + 0.025 * std::sin(700 * t - 2);
        worst = std::max(worst, std::abs(sound[0][n] - expected));
    }
    CHECK(worst < 2e-8);
}

TEST_CASE("The engine gives the same samples at any block size") {
    const Signal signal = GENERATE(Signal{ToneSignal{}}, Signal{TonesSignal{{{300}, {451.5}}}},
                                   Signal{NoiseSignal{{300, 1000}}}, Signal{InputSignal{{300, 1000}}});
    Scene moved = labWith(signal);
    moved.targets[0].center.x = 2;
    const std::array playbacks{playbackOf(labWith(signal)), playbackOf(moved)};
    const auto perform = [&](const std::function<int()>& nextSize) {
        EngineBench bench(playbacks[0]);
        bench.input = sineInput(20000, 500, 0.5);
        bench.run(7001, nextSize);
        bench.controls = {.play = true, .level = 6, .maskerGainDb = 2, .maskerPhaseDeg = 30, .mute = 2};
        bench.run(1503, nextSize);
        bench.engine.load(playbacks[1]);
        bench.engine.hurry();
        bench.run(2005, nextSize);
        bench.controls.play = false;
        bench.run(1100, nextSize);
        bench.controls = playing;
        bench.run(1100, nextSize);
        return bench.recording;
    };
    const Sound whole = perform([] { return 1 << 20; });
    REQUIRE(largestSample(whole) > 0.1);
    Random random(7);
    CHECK((perform([] { return 1; }) == whole));
    CHECK((perform([&] { return random.below(4) == 0 ? 0 : random.below(700); }) == whole));
}

TEST_CASE("No change of controls or of playback clicks") {
    const bool band = GENERATE(false, true);
    std::vector<Playback> playbacks{Playback{}, playbackOf(labWith(TonesSignal{{{200}, {610}}}))};
    for (const double center : {2.0, -3.0, 4.0}) {
        Scene scene = band ? labWith(NoiseSignal{{300, 900}}) : labWith(ToneSignal{200 * std::abs(center)});
        scene.targets[0].center.x = center;
        playbacks.push_back(playbackOf(scene));
    }
    EngineBench bench(playbacks.back());
    bench.recording = silentSound(3, 8);
    Random random(3);
    const std::vector<std::function<void(Controls&)>> changes{
        [&](Controls& c) { c.play = random.below(3) > 0; },
        [&](Controls& c) { c.masking = !c.masking; },
        [&](Controls& c) { c.level = random.uniform(-30, -20); },
        [&](Controls& c) { c.maskerGainDb = random.uniform(-6, 3); },
        [&](Controls& c) { c.maskerPhaseDeg = random.uniform(-180, 180); },
        [&](Controls& c) { c.mute = random.below(8); },
        [&](Controls& c) { c.solo = random.below(2) * random.below(8); },
        [&](Controls&) { bench.engine.load(playbacks[random.below(5)]); },
        [&](Controls&) { bench.engine.load(playbacks[2 + random.below(3)]); }};
    for (int step = 0; step < 400; ++step) {
        changes[random.below(9)](bench.controls);
        bench.run(1 + random.below(1500));
    }
    CHECK(roughness(bench.recording) < clickLimit);

    // The measure does notice a cut.
    bench.recording[0][bench.recording[0].size() / 2] += 0.001F;
    CHECK(roughness(bench.recording) > clickLimit);
}

TEST_CASE("A new frequency carries on from the old one's phase") {
    // Half a second at 440 and at 441 Hz ends in opposite phases, where a plain cross-fade passes through
    // zero.
    EngineBench bench(playbackOf(labWith(ToneSignal{440})));
    bench.run(24000);
    bench.engine.load(playbackOf(labWith(ToneSignal{441})));
    const Sound change = bench.run(1200);
    for (std::size_t start = 0; start + 120 <= 1200; start += 60) {
        CHECK(largestSample(std::span(change[0]).subspan(start, 120)) > 0.099);
    }
    CHECK(fitTone(bench.run(4800)[0], 441.0 / 48000).stray < 1e-16);
}

TEST_CASE("Masking, trims, mute and solo act on the right channels") {
    const auto heard = [](const Controls& controls) {
        EngineBench bench(playbackOf(presetScene("lab")));
        bench.controls = controls;
        return bench.run(4800);
    };
    const Sound plain = heard(playing);
    const Sound trimmed = heard({.play = true, .maskerGainDb = -6, .maskerPhaseDeg = 90});
    CHECK((trimmed[0] == plain[0]));
    CHECK(std::abs(labPhasor(trimmed, 2) / labPhasor(plain, 2) - Complex(0, 0.501187)) < 1e-6);

    const std::vector<float> nothing(4800);
    CHECK((heard({.play = true, .masking = false}) == Sound{plain[0], nothing, nothing}));
    CHECK((heard({.play = true, .mute = 0b010}) == Sound{plain[0], nothing, plain[2]}));
    CHECK((heard({.play = true, .mute = 0b001, .solo = 0b101}) == Sound{nothing, nothing, plain[2]}));
    CHECK(largestSample(heard({})) == 0);
}

TEST_CASE("Wiring sets an output's number, gain, delay and polarity") {
    const Signal signal = GENERATE(Signal{ToneSignal{440}}, Signal{InputSignal{{300, 1000}}});
    const double delay = GENERATE(0.00031, -0.02013);
    const auto heard = [&](const Masker& masker) {
        EngineBench bench(playbackOf(wiredScene(signal, masker)));
        bench.input = sineInput(48000, 440, 1);
        return bench.run(48000);
    };
    const Sound plain = heard({});
    const Sound wired = heard({.output = 5, .wiring = {-6, delay, true}});
    REQUIRE(wired.size() == 5);
    CHECK(largestSample(wired[2]) + largestSample(wired[3]) == 0);
    const auto relative = [](const Sound& sound, int channel) {
        return labPhasor(sound, channel) / labPhasor(sound, 0);
    };
    CHECK(std::abs(relative(wired, 1) - relative(plain, 2)) < 1e-4);
    CHECK(std::abs(relative(wired, 4) / relative(plain, 1) + std::polar(0.501187, -2 * pi * 440 * delay)) <
          1e-4);
}

TEST_CASE("At the ceiling all channels drop together, and a tone stays pure") {
    EngineBench bench(playbackOf(presetScene("lab")));
    bench.run(2000);
    bench.controls.level = 24;
    const Sound loud = bench.run(9600);
    CHECK(largestSample(loud) > 0.89);
    CHECK(toDb(bench.engine.ceilingGain()) == Approx(-25).margin(0.01));
    CHECK(heardResidualDb(loud, 48000, labAxis) == Approx(-91.05).margin(0.02));
    bench.controls.maskerGainDb = 24;
    bench.run(2000);
    CHECK(largestSample(bench.recording) <= loudestAllowed);
}

TEST_CASE("NaN or a blast at the input neither passes the ceiling nor leaves the engine stuck") {
    const Playback playback = playbackOf(labWith(InputSignal{{300, 1000}}));
    EngineBench calm(playback);
    EngineBench abused(playback);
    calm.controls.level = abused.controls.level = 0;
    calm.input = abused.input = sineInput(144000, 440, 0.5);
    std::ranges::copy(sineInput(9600, 600, 12), abused.input.begin() + 12000);
    std::fill_n(abused.input.begin() + 30000, 500, std::nanf(""));
    std::fill_n(abused.input.begin() + 31000, 500, INFINITY);
    std::fill_n(abused.input.begin() + 32000, 500, -3e38F);

    const Sound blast = abused.run(120000);
    CHECK(largestSample(blast) <= loudestAllowed);
    CHECK(largestSample(blast) > 0.85);
    CHECK(roughness(blast) < clickLimit);
    calm.run(120000);
    CHECK(std::abs(labPhasor(abused.run(24000), 0) - labPhasor(calm.run(24000), 0)) < 1e-6);
}

TEST_CASE("Changing filters leaves the source's signal unbroken") {
    Scene scene = labWith(InputSignal{{300, 1000}});
    EngineBench steady(playbackOf(scene));
    EngineBench changed(playbackOf(scene));
    steady.input = changed.input = sineInput(48000, 440, 1);
    changed.run(20000);
    scene.targets[0].center = {0, 2, 0};
    changed.engine.load(playbackOf(scene));
    changed.run(28000);
    steady.run(48000);
    CHECK(roughness(changed.recording) < clickLimit);
    CHECK(std::ranges::equal(steady.recording[0], changed.recording[0],
                             [](float a, float b) { return std::abs(a - b) < 1e-6; }));
    CHECK(std::abs(fitTone(std::span(changed.recording[1]).last(9600), 440.0 / 48000).phasor) ==
          Approx(0.1 * 0.5 * 0.85 * 0.85).epsilon(0.02));
}

TEST_CASE("A level meant for the next playback never reaches the present one") {
    const Playback tone = playbackOf(presetScene("lab"));
    EngineBench bench(tone);
    bench.run(2000);
    bench.engine.load(playbackOf(labWith(InputSignal{{300, 1000}})));
    bench.controls.level = 0;
    bench.run(24000);
    bench.engine.load(tone);
    bench.controls.level = -20;
    CHECK(largestSample(bench.run(4800)) > 0.099);
    CHECK(largestSample(bench.recording) < 0.1001);
}

TEST_CASE("What cannot be played whole is not played") {
    EngineBench bench(playbackOf(presetScene("lab")));
    bench.outputs = 2;
    CHECK(largestSample(bench.run(2000)) == 0);

    Scene shell = presetScene("lab");
    shell.design.method = Method::shell;
    CHECK_THROWS_WITH(playbackOf(shell), Catch::Contains("design.count"));
    shell.design.count = 64;
    shell.design.radius = 1;
    CHECK_THROWS_WITH(playbackOf(shell), Catch::Contains("65 outputs") && Catch::Contains("64"));
}

} // namespace
} // namespace hushfield::test
