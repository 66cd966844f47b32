#pragma once

#include "core/measurement/simulated_room.h"

#include <hushfield/measurement/sweep.h>

namespace hushfield::test {

/// A simulated shoebox at 8 kHz, with loudspeakers anywhere in it and a ball of 0.1 m that should be quiet.
struct SeededLab {
    static constexpr double rate = 8000;

    SeededLab(std::uint64_t seed, int loudspeakerCount) : random(seed) {
        while (std::ssize(loudspeakers) < loudspeakerCount) {
            const Vec3 place{random.uniform(0.3, 4.7), random.uniform(0.3, 3.7), random.uniform(0.3, 2.5)};
            if (distance(place, center) > 1) {
                loudspeakers.push_back(place);
            }
        }
    }

    std::vector<Vec3> placesInBall(int count) {
        std::vector<Vec3> places;
        while (std::ssize(places) < count) {
            const Vec3 offset{random.uniform(-0.1, 0.1), random.uniform(-0.1, 0.1),
                              random.uniform(-0.1, 0.1)};
            if (length(offset) <= 0.1) {
                places.push_back(center + offset);
            }
        }
        return places;
    }

    RoomResponses responsesAt(const std::vector<Vec3>& places) const {
        constexpr double reach = 30;
        RoomResponses room;
        for (const Vec3 from : loudspeakers) {
            const auto xs = imagesAlong(from.x, size.x, reflection, reach);
            const auto ys = imagesAlong(from.y, size.y, reflection, reach);
            const auto zs = imagesAlong(from.z, size.z, reflection, reach);
            AudioClip& clip =
                room.emplace_back(AudioClip{rate, Channels(places.size(), std::vector<float>(800))});
            for (const AxisImage& x : xs) {
                for (const AxisImage& y : ys) {
                    for (const AxisImage& z : zs) {
                        const Vec3 image{x.position, y.position, z.position};
                        const double gain = x.gain * y.gain * z.gain;
                        for (std::size_t i = 0;
                             gain > 0.005 && distance(image, center) < reach && i < places.size(); ++i) {
                            const double r = distance(image, places[i]);
                            addImpulse(clip.channels[i], r / 343 * rate, gain / r);
                        }
                    }
                }
            }
        }
        return room;
    }

    Scene scene(const std::vector<Vec3>& places, double frequency) const {
        Scene made{.medium = GivenSpeed{343},
                   .signal = ToneSignal{frequency},
                   .source = {.position = loudspeakers.front()},
                   .targets = {{center, 0.1}},
                   .design = {.method = Method::leastSquares}};
        for (const Vec3 position : std::span(loudspeakers).subspan(1)) {
            made.maskers.push_back({position});
        }
        for (const Vec3 position : places) {
            made.microphones.push_back({static_cast<int>(made.microphones.size()) + 2, position});
        }
        return made;
    }

    Random random;
    Vec3 size{5, 4, 2.8};
    double reflection = 0.5;
    Vec3 center{3.7, 2, 1.3};
    std::vector<Vec3> loudspeakers;
};

/// The energy at all microphones with the maskers, over that without, by the sums that define it.
inline double plainResidualDb(const RoomResponses& room, const std::vector<Complex>& weights,
                              double frequency) {
    double masked = 0;
    double unmasked = 0;
    for (std::size_t place = 0; place < room.front().channels.size(); ++place) {
        Complex heard;
        for (std::size_t i = 0; i < room.size(); ++i) {
            heard += weights[i] * plainTransform(room[i], place, frequency);
            unmasked += i == 0 ? std::norm(heard) : 0;
        }
        masked += std::norm(heard);
    }
    return powerToDb(masked / unmasked);
}

} // namespace hushfield::test
