// How long a drag takes to show a new solution and its map, and how long the window stalls in a slow solve.
// It runs the real editor on its own timer, and paints the whole window into an image for every new map.

#include "../plugin/editor/slow_scene.h"
#include "editor/shell/main_editor.h"

#include <hushfield/scene/layout.h>
#include <hushfield/scene/presets.h>

#include <cstdio>

namespace {

using namespace hushfield;
using namespace hushfield::editor;

double millisecondsSince(Clock::time_point start) {
    return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

/// An open editor with a message loop.
class Bench : private juce::Timer {
public:
    explicit Bench(const Scene& scene) {
        editor.workspace().document.open(scene, SceneOrigin::file);
        processor.player().settle();
        editor.refresh();
    }

    /// Calls `next` every millisecond until it returns false.
    void run(std::function<bool()> next) {
        step = std::move(next);
        startTimer(1);
        juce::MessageManager::getInstance()->runDispatchLoop();
    }

    void paint() {
        juce::Graphics g(screen);
        editor.paintEntireComponent(g, true);
    }

    juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor{processor};

private:
    void timerCallback() override {
        if (!step()) {
            stopTimer();
            juce::MessageManager::getInstance()->stopDispatchLoop();
        }
    }

    juce::Image screen{juce::Image::RGB, editor.getWidth(), editor.getHeight(), true,
                       juce::SoftwareImageType()};
    std::function<bool()> step;
};

void timeDrag(Method method) {
    constexpr std::size_t moves = 200;
    Scene scene = withMaskers(defaultScene(), ringLayout({}, 0.6, 16));
    scene.design.method = method;
    Bench bench(scene);
    MapView& map = bench.editor.map();
    const Pixel start = map.control.camera().toPixel(scene.targets[0].center);
    map.control.press(start);

    std::vector<double> times;
    std::optional<Clock::time_point> movedAt;
    double cells = 0;
    const std::clock_t cpuBefore = std::clock();
    bench.run([&] {
        const RenderedMap* shown = map.shownMap();
        if (shown == nullptr ||
            shown->order.solution->setup.scene.targets != bench.editor.workspace().scene().targets) {
            return true;
        }
        bench.paint();
        if (movedAt) {
            times.push_back(millisecondsSince(*movedAt));
            cells += static_cast<double>(shown->map->db.size());
        }
        const double angle = 0.1 * static_cast<double>(times.size());
        movedAt = Clock::now();
        map.control.drag({start.x - 80 + 60 * std::cos(angle), start.y + 60 * std::sin(angle)});
        return times.size() < moves;
    });
    const double cpu = 1000.0 * static_cast<double>(std::clock() - cpuBefore) / CLOCKS_PER_SEC / moves;
    std::ranges::sort(times);
    std::printf("%-14s median %5.1f ms, 95th percentile %5.1f ms, CPU %5.1f ms a move, %.0f cells a map\n",
                methodName(method).c_str(), times[moves / 2], times[moves * 95 / 100], cpu, cells / moves);
}

/// Each move is followed by a pause, in which the map sharpens.
void timeDragInRoom() {
    constexpr std::size_t moves = 21;
    const Scene scene = presetScene("room");
    Bench bench(scene);
    MapView& map = bench.editor.map();
    const Pixel start = map.control.camera().toPixel(scene.targets[0].center);
    map.control.press(start);

    // To the new sound, to its first map and to its sharp one.
    std::array<std::vector<double>, 3> times;
    std::optional<Clock::time_point> movedAt;
    std::size_t stage = 0;
    bench.run([&] {
        const RenderedMap* shown = map.shownMap();
        const bool isMapped = shown != nullptr && shown->order.solution->setup.scene.targets ==
                                                      bench.editor.workspace().scene().targets;
        const std::array reached{!bench.processor.player().status().solving, isMapped,
                                 isMapped && shown->finest};
        for (; stage < reached.size() && reached[stage]; ++stage) {
            if (stage > 0) {
                bench.paint();
            }
            if (movedAt) {
                times[stage].push_back(millisecondsSince(*movedAt));
            }
        }
        if (stage == reached.size()) {
            stage = 0;
            const double angle = 0.3 * static_cast<double>(times[0].size());
            movedAt = Clock::now();
            map.control.drag({start.x - 40 + 30 * std::cos(angle), start.y + 30 * std::sin(angle)});
        }
        return times.back().size() < moves;
    });
    for (std::vector<double>& ofStage : times) {
        std::ranges::sort(ofStage);
    }
    std::printf("Dragging in `room`, medians: new sound %.0f ms, a true map %.0f ms, sharp %.0f ms\n",
                times[0][moves / 2], times[1][moves / 2], times[2][moves / 2]);
}

void timeSlowSolve() {
    Bench bench(defaultScene());
    bench.editor.workspace().edit("Slow", makeSlow);
    const auto start = Clock::now();
    auto last = start;
    double longest = 0;
    bench.run([&] {
        longest = std::max(longest, millisecondsSince(std::exchange(last, Clock::now())));
        return bench.processor.player().status().solving && millisecondsSince(start) < 10000;
    });
    std::printf(
        "63 free maskers, 64 partials: the message loop's longest pause in %.1f s of solving was %.1f ms\n",
        millisecondsSince(start) / 1000, longest);
}

} // namespace

int main() {
    std::printf("From a move of the target to the painted window, with 16 maskers and a tone:\n");
    for (const Method method : {Method::leastSquares, Method::robust, Method::minimax}) {
        timeDrag(method);
    }
    timeDragInRoom();
    timeSlowSolve();
}
