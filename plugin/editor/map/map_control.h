#pragma once

#include "editor/map/camera.h"
#include "editor/model/workspace.h"

namespace hushfield::editor {

/// What lies under the pointer.
struct Hit {
    Item item;
    /// The handle or the edge that sets a zone's radius.
    bool radius = false;
    bool operator==(const Hit&) const = default;
};

/// What the pointer and the keys do on the map, without the painting.
class MapControl {
public:
    /// What the camera keeps in view as the scene changes.
    enum class Framing { whole, closeUp, free };

    explicit MapControl(Workspace& edited) : workspace(edited) {}

    const Camera& camera() const { return view; }
    Framing framing() const { return framed; }
    void resize(double width, double height);
    void setPlane(Plane plane);
    void frame(Framing framing);
    void zoom(Pixel fixed, double factor);
    /// Call it every frame. It never moves the view under a drag.
    void update();

    /// The zone that the plane passes through and a close-up shows: the selected kept zone, or else the
    /// target.
    std::optional<Marker> shownZone() const;

    std::optional<Hit> hitTest(Pixel pixel) const;
    /// Where a zone's radius handle is: on its edge, or clear of its centre if it is small.
    Pixel radiusHandle(const Marker& zone) const;
    /// The point of the plane under a pixel, rounded as a drag rounds.
    Vec3 placeAt(Pixel pixel) const;

    /// Picks up what is there, or else the map itself.
    void press(Pixel pixel);
    /// With `straight`, along one axis only.
    void drag(Pixel pixel, bool straight = false);
    void release();

    /// Moves the selected item by so many steps of a few pixels, or else the view. The nudges until the next
    /// release() are undone together.
    void nudge(double right, double up);
    /// Selects the next item, or with -1 the one before.
    void selectNext(int step);

private:
    struct Grab {
        Pixel start;
        Pixel last;
        std::optional<Hit> hit;
        Marker marker;
        bool moved = false;
    };

    bool framesRoom() const;
    Box framedBox() const;
    void dragRadius(Pixel pixel);

    Workspace& workspace;
    Camera view;
    Framing framed = Framing::whole;
    std::optional<Grab> grab;
    int opensSeen = 0;
    /// A new scene is framed until its maskers are known.
    bool settling = true;
};

} // namespace hushfield::editor
