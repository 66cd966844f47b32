#pragma once

#include "core/measurement/rooms.h"

#include <hushfield/scene/scene.h>
#include <hushfield/support/fft.h>

#include <bit>
#include <deque>
#include <functional>

namespace hushfield::test {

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
