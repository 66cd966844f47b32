#pragma once

#include "editor/model/items.h"

#include <hushfield/analysis/field_map.h>

namespace hushfield::editor {

/// From the top left of the map's area.
struct Pixel {
    double x = 0;
    double y = 0;
};

inline double pixelDistance(Pixel a, Pixel b) {
    return std::hypot(a.x - b.x, a.y - b.y);
}

enum class Plane { plan, side, front };

/// Which part of the scene the map shows, true to scale.
struct Camera {
    Plane plane = Plane::plan;
    /// Its third coordinate places the plane.
    Vec3 center;
    double metresPerPixel = 0.01;
    double width = 100;
    double height = 100;

    int across() const { return plane == Plane::front ? 1 : 0; }
    int up() const { return plane == Plane::plan ? 1 : 2; }
    int depth() const { return 3 - across() - up(); }

    MapWindow window() const;
    Pixel toPixel(Vec3 point) const;
    Vec3 toPoint(Pixel pixel) const;
    bool shows(const Box& box) const;

    /// Magnifies by `factor`, keeping what lies under `fixed` in place.
    void zoom(Pixel fixed, double factor);
    /// Moves the picture by this many pixels.
    void pan(double right, double down);
    /// Shows all of the box with a margin. The plane stays where it is. Walls need no margin for labels.
    void fit(const Box& box, bool isRoom = false);

    /// The power of ten just below a pixel, in metres.
    double precision() const;
    /// To a multiple of precision(), so that a dragged value reads like a typed one.
    double rounded(double metres) const;
};

} // namespace hushfield::editor
