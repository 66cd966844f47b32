#include <hushfield/scene/reverberation.h>
#include <hushfield/support/units.h>

namespace hushfield {

namespace {

/// How many metres sound travels while a shoebox's images lose 60 dB. `losses` is the energy, in nepers, that
/// the walls take for each metre along each axis.
///
/// The images in direction u decay at the rate sum |u_i| losses_i. Eyring's formula takes the mean of those
/// rates. But the slow directions outlast the rest, so their decays are summed here.
double decayDistance(Vec3 losses) {
    constexpr int steps = 16;
    std::vector<double> left;
    std::vector<double> factors;
    const double stride = 0.1 / (losses.x + losses.y + losses.z);
    double total = 0;
    for (int i = 0; i < steps; ++i) {
        const double height = (i + 0.5) / steps;
        for (int j = 0; j < steps; ++j) {
            const Complex across = std::polar(std::sqrt(1 - height * height), (j + 0.5) / steps * pi / 2);
            const double rate = dot({across.real(), across.imag(), height}, losses);
            left.push_back(1 / rate); // the Schroeder integral of this direction
            factors.push_back(std::exp(-rate * stride));
            total += left.back();
        }
    }
    std::vector<double> levels;
    for (double db = 0; db > -35;) {
        if (db < -5) {
            levels.push_back(db);
        }
        double sum = 0;
        for (std::size_t n = 0; n < left.size(); ++n) {
            left[n] *= factors[n];
            sum += left[n];
        }
        db = powerToDb(sum / total);
    }
    const auto count = static_cast<double>(levels.size());
    double moment = 0;
    for (std::size_t n = 0; n < levels.size(); ++n) {
        moment += (static_cast<double>(n) - (count - 1) / 2) * levels[n];
    }
    const double dbPerStride = 12 * moment / (count * (count * count - 1));
    return -60 * stride / dbPerStride;
}

} // namespace

std::array<double, 6> wallReflections(const Room& room, double speed) {
    if (!room.reverberationTime) {
        return room.reflection;
    }
    // With like walls, the distance is inversely proportional to the nepers that one reflection takes.
    const double nepers = decayDistance({1 / room.size.x, 1 / room.size.y, 1 / room.size.z}) /
                          (speed * *room.reverberationTime);
    std::array<double, 6> walls{};
    walls.fill(std::exp(-nepers / 2));
    return walls;
}

double reverberationTimeOf(const Room& room, double speed) {
    if (room.reverberationTime) {
        return *room.reverberationTime;
    }
    Vec3 losses;
    for (int axis = 0; axis < 3; ++axis) {
        const double pair = std::abs(room.reflection.at(2 * axis) * room.reflection.at(2 * axis + 1));
        losses[axis] = -std::log(std::clamp(pair, 1e-12, 1.0)) / room.size[axis];
    }
    return losses == Vec3{} ? INFINITY : decayDistance(losses) / speed;
}

} // namespace hushfield
