#pragma once

#include "support/test_files.h"

#include <hushfield/scene/scene.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/random.h>
#include <hushfield/support/wav.h>

#include <bit>
#include <deque>
#include <functional>

namespace hushfield::test {

/// One clip for each loudspeaker, with a channel for each microphone.
using RoomResponses = std::vector<AudioClip>;
using Channels = std::vector<std::vector<float>>;

/// Adds an impulse at a fractional position, limited to `cutoff` times half the sample rate.
inline void addImpulse(std::vector<float>& samples, double position, double height, double cutoff = 0.9) {
    constexpr int reach = 12;
    const auto whole = static_cast<std::int64_t>(position);
    for (auto n = std::max<std::int64_t>(0, whole - reach + 1); n <= whole + reach && n < std::ssize(samples);
         ++n) {
        const double x = static_cast<double>(n) - position;
        const double window = std::cos(pi * x / (2 * reach));
        samples[n] += static_cast<float>(height * window * window *
                                         (x == 0 ? cutoff : std::sin(pi * cutoff * x) / (pi * x)));
    }
}

/// The same responses at another rate, in air that carries sound `speedUp` times as fast.
inline RoomResponses resampled(RoomResponses room, double rate, double speedUp = 1) {
    for (AudioClip& clip : room) {
        const double ratio = rate / clip.sampleRate / speedUp;
        for (std::vector<float>& channel : clip.channels) {
            std::vector<float> made(
                static_cast<std::size_t>(static_cast<double>(channel.size()) * rate / clip.sampleRate) + 24);
            for (std::size_t n = 0; n < channel.size(); ++n) {
                addImpulse(made, 12 + static_cast<double>(n) * ratio, channel[n]);
            }
            channel = std::move(made);
        }
        clip.sampleRate = rate;
    }
    return room;
}

/// A made-up room: a direct sound and a decaying train of echoes from each loudspeaker to each microphone.
inline RoomResponses madeUpRoom(int loudspeakers, int microphones, double rate, std::uint64_t seed = 1) {
    Random random(seed);
    RoomResponses room(
        loudspeakers,
        AudioClip{rate, Channels(microphones, std::vector<float>(static_cast<std::size_t>(0.2 * rate)))});
    for (AudioClip& clip : room) {
        for (std::vector<float>& channel : clip.channels) {
            const double direct = random.uniform(0.004, 0.012);
            addImpulse(channel, direct * rate, 0.5);
            for (int echo = 0; echo < 60; ++echo) {
                const double later = random.uniform(0.002, 0.18);
                addImpulse(channel, (direct + later) * rate, 0.12 * random.normal() * std::exp(-35 * later));
            }
        }
    }
    return room;
}

/// The measured office, with one loudspeaker moved to the front and some of the microphones, all from 1.
inline std::optional<RoomResponses> officeRoom(int source, const std::vector<int>& microphones = {}) {
    const auto folder = referencePath("data/office-room");
    if (!folder) {
        return std::nullopt;
    }
    RoomResponses room;
    for (int speaker = 1; speaker <= 9; ++speaker) {
        const AudioClip all = readWav(*folder / ("speaker-" + std::to_string(speaker) + ".wav"), 1);
        AudioClip clip{all.sampleRate, microphones.empty() ? all.channels : Channels{}};
        for (const int microphone : microphones) {
            clip.channels.push_back(all.channels.at(microphone - 1));
        }
        room.insert(speaker == source ? room.begin() : room.end(), std::move(clip));
    }
    return room;
}

/// A scene for the room's loudspeakers, in a row, and its microphones on the inputs from 2 on.
inline Scene sceneFor(const RoomResponses& room, const Signal& signal) {
    Scene scene{.signal = signal, .targets = {{{0, 3, 0}, 0.1}}, .design = {.method = Method::leastSquares}};
    for (std::size_t i = 1; i < room.size(); ++i) {
        scene.maskers.push_back({.position = {0.3 * static_cast<double>(i), 0, 0}});
    }
    for (std::size_t i = 0; i < room.front().channels.size(); ++i) {
        scene.microphones.push_back({.input = static_cast<int>(i) + 2});
    }
    return scene;
}

/// The same, with the room's responses as its measurement.
inline Scene measuredSceneFor(const RoomResponses& room, const Signal& signal) {
    Scene scene = sceneFor(room, signal);
    scene.measurement.emplace();
    for (const AudioClip& clip : room) {
        scene.measurement->responses.push_back({"response.wav", std::make_shared<AudioClip>(clip)});
    }
    return scene;
}

/// Carries blocks from loudspeakers to microphones, by overlap-save.
class SimulatedRoom {
public:
    SimulatedRoom(const RoomResponses& responses, std::size_t blockFrames)
        : block(blockFrames), fft(std::bit_ceil(responses.front().frameCount() + block)),
          played(responses.size(), std::vector<float>(fft.samples().size())) {
        addState(responses);
    }

    /// Further responses of the same size, towards which `drift` moves the room.
    void addState(const RoomResponses& responses) {
        auto& state = states.emplace_back();
        for (const AudioClip& clip : responses) {
            auto& row = state.emplace_back();
            for (const std::vector<float>& channel : clip.channels) {
                row.push_back(spectrumOf(channel));
            }
        }
    }

    /// At 1.5, halfway between the first and the second of the added states.
    double drift = 0;
    /// The loudspeakers' total harmonic distortion at -20 dBFS, half of its power in each of two harmonics.
    double distortion = 0;

    Channels carry(const Channels& outputs) {
        const auto square = static_cast<float>(distortion / std::numbers::sqrt2 * 2 / 0.1);
        const auto cube = static_cast<float>(distortion / std::numbers::sqrt2 * 4 / 0.01);
        std::vector<Spectrum> sounds;
        for (std::size_t i = 0; i < played.size(); ++i) {
            std::ranges::transform(
                outputs[i], std::shift_left(played[i].begin(), played[i].end(), std::ssize(outputs[i])),
                [&](float x) { return x + x * x * (square - cube * x); });
            const bool silent = std::ranges::all_of(played[i], [](float x) { return x == 0; });
            sounds.push_back(silent ? Spectrum{} : spectrumOf(played[i]));
        }
        const auto from = std::min(static_cast<std::size_t>(drift), states.size() - 1);
        const auto to = std::min(from + 1, states.size() - 1);
        const auto share = static_cast<float>(drift - static_cast<double>(from));
        Channels heard;
        for (std::size_t microphone = 0; microphone < states[0][0].size(); ++microphone) {
            const auto sum = fft.spectrum();
            std::ranges::fill(sum, 0);
            for (std::size_t i = 0; i < sounds.size(); ++i) {
                const Spectrum& before = states[from][i][microphone];
                const Spectrum& after = states[to][i][microphone];
                for (std::size_t bin = 0; bin < sounds[i].size(); ++bin) {
                    sum[bin] += sounds[i][bin] * (before[bin] + share * (after[bin] - before[bin]));
                }
            }
            fft.inverse();
            const auto last = fft.samples().last(block);
            for (float& sample : heard.emplace_back(last.begin(), last.end())) {
                sample /= static_cast<float>(fft.samples().size());
            }
        }
        return heard;
    }

private:
    using Spectrum = std::vector<std::complex<float>>;

    Spectrum spectrumOf(const std::vector<float>& samples) {
        std::fill(std::ranges::copy(samples, fft.samples().begin()).out, fft.samples().end(), 0.0F);
        fft.forward();
        return {fft.spectrum().begin(), fft.spectrum().end()};
    }

    std::size_t block;
    RealFft<float> fft;
    Channels played;
    std::vector<std::vector<std::vector<Spectrum>>> states;
};

/// The energy of all channels at one frequency, through a Hann window.
inline double toneEnergy(const Channels& channels, double cyclesPerSample) {
    double energy = 0;
    for (const std::vector<float>& samples : channels) {
        const auto length = static_cast<double>(samples.size());
        Complex sum;
        for (std::size_t i = 0; i < samples.size(); ++i) {
            const auto n = static_cast<double>(i);
            sum += samples[i] * (1 - std::cos(2 * pi * n / length)) *
                   std::polar(2 / length, 2 * pi * cyclesPerSample * n);
        }
        energy += std::norm(sum);
    }
    return energy;
}

inline double totalEnergy(const Channels& channels) {
    double energy = 0;
    for (const std::vector<float>& samples : channels) {
        for (const double sample : samples) {
            energy += sample * sample / static_cast<double>(samples.size());
        }
    }
    return energy;
}

inline void append(Channels& to, const Channels& more) {
    to.resize(more.size());
    for (std::size_t i = 0; i < more.size(); ++i) {
        to[i].insert(to[i].end(), more[i].begin(), more[i].end());
    }
}

} // namespace hushfield::test
