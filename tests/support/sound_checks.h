#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

/// Measurements of rendered audio that share no code with the product.
namespace hushfield::test {

/// One vector of samples for each channel.
using Sound = std::vector<std::vector<float>>;

/// -1 dBFS.
inline constexpr double loudestAllowed = 0.8912509381337456;

Sound silentSound(int channels, int frames);
void appendSound(Sound& sound, const Sound& more);
/// A pointer into each channel, at `offset`.
std::vector<float*> pointersInto(Sound& sound, int offset = 0);

/// Infinite if a sample is not a number.
double largestSample(std::span<const float> samples);
double largestSample(const Sound& sound);

/// The largest fourth difference on any channel, relative to the largest sample. Sound below 1 kHz and smooth
/// fades stay under `clickLimit` at 48 kHz, and a step of 0.2 % of the peak does not.
double roughness(const Sound& sound);
inline constexpr double clickLimit = 0.005;

struct FittedTone {
    /// U in Im(U e^{iwn}), with n counted from the first sample of the channel.
    std::complex<double> phasor;
    /// The mean square of all else.
    double stray = 0;
};

/// Fits a tone of `cycles` a sample to the second half of a channel.
FittedTone fitTone(std::span<const float> samples, double cycles);

/// Point sources on the x axis, the source first, and a target ball on that axis, in a free field.
struct AxialScene {
    double speed = 0;
    double frequency = 0;
    std::vector<double> positions;
    double center = 0;
    double radius = 0;
};

/// The two-point designs of the paper's scene in water and of the lab scene.
inline const AxialScene waterAxis{1500, 100, {0, 15, -15}, 750, 15};
inline const AxialScene labAxis{343, 440, {0, 0.3, -0.3}, 3, 0.15};

/// The worst residual over the ball when the channels drive those sources. What is not the tone counts as
/// left uncancelled.
double heardResidualDb(const Sound& sound, double sampleRate, const AxialScene& scene);

} // namespace hushfield::test
