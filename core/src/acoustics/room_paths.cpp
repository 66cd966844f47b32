#include "acoustics/room_paths.h"

#include "acoustics/arrival_spectrum.h"
#include "acoustics/local_reflections.h"
#include "acoustics/zone.h"

#include <hushfield/scene/reverberation.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <map>
#include <mutex>

namespace hushfield {
namespace {

/// Designs need smooth fields. Maps need only what the eye can read.
constexpr double zoneTolerance = 1e-8;
constexpr double mapTolerance = 1e-5;
/// Searches and tolerances step a little outside a zone.
constexpr double zoneMargin = 1.1;
constexpr std::size_t expansionCacheBytes = std::size_t{48} << 20;

/// No residual means anything below the energy of the images left out. The first of these is deeper than
/// tolerances let a real array go, and the second is not.
constexpr double warnAboveDb = -60;
constexpr double refuseAboveDb = -25;

/// A ball with an expansion of its own, as its centre and radius.
using BallKey = std::array<double, 4>;

/// True if most probes lie within `spacing` of the one before, as a map's pixels do.
bool liesDensely(std::span<const Probe> probes, double spacing) {
    constexpr std::size_t fewest = 16; // fewer do not repay an expansion
    std::size_t close = 0;
    for (std::size_t i = 1; i < probes.size(); ++i) {
        close += distance(probes[i].position, probes[i - 1].position) < spacing ? 1 : 0;
    }
    return close >= std::max(fewest, probes.size() / 2);
}

Room withReflections(Room room, double speed) {
    room.reflection = wallReflections(room, speed);
    return room;
}

class RoomPaths final : public Paths {
public:
    RoomPaths(const Scene& scene, std::vector<Vec3> positions, const Job& job)
        : room(withReflections(*scene.room, speedOfSound(scene.medium))), speed(speedOfSound(scene.medium)),
          zones(ballsOf(scene)), loudspeakers(std::move(positions)),
          direct(freeFieldPaths(loudspeakers, speed)), lattice(imageLattice(room, job)) {
        if (lattice->leftOutDb > refuseAboveDb) {
            throw InputError(
                wallProblem("these walls absorb too little for the sum over image sources to converge."));
        }
    }

    PathModel model() const override { return PathModel::room; }
    int channelCount() const override { return direct->channelCount(); }
    double duration() const override { return std::min(limits::responseSeconds, lattice->reach / speed); }

    std::vector<Problem> warnings() const override {
        std::vector<Problem> found;
        if (lattice->leftOutDb > warnAboveDb) {
            found.push_back(wallProblem(
                "these walls absorb so little that the model leaves out reflections worth " +
                formatFixed(lattice->leftOutDb, 0) + " dB, so residuals below that mean nothing."));
        }
        return found;
    }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        direct->transfer(frequency, probes, out);
        const double k = wavenumber(frequency, speed);
        // Twelve radians balance the cost of making a cell's expansion against that of using it.
        const double cellRadius = std::min(12 / k, 0.35 * std::cbrt(room.size.x * room.size.y * room.size.z));
        const double cellEdge = 2 * cellRadius / std::numbers::sqrt3;
        const bool isMap = liesDensely(probes, cellEdge / 8);

        std::map<BallKey, std::vector<std::size_t>> inZones;
        std::vector<std::size_t> others;
        for (std::size_t i = 0; i < probes.size(); ++i) {
            if (const ZoneBall* zone = zoneAround(probes[i].position)) {
                const Vec3 center = zone->center;
                inZones[{center.x, center.y, center.z, zoneMargin * zone->radius}].push_back(i);
            } else if (holds(probes[i].position)) {
                others.push_back(i);
            }
        }
        for (const auto& [ball, members] : inZones) {
            if (!addExpanded(k, ball, zoneTolerance, probes, members, out)) {
                others.insert(others.end(), members.begin(), members.end());
            }
        }
        std::map<BallKey, std::vector<std::size_t>> inCells;
        const auto middle = [&](double coordinate) {
            return (std::floor(coordinate / cellEdge) + 0.5) * cellEdge;
        };
        for (const std::size_t i : others) {
            const Vec3 point = probes[i].position;
            inCells[{middle(point.x), middle(point.y), middle(point.z), cellRadius}].push_back(i);
        }
        for (const auto& [ball, members] : inCells) {
            if (!isMap || !addExpanded(k, ball, mapTolerance, probes, members, out)) {
                addSummed(k, probes, members, out);
            }
        }
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        direct->spectrum(grid, probe, out);
        if (!holds(probe.position)) {
            return;
        }
        ArrivalSpectrum reflections(grid);
        const double k = wavenumber(reflections.centerFrequency(), speed);
        std::vector<Complex> phasors;
        std::vector<double> distances;
        for (std::size_t channel = 0; channel < loudspeakers.size(); ++channel) {
            for (const ImageFamily& family : lattice->families) {
                phasors.resize(family.offsets.x.size());
                distances.resize(phasors.size());
                waves::arrivalsAt(family.offsets, probe.position - family.mirror(loudspeakers[channel]), k,
                                  phasors.data(), distances.data());
                reflections.add(std::span(phasors).first(family.offsets.count), distances, 1 / speed);
            }
            reflections.moveInto(out.data() + channel, loudspeakers.size());
        }
    }

private:
    Problem wallProblem(const std::string& cause) const {
        return room.reverberationTime
                   ? Problem{"room.reverberationTime",
                             cause + " Shorten the reverberation time, or measure the room."}
                   : Problem{"room.reflection",
                             cause + " Lower the reflection (0.7 is an ordinary room), or measure the room."};
    }

    bool holds(Vec3 point) const {
        constexpr double slack = 0.05; // for what stands on a wall and is then moved by a tolerance
        const auto within = [&](int axis) {
            return point[axis] >= -slack && point[axis] <= room.size[axis] + slack;
        };
        return within(0) && within(1) && within(2);
    }

    const ZoneBall* zoneAround(Vec3 point) const {
        const auto found = std::ranges::find_if(zones, [&](const ZoneBall& ball) {
            return distance(point, ball.center) < zoneMargin * ball.radius;
        });
        return found == zones.end() ? nullptr : &*found;
    }

    void addSummed(double k, std::span<const Probe> probes, std::span<const std::size_t> members,
                   std::span<Complex> out) const {
        for (const ImageFamily& family : lattice->families) {
            for (const std::size_t i : members) {
                for (std::size_t channel = 0; channel < loudspeakers.size(); ++channel) {
                    const Vec3 point = probes[i].position - family.mirror(loudspeakers[channel]);
                    out[i * loudspeakers.size() + channel] += waves::sumAt(family.offsets, point, k);
                }
            }
        }
    }

    /// False, with nothing added, if the ball can have no expansion.
    bool addExpanded(double k, const BallKey& ball, double tolerance, std::span<const Probe> probes,
                     std::span<const std::size_t> members, std::span<Complex> out) const {
        const auto reflections = expansion(k, ball, tolerance);
        if (!reflections) {
            return false;
        }
        std::vector<Vec3> points;
        points.reserve(members.size());
        for (const std::size_t i : members) {
            points.push_back(probes[i].position);
        }
        const std::vector<Complex> field = reflections->at(std::move(points));
        auto value = field.begin();
        for (const std::size_t i : members) {
            for (Complex& path : out.subspan(i * loudspeakers.size(), loudspeakers.size())) {
                path += *value++;
            }
        }
        return true;
    }

    std::shared_ptr<const LocalReflections> expansion(double k, const BallKey& ball, double tolerance) const {
        std::unique_lock lock(cacheMutex);
        if (const auto found = cache.find({k, ball}); found != cache.end()) {
            return found->second;
        }
        lock.unlock();
        const auto plan = planExpansion(room, {{ball[0], ball[1], ball[2]}, ball[3]}, k, tolerance);
        if (!plan) {
            return nullptr;
        }
        auto made = std::make_shared<const LocalReflections>(*lattice, loudspeakers, *plan);
        lock.lock();
        if (cachedBytes > expansionCacheBytes) {
            cache.clear();
            cachedBytes = 0;
        }
        cachedBytes += made->bytes();
        cache[{k, ball}] = made;
        return made;
    }

    Room room;
    double speed;
    std::vector<ZoneBall> zones;
    std::vector<Vec3> loudspeakers;
    std::shared_ptr<const Paths> direct;
    std::shared_ptr<const ImageLattice> lattice;

    // Only a saving: which method serves a probe depends on the call alone, so results repeat exactly.
    mutable std::mutex cacheMutex;
    mutable std::map<std::pair<double, BallKey>, std::shared_ptr<const LocalReflections>> cache;
    mutable std::size_t cachedBytes = 0;
};

} // namespace

std::shared_ptr<const Paths> roomPaths(const Scene& scene, std::vector<Vec3> positions, const Job& job) {
    return std::make_shared<RoomPaths>(scene, std::move(positions), job);
}

} // namespace hushfield
