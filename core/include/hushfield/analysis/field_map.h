#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// A rectangle on a plane that two of the scene's axes span.
struct MapWindow {
    /// The axes that run to the right and upwards: 0 is x, 1 is y, 2 is z.
    int across = 0;
    int up = 1;
    /// Its third coordinate places the plane.
    Vec3 center;
    double width = 1;
    double height = 1;

    double left() const { return center[across] - width / 2; }
    double right() const { return center[across] + width / 2; }
    double bottom() const { return center[up] - height / 2; }
    double top() const { return center[up] + height / 2; }
    /// The point of the plane with these coordinates on `across` and `up`.
    Vec3 pointAt(double onAcross, double onUp) const;
    bool operator==(const MapWindow&) const = default;
};

/// A square round all channels, zones and the room, on a plane through the first target's centre.
MapWindow sceneWindow(const Setup& setup, int across = 0, int up = 1);
/// A square close-up of one target, from 0.
MapWindow targetWindow(const Setup& setup, int target, int across = 0, int up = 1);

enum class MapQuantity {
    /// In dB: that of the worst tone, or for a band the ratio of energies.
    residual,
    /// In dB, where a point source alone gives 0 at one metre.
    level,
    /// The phasor of the first tone, or of a band's centre.
    wave
};

/// The most columns or rows that a map can have.
inline constexpr int largestMapSize = 2048;

struct MapRequest {
    MapWindow window;
    int columns = 256;
    int rows = 256;
    MapQuantity quantity = MapQuantity::residual;
    /// False leaves the maskers out.
    bool masking = true;
    bool operator==(const MapRequest&) const = default;
};

/// Values at the centres of the cells that tile a window, row by row from the top left. All are finite.
struct FieldMap : MapRequest {
    /// For the residual and the level.
    std::vector<float> db;
    /// For the wave: the pressure is Im(phasor e^{iwt}).
    std::vector<std::complex<float>> phasors;
    PathModel model = PathModel::freeField;
    /// The source is silent and the residual 0/0, so a request for it gives the level: see `quantity`.
    bool selfMasking = false;

    Vec3 cellCenter(int column, int row) const;
    /// The index of the cell that holds a point with these coordinates, if any does.
    std::optional<std::size_t> cellAt(double onAcross, double onUp) const;
};

/// The predicted field, inside the source's core and an ideal shell too. It uses several threads. A room or a
/// band costs far more than a tone in the free field. Throws Cancelled, or an InputError for a measured
/// scene, which is known only at its microphones.
FieldMap fieldMap(const Design& design, const MapRequest& request, const Job& job = {});

/// Such as "Predicted residual, free field, z = 0 m".
std::string mapTitle(const FieldMap& map);

/// One row for each cell: x, y, z and its value, under a row of labels.
std::string mapToCsv(const FieldMap& map);

} // namespace hushfield
