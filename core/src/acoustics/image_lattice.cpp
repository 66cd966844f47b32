#include "acoustics/image_lattice.h"

#include <mutex>
#include <ranges>
#include <utility>

namespace hushfield {
namespace {

/// -100 dB, at which the room's modes have converged too; and -60 dB, as in a reverberation time.
constexpr double convergedEnergy = 1e-10;
constexpr double decayedEnergy = 1e-6;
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

/// Of the direct sound, halfway across the room.
double directEnergyIn(const Room& room) {
    return 4 / dot(room.size, room.size);
}

struct Truncation {
    double weakest = 0;
    double leftOut = 1;
    double reach = 0;
};

/// Lowers the threshold in steps, and extrapolates what is left from what the last two steps added.
Truncation truncate(const Room& room, const Job& job) {
    constexpr double stepRatio = 0.25;
    const double directEnergy = directEnergyIn(room);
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
    }
    return found;
}

struct Image {
    std::size_t family = 0;
    std::size_t tier = 0;
    Vec3 offset;
    double strength = 0;
    double squaredDistance = 0;
};

template <typename Visit>
void forEachImageInTiers(const Room& room, double weakest, Visit visit) {
    const double directEnergy = directEnergyIn(room);
    forEachImage(room, weakest, [&](const std::array<int, 3>& copies, double strength, double squared) {
        const int halvings = std::ilogb(directEnergy * squared / (strength * strength));
        Image image{.tier = static_cast<std::size_t>(std::max(0, halvings / 2)),
                    .strength = strength,
                    .squaredDistance = squared};
        for (int axis = 0; axis < 3; ++axis) {
            const int mirrored = std::abs(copies[axis]) % 2;
            image.family += mirrored << axis;
            image.offset[axis] = (copies[axis] + mirrored) * room.size[axis];
        }
        visit(image);
    });
}

/// Fills in the tiers, and returns how many images each family has in each.
std::vector<std::array<std::size_t, 8>> surveyTiers(ImageLattice& lattice, const Room& room, double weakest) {
    std::vector<std::array<std::size_t, 8>> counts;
    std::vector<ImageTier>& tiers = lattice.tiers;
    double total = directEnergyIn(room);
    const double diagonal = length(room.size);
    forEachImageInTiers(room, weakest, [&](const Image& image) {
        if (image.tier >= tiers.size()) {
            tiers.resize(image.tier + 1);
            counts.resize(image.tier + 1);
        }
        ++counts[image.tier][image.family];
        ImageTier& tier = tiers[image.tier];
        const double energy = image.strength * image.strength / image.squaredDistance;
        tier = {tier.energy + energy, std::min(tier.nearest, std::sqrt(image.squaredDistance) - diagonal)};
        total += energy;
    });
    ImageTier weaker;
    for (ImageTier& tier : tiers | std::views::reverse) {
        tier = weaker = {weaker.energy + tier.energy / total, std::min(weaker.nearest, tier.nearest)};
    }
    return counts;
}

ImageLattice buildLattice(const Room& room, const Job& job) {
    const Truncation truncation = truncate(room, job);
    ImageLattice lattice{.leftOutDb = powerToDb(truncation.leftOut),
                         .reach = truncation.reach + length(room.size)};
    // A counting sort.
    std::vector<std::array<std::size_t, 8>> places = surveyTiers(lattice, room, truncation.weakest);
    for (std::size_t index = 0; ImageFamily& family : lattice.families) {
        for (int axis = 0; axis < 3; ++axis) {
            family.signs[axis] = (index >> axis & 1) != 0 ? -1 : 1;
        }
        std::size_t count = 0;
        family.starts.push_back(0);
        for (std::array<std::size_t, 8>& tier : places) {
            const std::size_t own = std::exchange(tier[index], count);
            count += own;
            family.starts.push_back(waves::inWholeVectors(count));
        }
        family.offsets.resize(count);
        ++index;
    }
    forEachImageInTiers(room, truncation.weakest, [&](const Image& image) {
        lattice.families[image.family].offsets.set(places[image.tier][image.family]++, image.offset,
                                                   image.strength);
    });
    for (ImageFamily& family : lattice.families) {
        family.offsets.pad();
        family.rounded = waves::FaintSources(family.offsets);
    }
    return lattice;
}

} // namespace

std::size_t ImageLattice::tierBelow(double energy) const {
    return std::ranges::count_if(tiers, [&](const ImageTier& tier) { return tier.energy > energy; });
}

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
