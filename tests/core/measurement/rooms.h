#pragma once

// The impulse responses that the tests measure, design on and listen through.

#include "support/live_room.h"
#include "support/test_files.h"

#include <hushfield/support/random.h>
#include <hushfield/support/vec3.h>
#include <hushfield/support/wav.h>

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
/// Each path is drawn alone, as if the microphones stood far apart.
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

/// The image sources of one loudspeaker along one axis of a shoebox.
struct AxisImage {
    double position = 0;
    double gain = 1;
};

inline std::vector<AxisImage> imagesAlong(double position, double length, double reflection, double reach) {
    std::vector<AxisImage> images;
    const int most = static_cast<int>(reach / length) + 1;
    for (int n = -most; n <= most; ++n) {
        images.push_back(
            {n * length + (n % 2 == 0 ? position : length - position), std::pow(reflection, std::abs(n))});
    }
    return images;
}

/// A loudspeaker's low cut, of second order at about 60 Hz for a rate of 48 kHz.
inline void cutLows(std::vector<float>& samples) {
    for (int order = 0; order < 2; ++order) {
        double lows = 0;
        for (float& sample : samples) {
            lows += 0.008 * (sample - lows);
            sample -= static_cast<float>(lows);
        }
    }
}

/// A simulated lab of 6.1 x 4.7 x 3 m by image sources, whose responses take 0.3 s at 48 kHz. Nine
/// loudspeakers of unequal gain stand roughly on a grid of 0.3 m, and 32 microphones 3 cm apart in a line
/// about 2.5 m away. One loudspeaker is moved to the front, and some microphones chosen, all from 1.
inline RoomResponses shoeboxRoom(int source, const std::vector<int>& microphones) {
    constexpr double rate = 48000;
    constexpr double speed = 343;
    constexpr int frames = 14400;
    constexpr double reach = speed * (frames - 1) / rate;
    Random random(1);
    RoomResponses room;
    for (int speaker = 0; speaker < 9; ++speaker) {
        const int row = speaker / 3;
        const auto xs = imagesAlong(1.3 + 0.3 * row + 0.03 * random.normal(), 6.1, 0.7, reach);
        const auto ys = imagesAlong(1.7 + 0.3 * (speaker % 3) + 0.03 * random.normal(), 4.7, 0.7, reach);
        const auto zs = imagesAlong(1.2 + 0.03 * random.normal(), 3, 0.7, reach);
        const double gain = fromDb(random.normal());
        AudioClip clip{rate};
        for (const int microphone : microphones) {
            const Vec3 at{4.1, 1.8 + 0.03 * microphone, 1.35};
            std::vector<float>& samples = clip.channels.emplace_back(frames);
            for (const AxisImage& x : xs) {
                for (const AxisImage& y : ys) {
                    for (const AxisImage& z : zs) {
                        if (const double r = distance(at, {x.position, y.position, z.position}); r < reach) {
                            const double arrival = r / speed * rate;
                            const auto n = static_cast<int>(arrival);
                            const double height = gain * x.gain * y.gain * z.gain / r;
                            samples[n] += static_cast<float>(height * (n + 1 - arrival));
                            samples[n + 1] += static_cast<float>(height * (arrival - n));
                        }
                    }
                }
            }
            cutLows(samples);
        }
        room.insert(speaker + 1 == source ? room.begin() : room.end(), std::move(clip));
    }
    return room;
}

/// Eight loudspeakers roughly on a ring, in a room with a diffuse tail, at 8 kHz. The microphones stand 3 cm
/// apart on a helix round a head in the ring's middle.
inline RoomResponses liveLab(double reverberation, std::uint64_t seed, const std::vector<int>& microphones) {
    constexpr Vec3 middle{3.1, 2.3, 1.2};
    Random random(seed);
    std::vector<Vec3> loudspeakers(8);
    for (int n = 0; Vec3& loudspeaker : loudspeakers) {
        const Complex at = std::polar(random.uniform(1.5, 1.9), pi / 4 * n++ + random.uniform(-0.2, 0.2));
        loudspeaker = middle + Vec3{at.real(), at.imag(), random.uniform(-0.3, 0.3)};
    }
    std::vector<Vec3> places(microphones.size());
    std::ranges::transform(microphones, places.begin(), [&](int number) {
        const Complex at = std::polar(0.08, 0.35 * number);
        return middle + Vec3{at.real(), at.imag(), 0.01 * (number - 16)};
    });
    return LiveRoom{.reverberation = reverberation, .seed = seed}.responses(loudspeakers, places);
}

/// As shoeboxRoom(), for the measured office, which only a case tagged [.reference] may read.
inline RoomResponses officeRoom(int source, const std::vector<int>& microphones) {
    const std::filesystem::path folder = referencePath("data/office-room");
    RoomResponses room;
    for (int speaker = 1; speaker <= 9; ++speaker) {
        const AudioClip all = readWav(folder / ("speaker-" + std::to_string(speaker) + ".wav"), 1);
        AudioClip clip{all.sampleRate};
        for (const int microphone : microphones) {
            clip.channels.push_back(all.channels.at(microphone - 1));
        }
        room.insert(speaker == source ? room.begin() : room.end(), std::move(clip));
    }
    return room;
}

/// One response's spectrum, by the sum that defines it.
inline Complex plainTransform(const AudioClip& clip, std::size_t microphone, double frequency) {
    Complex sum;
    for (std::size_t n = 0; n < clip.frameCount(); ++n) {
        sum += double{clip.channels[microphone][n]} *
               std::polar(1.0, -2 * pi * frequency * static_cast<double>(n) / clip.sampleRate);
    }
    return sum;
}

} // namespace hushfield::test
