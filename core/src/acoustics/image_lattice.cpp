#include "acoustics/image_lattice.h"

#include <mutex>

namespace hushfield {
namespace {

/// -100 dB, at which the room's modes have converged too; and -60 dB, as in a reverberation time.
constexpr double convergedEnergy = 1e-10;
constexpr double decayedEnergy = 1e-6;
constexpr double faintEnergy = 2.5e-7;
/// 64 MB of images, and some milliseconds for one loudspeaker at one point.
constexpr std::size_t mostImages = 1000000;

/// Copy `index` of the room along one axis, where copy 0 is the room itself.
struct RoomCopy {
    int index = 0;
    double shift = 0;
    double strength = 1;
};

/// Calls visit(copy) outwards from the room in both directions, each for as long as it returns true.
template <typename Visit>
bool walkAxis(const Room& room, int axis, Visit visit) {
    if (!visit(RoomCopy{})) {
        return false;
    }
    for (const int direction : {1, -1}) {
        RoomCopy copy;
        int wall = direction > 0 ? 1 : 0;
        do {
            copy.index += direction;
            copy.shift = copy.index * room.size[axis];
            copy.strength *= room.reflection[2 * axis + wall];
            wall = 1 - wall;
        } while (visit(copy));
    }
    return true;
}

/// Calls visit(copies, strength, squared distance) for each image whose energy, taken from centre to centre,
/// reaches `weakest`. Energy only falls along each axis. Gives up, with false, past mostImages.
template <typename Visit>
bool forEachImage(const Room& room, double weakest, Visit visit) {
    std::size_t count = 0;
    walkAxis(room, 0, [&](const RoomCopy& x) {
        return walkAxis(room, 1, [&](const RoomCopy& y) {
            return walkAxis(room, 2, [&](const RoomCopy& z) {
                const double strength = x.strength * y.strength * z.strength;
                const double squared = x.shift * x.shift + y.shift * y.shift + z.shift * z.shift;
                if (strength * strength < weakest * squared || ++count > mostImages) {
                    return false;
                }
                if (squared > 0) {
                    visit(std::array{x.index, y.index, z.index}, strength, squared);
                }
                return true;
            });
        });
    });
    return count <= mostImages;
}

struct Truncation {
    double weakest = 0;
    double leftOut = 1;
    double reach = 0;
    /// The threshold below which images are faint.
    double faintBelow = 0;
};

/// Lowers the threshold in steps, and extrapolates what is left from what the last two steps added.
Truncation truncate(const Room& room, const Job& job) {
    constexpr double stepRatio = 0.25;
    const double directEnergy = 4 / dot(room.size, room.size);
    Truncation found{.weakest = directEnergy};
    double energy = directEnergy;
    double lastAdded = directEnergy;
    while (found.leftOut > convergedEnergy) {
        job.check();
        const double weakest = found.weakest * stepRatio;
        double added = 0;
        double farthest = 0;
        const auto tally = [&](const std::array<int, 3>&, double strength, double squared) {
            if (energy == directEnergy || strength * strength < found.weakest * squared) {
                added += strength * strength / squared;
                farthest = std::max(farthest, squared);
            }
        };
        if (!forEachImage(room, weakest, tally)) {
            break;
        }
        if (found.leftOut > decayedEnergy) {
            found.reach = std::max(found.reach, std::sqrt(farthest));
        }
        energy += added;
        // The rest is a geometric series, whose ratio is kept below 1 so that it has a sum.
        const double decay = std::clamp(added / lastAdded, stepRatio, 0.95);
        lastAdded = std::max(added, weakest);
        found.weakest = weakest;
        found.leftOut = std::max(added * decay / (1 - decay), weakest) / energy;
        if (found.leftOut < faintEnergy) {
            found.faintBelow = std::max(found.faintBelow, weakest);
        }
    }
    return found;
}

ImageLattice buildLattice(const Room& room, const Job& job) {
    const Truncation truncation = truncate(room, job);
    ImageLattice lattice{.leftOutDb = powerToDb(truncation.leftOut),
                         .reach = truncation.reach + length(room.size)};
    std::array<waves::Sources, 8> faint;
    forEachImage(room, truncation.weakest,
                 [&](const std::array<int, 3>& copies, double strength, double squared) {
                     std::size_t family = 0;
                     Vec3 offset;
                     for (int axis = 0; axis < 3; ++axis) {
                         const int mirrored = std::abs(copies[axis]) % 2;
                         family += mirrored << axis;
                         offset[axis] = (copies[axis] + mirrored) * room.size[axis];
                     }
                     lattice.families[family].offsets.add(offset, strength);
                     const bool isFaint = strength * strength < truncation.faintBelow * squared;
                     (isFaint ? faint[family] : lattice.families[family].strong).add(offset, strength);
                 });
    for (int family = 0; family < 8; ++family) {
        for (int axis = 0; axis < 3; ++axis) {
            lattice.families[family].signs[axis] = (family >> axis & 1) != 0 ? -1 : 1;
        }
        lattice.families[family].offsets.pad();
        lattice.families[family].strong.pad();
        faint[family].pad();
        lattice.families[family].faint = waves::FaintSources(faint[family]);
    }
    return lattice;
}

} // namespace

std::shared_ptr<const ImageLattice> imageLattice(const Room& room, const Job& job) {
    // Placing maskers and trying tolerances make paths again and again in one room.
    static std::mutex mutex;
    static Room lastRoom;
    static std::weak_ptr<const ImageLattice> last;
    std::unique_lock lock(mutex);
    if (auto lattice = last.lock(); lattice && room == lastRoom) {
        return lattice;
    }
    lock.unlock();
    auto lattice = std::make_shared<const ImageLattice>(buildLattice(room, job));
    lock.lock();
    lastRoom = room;
    last = lattice;
    return lattice;
}

} // namespace hushfield
