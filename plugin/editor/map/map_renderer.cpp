#include "editor/map/map_renderer.h"

#include "editor/forms/wording.h"

namespace hushfield::editor {
namespace {

using namespace std::chrono_literals;

constexpr double firstPassSeconds = 0.002;
constexpr double lastPassSeconds = 10;
// A wave is coloured anew for every frame.
constexpr double mostWaveCells = 250'000;
constexpr double wavePeriodSeconds = 1.6;
// A newer order lets the first pass run this long, so that a drag shows something even of a slow map.
constexpr auto firstPassPatience = 500ms;

double secondsSince(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

MapRequest withCells(MapRequest request, double cells) {
    constexpr double longestSide = 2048;
    const double shrink = std::min({1.0, std::sqrt(cells / (request.columns * request.rows)),
                                    longestSide / std::max(request.columns, request.rows)});
    request.columns = std::max(2, static_cast<int>(request.columns * shrink));
    request.rows = std::max(2, static_cast<int>(request.rows * shrink));
    return request;
}

struct Passes {
    double fewestCells = 600;
    /// Each pass has at least this many times the cells of the one before.
    double growth = 9;
};

/// Most of what a room's map costs is the same for any number of cells, so it takes fewer and finer passes.
Passes passesFor(const Design& design) {
    Passes passes;
    if (design.setup.paths->model() == PathModel::room) {
        passes.growth = 80;
        if (!design.tones.empty()) {
            passes.fewestCells =
                std::max(passes.fewestCells, 12'000 / static_cast<double>(design.tones.size()));
        }
    }
    return passes;
}

plot::MapPicture flattened(const plot::MapPicture& picture, const MapRequest& size) {
    juce::Image image(juce::Image::ARGB, size.columns, size.rows, true, juce::SoftwareImageType());
    {
        juce::Graphics g(image);
        plot::paintPicture(g, plot::frameOf(picture.window, image.getBounds().toFloat()), picture);
    }
    return {picture.window, picture.scale, image, {}};
}

double wavePhaseNow() {
    return 2 * pi * std::fmod(secondsSince({}) / wavePeriodSeconds, 1.0);
}

void waitForPause(const Job& job) {
    for (const auto end = Clock::now() + 120ms; Clock::now() < end; std::this_thread::sleep_for(1ms)) {
        job.check();
    }
}

Design heardDesign(const MapOrder& order) {
    return asHeard(*order.solution, order.controls, order.request.quantity != MapQuantity::residual);
}

MapState stateOf(const RenderedMap& rendered, const MapOrder& wanted) {
    const auto subjectOf = [](const MapOrder& order) {
        const MapWindow& window = order.request.window;
        return std::tuple(order.solution, order.controls, order.request.quantity, window.across, window.up,
                          window.center[3 - window.across - window.up]);
    };
    if (subjectOf(rendered.order) != subjectOf(wanted)) {
        return MapState::stale;
    }
    if (rendered.order != wanted || !rendered.finest) {
        return MapState::sharpening;
    }
    constexpr int widestUnseenCell = 4;
    const bool isCoarse = rendered.map && widestUnseenCell * rendered.map->columns < wanted.request.columns;
    return isCoarse ? MapState::coarse : MapState::finished;
}

} // namespace

FieldMap finishedMap(const MapOrder& order, const Job& job) {
    return fieldMap(heardDesign(order), withCells(order.request, HUGE_VAL), job);
}

std::string titleOf(const FieldMap& map, const MapOrder& order) {
    return mapTitle(map) + (order.controls.masking ? "" : ", masking off");
}

bool MapRenderer::update(const MapOrder& order, bool dragging) {
    auto arrived = finished.take();
    const bool fresh = arrived && started;
    if (fresh) {
        rendered = std::move(arrived);
    }
    const bool answered = !started || (rendered && rendered->order == *started);
    if (started != order && (answered || Clock::now() - startedAt > firstPassPatience)) {
        started = order;
        startedAt = Clock::now();
        worker.start([this, order, dragging](const Job& job) { render(order, dragging, job); });
    }
    behind = !rendered || rendered->order != order;
    shortfall = rendered ? stateOf(*rendered, order) : MapState::sharpening;
    if (!behind && rendered->map && rendered->map->quantity == MapQuantity::wave) {
        advanceWave();
    }
    return fresh;
}

void MapRenderer::clear() {
    if (started) {
        worker.cancel();
    }
    started.reset();
    rendered.reset();
    behind = false;
    shortfall = MapState::finished;
}

void MapRenderer::advanceWave() {
    if (!rendered->finest || worker.isBusy() || Clock::now() - waveAt < 40ms) {
        return;
    }
    waveAt = Clock::now();
    worker.start([this, frame = *rendered](const Job& job) mutable {
        frame.picture =
            flattened(plot::pictureOf(*frame.map, frame.picture.scale, wavePhaseNow()), frame.order.request);
        finished.post(frame, job);
    });
}

void MapRenderer::render(const MapOrder& order, bool dragging, const Job& job) {
    const MapRequest& request = order.request;
    const double pixels = static_cast<double>(request.columns) * request.rows;
    const double mostCells = request.quantity == MapQuantity::wave ? std::min(pixels, mostWaveCells) : pixels;
    const auto failure = failureOf([&] {
        const Design heard = heardDesign(order);
        const Passes passes = passesFor(heard);
        double cells = std::min(mostCells, std::max(passes.fewestCells, firstPassSeconds / secondsPerCell));
        for (bool first = true;; first = false) {
            const auto start = Clock::now();
            const auto map =
                std::make_shared<const FieldMap>(fieldMap(heard, withCells(request, cells), job));
            if (order.scale && order.scale->quantity == map->quantity) {
                lastScale = order.scale;
            } else if (!dragging || !lastScale || lastScale->quantity != map->quantity) {
                lastScale = plot::colourScaleFor(*map, true);
            }
            const plot::MapPicture picture = plot::pictureOf(*map, *lastScale, wavePhaseNow());
            const double cost = secondsSince(start) / cells;
            secondsPerCell = first ? cost : std::min(secondsPerCell, cost);

            // A small pass says little of the cost of a larger one, since much of its own is fixed.
            const bool mayGoOn = cost * cells < (first ? lastPassSeconds : lastPassSeconds / 4);
            const double affordable = std::max(lastPassSeconds / cost, mayGoOn ? passes.growth * cells : 0);
            const double next =
                std::min({mostCells, affordable, std::max(passes.growth * cells, 0.15 / cost)});
            const bool finest = next < 1.3 * cells;
            finished.post({order, map, flattened(picture, request), {}, finest}, job);
            if (finest) {
                return;
            }
            if (first && dragging) {
                waitForPause(job);
            }
            cells = next;
        }
    });
    if (failure) {
        finished.post({order, nullptr, {}, asSentence(*failure), true}, job);
    }
}

} // namespace hushfield::editor
