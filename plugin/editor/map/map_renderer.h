#pragma once

#include "editor/model/analysis.h"
#include "plot/map_painter.h"

namespace hushfield::editor {

/// All that decides what a map looks like.
struct MapOrder {
    std::shared_ptr<const Solution> solution;
    /// Its columns and rows are the pixels to fill.
    MapRequest request;
    Controls controls;
    /// Without one, the map's values choose it.
    std::optional<plot::ColourScale> scale;
    bool operator==(const MapOrder&) const = default;
};

struct RenderedMap {
    MapOrder order;
    /// Null if it failed.
    std::shared_ptr<const FieldMap> map;
    /// At the order's size in pixels, with the contours drawn in, so that painting it is one copy.
    plot::MapPicture picture;
    std::string failure;
    /// No finer one will follow.
    bool finest = false;
};

/// How a picture falls short of the map that was last ordered.
enum class MapState {
    finished,
    /// It is of the right sound, and a finer or better framed one is coming.
    sharpening,
    /// Finer cells would take too long.
    coarse,
    /// It is of another solution, of other controls, or of another quantity or plane.
    stale
};

/// The map at one cell for each of the order's pixels, however long that takes. Any thread.
FieldMap finishedMap(const MapOrder& order, const Job& job);

std::string titleOf(const FieldMap& map, const MapOrder& order);

/// Makes maps in the background: a coarse one within a frame, then finer ones. Message thread only.
class MapRenderer {
public:
    /// Call it every frame. Returns true if there is a new picture. While `dragging`, the colours keep their
    /// meaning, and finer maps wait for a pause.
    bool update(const MapOrder& order, bool dragging);
    /// Stops, and forgets the picture.
    void clear();

    const std::optional<RenderedMap>& latest() const { return rendered; }
    /// True until there is any picture of the last order.
    bool isBehind() const { return behind; }
    MapState state() const { return shortfall; }
    /// Of the pass that is running, from 0 to 1.
    double progress() const { return worker.progress(); }

private:
    void render(const MapOrder& order, bool dragging, const Job& job);
    void advanceWave();

    std::optional<MapOrder> started;
    Clock::time_point startedAt;
    Clock::time_point waveAt;
    bool behind = true;
    MapState shortfall = MapState::finished;
    std::optional<RenderedMap> rendered;

    /// These two belong to the worker.
    double secondsPerCell = 4e-6;
    std::optional<plot::ColourScale> lastScale;

    Mailbox<RenderedMap> finished;
    Worker worker;
};

} // namespace hushfield::editor
