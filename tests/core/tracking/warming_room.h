#pragma once

// Rooms whose air warms, with microphones that the product hears and others that only the tests hear.

#include "core/measurement/closed_loop.h"
#include "support/german_locale.h"

#include <hushfield/engine/engine.h>

#include <map>
#include <utility>

namespace hushfield::test {

inline constexpr double speedUpPerKelvin = 0.00175;

/// The responses at some microphones, from 1, once the air has warmed by so many kelvins.
using WarmingRoom = std::function<RoomResponses(const std::vector<int>& microphones, double kelvins)>;

/// Microphones 3 cm apart in a line, which each loudspeaker reaches by a direct sound and by echoes from
/// random directions. Each microphone's echoes are uneven by `scatter`, which limits any design between them.
inline WarmingRoom echoRoom(int loudspeakers, std::uint64_t seed, double scatter = 0.015) {
    return [=](const std::vector<int>& microphones, double kelvins) {
        const double samplesPerMeter = lowRate / 343 / (1 + speedUpPerKelvin * kelvins);
        Random random(seed);
        RoomResponses room(loudspeakers, {lowRate, Channels(microphones.size(), std::vector<float>(1600))});
        for (AudioClip& clip : room) {
            const double direct = random.uniform(2, 3);
            for (int echo = 0; echo < 80; ++echo) {
                const double farther = echo == 0 ? 0 : random.uniform(0.5, 55);
                const double height = echo == 0 ? 0.5 : 0.2 * random.normal() * std::exp(-0.07 * farther);
                const double alongLine = random.uniform(-1, 1);
                const std::uint64_t uneven = random.bits();
                for (std::size_t i = 0; i < microphones.size(); ++i) {
                    const double meters = direct + farther + 0.03 * (microphones[i] - 16) * alongLine;
                    addImpulse(clip.channels[i], meters * samplesPerMeter,
                               height * (1 + scatter * Random(uneven + microphones[i]).normal()));
                }
            }
        }
        return room;
    };
}

/// A room with a diffuse tail, whose responses shorten.
inline WarmingRoom warmingLiveRoom(double reverberation, std::uint64_t seed) {
    return [=](const std::vector<int>& microphones, double kelvins) {
        return resampled(liveLab(reverberation, seed, microphones), lowRate, 1 + speedUpPerKelvin * kelvins);
    };
}

/// The measured office, whose responses shorten. Only a case tagged [.reference] may read it.
inline WarmingRoom warmingOffice(int source) {
    return [=](const std::vector<int>& microphones, double kelvins) {
        static std::map<std::pair<int, double>, RoomResponses> known;
        RoomResponses room(9, {lowRate});
        for (const int microphone : microphones) {
            RoomResponses& cold = known[{microphone, HUGE_VAL}];
            if (cold.empty()) {
                cold = resampled(officeRoom(1, {microphone}), lowRate);
            }
            RoomResponses& warm = known[{microphone, kelvins}];
            if (warm.empty()) {
                warm = resampled(cold, lowRate, 1 + speedUpPerKelvin * kelvins);
            }
            for (std::size_t i = 0; i < room.size(); ++i) {
                room[i].channels.push_back(warm[i].channels[0]);
            }
        }
        std::rotate(room.begin(), room.begin() + source - 1, room.begin() + source);
        return room;
    };
}

/// Gives each loudspeaker a response that does not stretch: a resonant low cut from 60 to 160 Hz, a resonance
/// from 200 to 900 Hz, and up to 3 ms of latency.
inline WarmingRoom withOwnResponses(WarmingRoom plain) {
    return [plain = std::move(plain)](const std::vector<int>& microphones, double kelvins) {
        RoomResponses room = plain(microphones, kelvins);
        Random random(5);
        for (AudioClip& clip : room) {
            const double cut = 2 * std::sin(pi * random.uniform(60, 160) / lowRate);
            const double peak = 2 * std::sin(pi * random.uniform(200, 900) / lowRate);
            const auto latency = static_cast<std::ptrdiff_t>(random.uniform(0, 0.003) * lowRate);
            for (std::vector<float>& samples : clip.channels) {
                samples.insert(samples.begin(), latency, 0);
                samples.resize(samples.size() - latency);
                std::array<double, 2> low{};
                std::array<double, 2> band{};
                const auto highPass = [&](int stage, double in, double tuning, double damping) {
                    low.at(stage) += tuning * band.at(stage);
                    const double high = in - low.at(stage) - damping * band.at(stage);
                    band.at(stage) += tuning * high;
                    return high;
                };
                for (float& sample : samples) {
                    const double passed = highPass(0, sample, cut, 0.9);
                    highPass(1, passed, peak, 0.25);
                    sample = static_cast<float>(passed + 0.25 * band[1]);
                }
            }
        }
        return room;
    };
}

/// The room as a poor measurement has it: each loudspeaker's gain is off by 2 %, and each response has noise
/// 45 dB below it.
inline WarmingRoom withErrors(WarmingRoom exact, std::uint64_t seed) {
    return [exact = std::move(exact), seed](const std::vector<int>& microphones, double kelvins) {
        RoomResponses room = exact(microphones, kelvins);
        Random random(seed);
        for (AudioClip& clip : room) {
            const double gain = 1 + 0.02 * random.normal();
            for (std::vector<float>& samples : clip.channels) {
                const double noise = fromDb(-45) * std::sqrt(totalEnergy({samples}));
                for (float& sample : samples) {
                    sample = static_cast<float>(gain * sample + noise * random.normal());
                }
            }
        }
        return room;
    };
}

/// A voice of espeak-ng that says one sentence over and over, with a pause after it.
class Speech {
public:
    static constexpr double period = 3.2;

    explicit Speech(const std::string& voice = "en") {
        const TemporaryFolder folder;
        outputOf(runProgram({"espeak-ng", "-v", voice, "-w", (folder / "speech.wav").string(),
                             "Nobody at the target hears these words."}));
        const AudioClip spoken = readWav(folder / "speech.wav", 10);
        sentence = resampled({spoken}, lowRate).front().channels.front();
        sentence.resize(static_cast<std::size_t>(period * lowRate));
        gain = static_cast<float>(lowRate / spoken.sampleRate);
    }

    float operator()() { return gain * sentence[position++ % sentence.size()]; }

private:
    std::vector<float> sentence;
    float gain = 1;
    std::size_t position = 0;
};

inline std::vector<int> everyOther(int first, int last) {
    std::vector<int> numbers;
    for (int number = first; number <= last; number += 2) {
        numbers.push_back(number);
    }
    return numbers;
}

/// What some outputs do in a room, once it has filled with them.
struct Outcome {
    /// The room may turn into a `later` one meanwhile, block by block as in TrackedRoom::warm().
    Outcome(const Channels& outputs, const RoomResponses& room, const RoomResponses& later = {}) {
        const std::size_t filling = room.front().frameCount();
        const std::size_t length = outputs.front().size();
        Channels alone(outputs.size(), std::vector<float>(length));
        alone.front() = outputs.front();
        const auto energyOf = [&](const Channels& played) {
            Channels heard = SimulatedRoom(room, length).carry(played);
            const Channels heardLater = later.empty() ? heard : SimulatedRoom(later, length).carry(played);
            constexpr auto block = static_cast<std::size_t>(0.04 * lowRate);
            for (std::size_t i = 0; i < heard.size(); ++i) {
                for (std::size_t n = 0; n < length; ++n) {
                    const float share =
                        static_cast<float>(n - n % block + block) / static_cast<float>(length);
                    heard[i][n] += share * (heardLater[i][n] - heard[i][n]);
                }
                heard[i].erase(heard[i].begin(), heard[i].begin() + static_cast<std::ptrdiff_t>(filling));
            }
            return totalEnergy(heard);
        };
        residualDb = powerToDb(energyOf(outputs) / energyOf(alone));
        driveDb = powerToDb(totalEnergy(outputs) / totalEnergy(alone) - 1);
    }

    double residualDb = 0;
    /// The maskers' power, over the source's.
    double driveDb = 0;
};

/// What a design plays, after any filters have filled. `input` is for a scene that has one.
inline Channels outputsOf(const Design& played, double seconds, std::vector<float> input = {}) {
    const auto frames = static_cast<int>((seconds + 0.5) * played.sampleRate);
    input.resize(frames);
    Channels outputs(played.setup.channels.size(), std::vector<float>(frames));
    std::vector<float*> pointers(outputs.size());
    std::ranges::transform(outputs, pointers.begin(),
                           [](std::vector<float>& samples) { return samples.data(); });
    Engine engine(played.sampleRate);
    engine.load(arrayPlayback(played));
    engine.process({.play = true}, input.data(), pointers, frames);
    for (std::vector<float>& samples : outputs) {
        samples.erase(samples.begin(),
                      samples.begin() + static_cast<std::ptrdiff_t>(0.5 * played.sampleRate));
    }
    return outputs;
}

/// What measuring `room` anew would give, with the regularisation of an earlier design.
inline Design freshDesign(const Design& earlier, const RoomResponses& room) {
    Scene scene = earlier.setup.scene;
    scene.measurement = measuredSceneFor(room, scene.signal).measurement;
    scene.design.regularization =
        earlier.filters ? earlier.filters->regularization : earlier.tones[0].regularization;
    return design(scene, earlier.sampleRate);
}

/// A measured scene that plays in a room, with noise 50 dB below it.
struct TrackedRoom : PlayerInRoom {
    TrackedRoom(const RoomResponses& room, const Scene& scene, const std::string& voice = "en")
        : PlayerInRoom(room) {
        loop.load(scene);
        if (std::holds_alternative<InputSignal>(scene.signal)) {
            loop.programme = Speech(voice);
        }
        unmasked = totalEnergy(loop.listen(false));
        loop.noise = std::sqrt(unmasked / (audio.inputCount - 1)) * fromDb(-50);
        loop.listen(true);
    }

    TrackedRoom(const RoomResponses& room, const Signal& signal)
        : TrackedRoom(room, measuredSceneFor(room, signal)) {}

    void track(bool on = true) {
        player.editControls([&](Controls& controls) { controls.tracking = on; });
    }

    /// Of all the sound at the live microphones.
    double residualDb(double seconds = 1) { return powerToDb(totalEnergy(loop.run(seconds)) / unmasked); }

    /// What leaves the Player in the next seconds.
    Channels outputs(double seconds) {
        Channels sent;
        const auto before = std::exchange(loop.atLoudspeakers, [&](Channels& block) { append(sent, block); });
        loop.run(seconds);
        loop.atLoudspeakers = before;
        return sent;
    }

    /// Warms or cools the air steadily, once, and returns what was played meanwhile.
    Channels warm(const WarmingRoom& room, const std::vector<int>& microphones, double kelvins,
                  double seconds) {
        const auto states =
            static_cast<int>(seconds > 0 ? std::ceil(statesPerKelvin * std::abs(kelvins)) : 1);
        for (int i = 1; i <= states; ++i) {
            loop.room.addState(room(microphones, kelvins * i / states));
        }
        Channels sent;
        const auto blocks = static_cast<int>(std::max(1.0, 25 * seconds));
        for (int block = 1; block <= blocks; ++block) {
            loop.room.drift = static_cast<double>(states * block) / blocks;
            append(sent, outputs(0.04));
        }
        return sent;
    }

    std::string fault() const { return loop.tracking().fault.value_or(Problem{}).message; }

    double unmasked = 0;
    /// The room goes from state to state in a straight line. With four, that is true to about -55 dB.
    int statesPerKelvin = 4;
};

} // namespace hushfield::test
