#pragma once

#include <hushfield/support/audio_clip.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/random.h>
#include <hushfield/support/vec3.h>

#include <algorithm>
#include <bit>

namespace hushfield::test {

/// A room that rings as labs' rooms do: the images of two reflections, then a diffuse tail of plane waves,
/// which near places hear alike. One seed is one room, whichever places are asked for.
struct LiveRoom {
    Vec3 size{6, 4.5, 2.7};
    double reverberation = 0.6;
    double rate = 8000;
    /// The responses end here, in hertz.
    double top = 1500;
    double speed = 343;
    std::uint64_t seed = 0;

    /// A clip for each loudspeaker, with a channel for each place.
    std::vector<AudioClip> responses(const std::vector<Vec3>& loudspeakers,
                                     const std::vector<Vec3>& places) const {
        const auto length = static_cast<std::size_t>(rate * (0.05 + 0.9 * reverberation));
        RealFft<double> fft(std::bit_ceil(length + static_cast<std::size_t>(rate / 20)));
        const double step = rate / static_cast<double>(fft.samples().size());
        const auto bins = static_cast<std::size_t>(top / step);
        Random random(seed);
        std::vector<AudioClip> room;
        for (const Vec3 loudspeaker : loudspeakers) {
            std::vector spectra(places.size(), std::vector<Complex>(bins));
            const auto addWave = [&](std::span<const Complex> wave, const auto& gainAndPath) {
                for (std::size_t i = 0; i < places.size(); ++i) {
                    const auto [gain, metres] = gainAndPath(places[i]);
                    const Complex turn = std::polar(1.0, -2 * pi * step * metres / speed);
                    Complex phasor = gain;
                    for (std::size_t bin = 0; bin < bins; ++bin, phasor *= turn) {
                        spectra[i][bin] += wave[bin] * phasor;
                    }
                }
            };
            const std::vector<Complex> impulse(bins, 1);
            for (const Image& image : imagesOf(loudspeaker)) {
                addWave(impulse, [&](Vec3 at) {
                    return std::pair(image.gain / distance(at, image.position), distance(at, image.position));
                });
            }
            for (int wave = 0; wave < waves; ++wave) {
                const Vec3 direction = normalized({random.normal(), random.normal(), random.normal()});
                std::ranges::fill(fft.samples(), 0);
                for (std::size_t n = 0; n < length; ++n) {
                    fft.samples()[n] =
                        std::numbers::sqrt3 * random.uniform(-1, 1) *
                        envelope(static_cast<double>(n) / rate, static_cast<double>(length) / rate);
                }
                fft.forward();
                addWave(fft.spectrum(), [&](Vec3 at) {
                    return std::pair(1 / std::sqrt(waves), -dot(direction, at - size / 2));
                });
            }
            AudioClip& clip = room.emplace_back(AudioClip{rate});
            for (const std::vector<Complex>& spectrum : spectra) {
                std::ranges::fill(fft.spectrum(), 0);
                for (std::size_t bin = 0; bin < bins; ++bin) {
                    fft.spectrum()[bin] = spectrum[bin] * loudspeakerAt(static_cast<double>(bin) * step) /
                                          static_cast<double>(fft.samples().size());
                }
                fft.inverse();
                clip.channels.emplace_back(fft.samples().begin(),
                                           fft.samples().begin() + static_cast<std::ptrdiff_t>(length));
            }
        }
        return room;
    }

private:
    static constexpr int waves = 48;

    struct Image {
        Vec3 position;
        double gain = 1;
    };

    double volume() const { return size.x * size.y * size.z; }

    std::vector<Image> imagesOf(Vec3 loudspeaker) const {
        const double surface = 2 * (size.x * size.y + size.y * size.z + size.z * size.x);
        const double reflection = std::exp(-0.0805 * volume() / (surface * reverberation)); // Eyring
        std::vector<Image> images;
        for (int cell = 0; cell < 125; ++cell) {
            const std::array steps{cell % 5 - 2, cell / 5 % 5 - 2, cell / 25 - 2};
            Vec3 position;
            int order = 0;
            for (int axis = 0; axis < 3; ++axis) {
                const int n = steps.at(axis);
                position[axis] =
                    n * size[axis] + (n % 2 == 0 ? loudspeaker[axis] : size[axis] - loudspeaker[axis]);
                order += std::abs(n);
            }
            if (order <= 2) {
                images.push_back({position, std::pow(reflection, order)});
            }
        }
        return images;
    }

    /// Arrivals of 1/r come at 4 pi c^3 t^2 / V a second, so the tail's power is 4 pi c / V before it decays.
    double envelope(double time, double end) const {
        return std::sqrt(4 * pi * speed / volume() / rate) *
               std::exp(-3 * std::numbers::ln10 * time / reverberation) *
               std::clamp((time - 0.012) / 0.025, 0.0, 1.0) * std::clamp((end - time) / 0.02, 0.0, 1.0);
    }

    /// A low cut of second order at 70 Hz, and a smooth end at the top, with 10 ms for its ringing.
    Complex loudspeakerAt(double frequency) const {
        const Complex s(0, frequency / 70);
        const double taper =
            std::pow(std::sin(pi / 2 * std::clamp((top - frequency) / (0.2 * top), 0.0, 1.0)), 2);
        return std::polar(taper, -2 * pi * frequency * 0.01) * s * s /
               (s * s + std::numbers::sqrt2 * s + 1.0);
    }
};

} // namespace hushfield::test
