#include "acoustics/room_paths.h"

#include "acoustics/arrival_spectrum.h"
#include "acoustics/local_reflections.h"
#include "acoustics/modelled_paths.h"
#include "acoustics/planes/room_plane.h"
#include "acoustics/zone.h"
#include "support/in_parallel.h"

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

/// True if most probes lie within `spacing` of the one before, as a survey's do.
bool liesDensely(std::span<const Probe> probes, double spacing) {
    constexpr std::size_t fewest = 16; // fewer do not repay an expansion
    std::size_t close = 0;
    for (std::size_t i = 1; i < probes.size(); ++i) {
        close += distance(probes[i].position, probes[i - 1].position) < spacing ? 1 : 0;
    }
    return close >= std::max(fewest, probes.size() / 2);
}

/// The distance out to which a map takes images, given the lattice's reach. Those beyond 1.5 times that hold
/// about -90 dB, and those beyond 0.6 times about -50 dB.
double farthestOnPlane(double reach, double k, const PlaneGrid& grid, bool isPartOfBand) {
    const double wavelength = 2 * pi / k;
    const bool isCloseUp = std::abs(grid.columnStep) * static_cast<double>(grid.columns) < 3 * wavelength;
    // A band is cancelled deeply only where its waves are long.
    return isPartOfBand && !isCloseUp ? std::clamp(120 * wavelength, 0.6 * reach, 1.5 * reach) : 1.5 * reach;
}

Room withReflections(Room room, double speed) {
    room.reflection = wallReflections(room, speed);
    return room;
}

class RoomPaths final : public ModelledPaths {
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

    RoomPaths(const RoomPaths& other, std::vector<Vec3> positions, double spectrumError)
        : room(other.room), speed(other.speed), zones(other.zones), loudspeakers(std::move(positions)),
          direct(freeFieldPaths(loudspeakers, speed)), lattice(other.lattice), errorEnergy(spectrumError) {}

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
        // Each channel has a run of its own, so that no two threads write to one cache line.
        const std::size_t channels = loudspeakers.size();
        const auto count = static_cast<std::size_t>(grid.count);
        std::vector<Complex> reflections(channels * count);
        forEachInParallel(channels, lattice->threadsRepaid(channels), [&](std::size_t channel) {
            std::unique_ptr<ArrivalSpectrum> arrivals = takeArrivals(grid);
            arrivals->addImages(*lattice, loudspeakers[channel], probe.position, speed, errorEnergy);
            arrivals->moveInto(reflections.data() + channel * count, 1);
            const std::scoped_lock lock(cacheMutex);
            idleArrivals.push_back(std::move(arrivals));
        });
        for (std::size_t bin = 0; bin < count; ++bin) {
            for (std::size_t channel = 0; channel < channels; ++channel) {
                out[bin * channels + channel] += reflections[channel * count + bin];
            }
        }
    }

    std::unique_ptr<const PlaneWaves> onPlane(double frequency, const DrivenChannels& driven,
                                              const PlaneGrid& grid, const Job& job) const override {
        const double k = wavenumber(frequency, speed);
        return roomPlane(room, farthestOnPlane(lattice->reach, k, grid, driven.isPartOfBand),
                         driven.among(loudspeakers), k, grid, job);
    }

    std::shared_ptr<const Paths> from(std::vector<Vec3> positions) const override {
        return std::make_shared<RoomPaths>(*this, std::move(positions), errorEnergy);
    }

    std::shared_ptr<const Paths> coarsened(double errorDb) const override {
        return std::make_shared<RoomPaths>(*this, loudspeakers, fromDb(2 * errorDb));
    }

private:
    Problem wallProblem(const std::string& cause) const {
        return room.reverberationTime
                   ? Problem{"room.reverberationTime",
                             cause + " Shorten the reverberation time, or measure the room."}
                   : Problem{"room.reflection",
                             cause + " Lower the reflection (0.7 is an ordinary room), or measure the room."};
    }

    std::unique_ptr<ArrivalSpectrum> takeArrivals(const FrequencyGrid& grid) const {
        std::unique_ptr<ArrivalSpectrum> taken;
        if (const std::scoped_lock lock(cacheMutex); !idleArrivals.empty()) {
            taken = std::move(idleArrivals.back());
            idleArrivals.pop_back();
        }
        return taken && taken->isFor(grid) ? std::move(taken) : std::make_unique<ArrivalSpectrum>(grid);
    }

    bool holds(Vec3 point) const {
        const auto within = [&](int axis) {
            return point[axis] >= -wallSlack && point[axis] <= room.size[axis] + wallSlack;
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
        const std::size_t channels = loudspeakers.size();
        forEachInParallel(
            members.size(), lattice->threadsRepaid(members.size() * channels), [&](std::size_t member) {
                const std::size_t i = members[member];
                for (const ImageFamily& family : lattice->families) {
                    for (std::size_t channel = 0; channel < channels; ++channel) {
                        const Vec3 point = probes[i].position - family.mirror(loudspeakers[channel]);
                        out[i * channels + channel] += waves::sumAt(family.offsets, point, k);
                    }
                }
            });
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
    /// What spectrum() may leave out.
    double errorEnergy = 0;

    // Only a saving: which method serves a probe depends on the call alone, so results repeat exactly.
    mutable std::mutex cacheMutex;
    mutable std::map<std::pair<double, BallKey>, std::shared_ptr<const LocalReflections>> cache;
    mutable std::size_t cachedBytes = 0;
    mutable std::vector<std::unique_ptr<ArrivalSpectrum>> idleArrivals;
};

} // namespace

std::shared_ptr<const Paths> roomPaths(const Scene& scene, std::vector<Vec3> positions, const Job& job) {
    return std::make_shared<RoomPaths>(scene, std::move(positions), job);
}

} // namespace hushfield
