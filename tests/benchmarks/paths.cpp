// CPU time of the modelled paths: the free field, and a room with and without its expansions.

#include <hushfield/acoustics/paths.h>

#include <cstdio>
#include <ctime>

using namespace hushfield;

namespace {

template <typename Work>
void report(const char* name, Work work) {
    const std::clock_t start = std::clock();
    work();
    std::printf("%-58s %9.2f ms\n", name, 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
}

void mapFloor(const Paths& paths, Vec3 size, int pixels) {
    std::vector<Probe> row(pixels);
    std::vector<Complex> values(row.size() * paths.channelCount());
    for (int y = 0; y < pixels; ++y) {
        for (int x = 0; x < pixels; ++x) {
            row[x].position = {size.x * x / pixels, size.y * y / pixels, 1.3};
        }
        paths.transfer(440, row, values);
    }
}

} // namespace

int main() {
    Scene scene;
    scene.room = Room{.size = {6.1, 4.7, 3}};
    std::vector<Vec3> loudspeakers(9);
    for (int i = 0; i < 9; ++i) {
        loudspeakers[i] = Vec3{1.5, 2.2, 1.3} + 0.6 * fibonacciDirection(i, 9);
    }
    const Target target{{4.4, 2.1, 1.3}, 0.15};
    std::vector<Probe> ball(1000);
    for (int i = 0; i < 1000; ++i) {
        ball[i].position = target.center + target.radius * fibonacciDirection(i, 1000);
    }
    std::vector<Complex> values(ball.size() * loudspeakers.size());

    std::puts("9 loudspeakers at 440 Hz; the room is 6.1 x 4.7 x 3 m and reflects 0.7");
    report("free field, 512 x 512 points",
           [&] { mapFloor(*freeFieldPaths(loudspeakers, 343), scene.room->size, 512); });
    std::shared_ptr<const Paths> paths;
    report("room, finding the images", [&] { paths = makePaths(scene, loudspeakers); });
    report("room, 1000 points summed image by image", [&] {
        for (const Probe& probe : ball) {
            paths->transfer(440, {&probe, 1}, values);
        }
    });
    scene.targets = {target};
    paths = makePaths(scene, loudspeakers);
    report("room, the same in a target, by its expansion", [&] { paths->transfer(440, ball, values); });
    report("room, those again", [&] { paths->transfer(440, ball, values); });
    report("room, 1000 frequencies at one point", [&] { paths->spectrum({100, 1, 1000}, ball[0], values); });
}
