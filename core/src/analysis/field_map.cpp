#include <hushfield/analysis/field_map.h>

#include "acoustics/environment.h"
#include "analysis/field_survey.h"
#include "analysis/tone_field.h"

#include <hushfield/support/csv.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

void checkMapRequest(const Design& design, const MapRequest& request) {
    design.setup.paths->environment().requireWholeField("see the map of a model");
    if (std::min(request.columns, request.rows) < 1 ||
        std::max(request.columns, request.rows) > largestMapSize) {
        throw InputError("size", "a map has from 1 to " + std::to_string(largestMapSize) +
                                     " cells a side; choose a size in that range");
    }
    const MapWindow& window = request.window;
    const bool onPlane = window.across != window.up && std::min(window.across, window.up) >= 0 &&
                         std::max(window.across, window.up) < 3;
    const double reach = length(window.center) + window.width + window.height;
    const bool inRange = window.width > 0 && window.height > 0 && reach < 1e12;
    if (!onPlane || !inRange) {
        throw InputError("window", "a map needs two different axes, a width and a height above 0, and to lie "
                                   "within 1e12 m of the origin");
    }
}

} // namespace

Vec3 MapWindow::pointAt(double onAcross, double onUp) const {
    Vec3 point = center;
    point[across] = onAcross;
    point[up] = onUp;
    return point;
}

MapWindow sceneWindow(const Setup& setup, int across, int up) {
    const Scene& scene = setup.scene;
    Vec3 low = scene.source.position;
    Vec3 high = low;
    const auto include = [&](Vec3 center, double radius) {
        for (int axis = 0; axis < 3; ++axis) {
            low[axis] = std::min(low[axis], center[axis] - radius);
            high[axis] = std::max(high[axis], center[axis] + radius);
        }
    };
    for (const Channel& channel : setup.channels) {
        include(channel.position, coreRadius(profileOf(setup, channel)));
    }
    const std::vector<ZoneBall> balls = ballsOf(scene);
    for (const ZoneBall& ball : balls) {
        include(ball.center, ball.radius);
    }
    for (const KeptZone& zone : scene.keep) {
        include(zone.center, zone.radius);
    }
    double margin = 1.3;
    if (const std::optional<Room>& room = scene.room) {
        include({}, 0);
        include(room->size, 0);
        margin = 1.05; // nothing beyond the walls is of interest
    }
    const double extent = std::max(high[across] - low[across], high[up] - low[up]);
    const double side = extent > 0 ? extent * margin : 1;
    MapWindow window{across, up, balls.empty() ? scene.source.position : balls.front().center, side, side};
    window.center = window.pointAt((low[across] + high[across]) / 2, (low[up] + high[up]) / 2);
    return window;
}

MapWindow targetWindow(const Setup& setup, int target, int across, int up) {
    const ZoneBall ball = ballsOf(setup.scene).at(target);
    const double side =
        ball.radius > 0 ? 3 * ball.radius : setup.speed / leadingFrequency(setup.scene.signal) / 2;
    return {across, up, ball.center, side, side};
}

Vec3 FieldMap::cellCenter(int column, int row) const {
    return window.pointAt(window.left() + (column + 0.5) * window.width / columns,
                          window.top() - (row + 0.5) * window.height / rows);
}

std::optional<std::size_t> FieldMap::cellAt(double onAcross, double onUp) const {
    const double column = (onAcross - window.left()) / window.width * columns;
    const double row = (window.top() - onUp) / window.height * rows;
    if (column >= 0 && column < columns && row >= 0 && row < rows) {
        return static_cast<std::size_t>(row) * columns + static_cast<std::size_t>(column);
    }
    return std::nullopt;
}

FieldMap fieldMap(const Design& design, const MapRequest& request, const Job& job) {
    checkMapRequest(design, request);
    FieldMap map{request, {}, {}, design.setup.paths->model(), isSilent(design)};
    if (map.selfMasking && map.quantity == MapQuantity::residual) {
        map.quantity = MapQuantity::level;
    }
    const PlaneGrid grid{.across = map.window.across,
                         .down = map.window.up,
                         .corner = map.cellCenter(0, 0),
                         .columnStep = map.window.width / map.columns,
                         .rowStep = -map.window.height / map.rows,
                         .columns = static_cast<std::size_t>(map.columns),
                         .rows = static_cast<std::size_t>(map.rows)};
    if (map.quantity == MapQuantity::wave) {
        const Tone tone = design.filters ? toneOfFilters(design, leadingFrequency(design.setup.scene.signal))
                                         : design.tones.front();
        map.phasors = surveyWave(design.setup, tone, grid, map.masking, job);
    } else {
        map.db = surveyDecibels(design, grid, map.quantity, map.masking, job);
    }
    return map;
}

std::string mapTitle(const FieldMap& map) {
    constexpr std::array quantities{"residual", "level", "wave"};
    const int normal = 3 - map.window.across - map.window.up;
    return std::string("Predicted ") + quantities.at(static_cast<std::size_t>(map.quantity)) +
           (map.selfMasking ? " of a self-masking source"
            : map.masking   ? ""
                            : " without maskers") +
           ", " + environmentOf(map.model).basis() + ", " + "xyz"[normal] + " = " +
           formatRounded(map.window.center[normal]) + " m";
}

std::string mapToCsv(const FieldMap& map) {
    const bool wave = map.quantity == MapQuantity::wave;
    std::string text = "x (m),y (m),z (m),";
    text += wave                                    ? "Predicted real part,Predicted imaginary part\n"
            : map.quantity == MapQuantity::residual ? "Predicted residual (dB)\n"
                                                    : "Predicted level (dB re a point source at 1 m)\n";
    for (int cell = 0; cell < map.rows * map.columns; ++cell) {
        const Vec3 point = map.cellCenter(cell % map.columns, cell / map.columns);
        for (int axis = 0; axis < 3; ++axis) {
            text += formatRounded(point[axis], 12) + ',';
        }
        text += wave ? formatRounded(map.phasors[cell].real(), 7) + ',' +
                           formatRounded(map.phasors[cell].imag(), 7)
                     : formatFixed(map.db[cell], 3);
        text += '\n';
    }
    return text;
}

} // namespace hushfield
