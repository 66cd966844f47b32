#pragma once

#include "support/plain_acoustics.h"

namespace hushfield::test {

/// By a plain sum over the images of up to `order` reflections, for walls that are all alike. Without a room,
/// in the free field.
inline Heard heardInRoom(const Scene& scene, Vec3 point, const std::vector<Channel>& channels,
                         const std::vector<Complex>& weights, double k, int order = 8) {
    if (!scene.room) {
        return heardAt(point, channels, weights, k);
    }
    Heard sum;
    // The loudspeakers' images are as far from a point as the point's images are from the loudspeakers.
    const auto mirrored = [&](int axis, int n) {
        const double size = scene.room->size[axis];
        return n * size + (n % 2 == 0 ? point[axis] : size - point[axis]);
    };
    for (int x = -order; x <= order; ++x) {
        for (int y = std::abs(x) - order; y <= order - std::abs(x); ++y) {
            const int spent = std::abs(x) + std::abs(y);
            for (int z = spent - order; z <= order - spent; ++z) {
                const double strength = std::pow(scene.room->reflection[0], spent + std::abs(z));
                const Heard image =
                    heardAt({mirrored(0, x), mirrored(1, y), mirrored(2, z)}, channels, weights, k);
                sum = {sum.source + strength * image.source, sum.total + strength * image.total};
            }
        }
    }
    return sum;
}

} // namespace hushfield::test
