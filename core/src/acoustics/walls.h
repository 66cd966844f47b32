#pragma once

#include <hushfield/scene/scene.h>

#include <algorithm>

namespace hushfield {

/// The plane on which coordinate `axis` is `at`.
struct Wall {
    int axis = 0;
    double at = 0;
    /// 1 if the room lies towards higher coordinates, else -1.
    double inward = 1;

    /// How much further than `margin` a point stands inside it.
    double gapTo(Vec3 point, double margin) const { return inward * (point[axis] - (at + inward * margin)); }
};

/// The six of the scene's room, or none.
inline std::vector<Wall> wallsOf(const Scene& scene) {
    std::vector<Wall> walls;
    for (int axis = 0; scene.room && axis < 3; ++axis) {
        walls.push_back({axis, 0, 1});
        walls.push_back({axis, scene.room->size[axis], -1});
    }
    return walls;
}

inline bool isInside(const std::vector<Wall>& walls, Vec3 point, double margin = 0) {
    return std::ranges::none_of(walls, [&](const Wall& wall) { return wall.gapTo(point, margin) < 0; });
}

} // namespace hushfield
