#include "design/placement/placement_space.h"

#include "acoustics/zone.h"

#include <hushfield/scene/layout.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// Rounding may leave a point this far inside a boundary that it stands on, relative to the boundary's size.
constexpr double onBoundary = 1 - 1e-12;

double radiusRoundSource(const Scene& scene) {
    const Profile& profile = scene.source.profile;
    double body = coreRadius(profile);
    if (const auto* gaussian = std::get_if<GaussianProfile>(&profile)) {
        // Its core reaches far into a tail that is no obstacle.
        body = 3 * gaussian->width;
    } else if (const auto* shell = std::get_if<ShellProfile>(&profile); shell != nullptr && shell->count) {
        body += scene.design.loudspeakerWidth;
    }
    const double radius = std::max(scene.source.clearance, body);
    return radius > 0 ? radius : scene.design.loudspeakerWidth;
}

void addSphereOfPlaces(Places& places, Vec3 center, double radius, int count) {
    for (const Masker& masker : sphereLayout(center, radius, count)) {
        places.push_back(masker.position);
    }
}

/// slack + normal . (move of `first` - move of `second`) >= 0, in units of the reach.
struct HalfSpace {
    double slack = 0;
    Vec3 normal;
    std::size_t first = 0;
    std::optional<std::size_t> second;
};

/// Each becomes an interval whose other end lies beyond any move.
void addHalfSpaces(DiscProgram& program, const std::vector<HalfSpace>& limits, std::size_t places) {
    constexpr double halfLength = 8;
    // Keeps the solver's own overstep on the allowed side.
    constexpr double margin = 1e-6;
    // One more disc, which holds anything, so that there is always one.
    program.gradients.setZero(3 * places, 2 * limits.size() + 2);
    program.offsets.setZero(program.gradients.cols());
    for (std::size_t i = 0; i < limits.size(); ++i) {
        const HalfSpace& limit = limits[i];
        program.offsets[2 * i] = (limit.slack - margin) / halfLength - 1;
        for (int axis = 0; axis < 3; ++axis) {
            program.gradients(3 * limit.first + axis, 2 * i) = limit.normal[axis] / halfLength;
            if (limit.second) {
                program.gradients(3 * *limit.second + axis, 2 * i) = -limit.normal[axis] / halfLength;
            }
        }
    }
}

} // namespace

PlacementSpace::PlacementSpace(const Scene& toPlace)
    : scene(toPlace), walls(wallsOf(scene)), width(scene.design.loudspeakerWidth) {
    keepOut.push_back({scene.source.position, radiusRoundSource(scene)});
    for (const ZoneBall& ball : ballsOf(scene)) {
        const double away = distance(ball.center, scene.source.position);
        // The floors here and below keep loudspeakers of no width from coinciding with anything.
        keepOut.push_back({ball.center, ball.radius + std::max({width / 2, 1e-3 * away, 1e-8})});
        extent = std::max(extent, away);
    }
    keepOut.front().radius = std::max(keepOut.front().radius, 1e-9 * extent);
    width = std::max(width, 1e-9 * extent);
}

bool PlacementSpace::allows(Vec3 point, std::span<const Vec3> others) const {
    if (!isInside(walls, point, width / 2)) {
        return false;
    }
    const double rounding = 1e-15 * length(point);
    return std::ranges::all_of(keepOut,
                               [&](const Target& ball) {
                                   return distance(point, ball.center) >= onBoundary * ball.radius - rounding;
                               }) &&
           std::ranges::all_of(others,
                               [&](Vec3 other) { return distance(point, other) >= onBoundary * width; });
}

bool PlacementSpace::allows(const Places& places) const {
    for (std::size_t i = 0; i < places.size(); ++i) {
        if (!allows(places[i], std::span(places).first(i))) {
            return false;
        }
    }
    return true;
}

Places PlacementSpace::fill(const Places& wishes) const {
    const auto count = static_cast<std::size_t>(scene.design.count.value_or(1));
    Places places;
    const auto take = [&](const Places& offered) {
        for (const Vec3 point : offered) {
            if (places.size() < count && allows(point, places)) {
                places.push_back(point);
            }
        }
    };
    take(wishes);
    for (std::uint64_t seed = 1; places.size() < count && seed <= 40; ++seed) {
        take(scattered(seed, 256));
    }
    if (places.size() < count) {
        throw InputError(
            "design.count",
            "only " + std::to_string(places.size()) + " loudspeakers " +
                formatRounded(scene.design.loudspeakerWidth) +
                " m wide found a place outside the clearance and the zones, and within any walls. "
                "Lower the count, design.loudspeakerWidth or source.clearance.");
    }
    return places;
}

/// In pairs before and behind the source, towards each target in turn, `gap` further out each time round.
Places PlacementSpace::alongAxes(double gap, Side first, int count) const {
    Places places;
    for (int turn = 0; static_cast<int>(places.size()) < count; ++turn) {
        const double offset = (first == Side::front ? 1 : -1) * (keepOut.front().radius + turn * gap);
        for (const double side : {offset, -offset}) {
            for (const Target& target : scene.targets) {
                places.push_back(scene.source.position +
                                 side * normalized(target.center - scene.source.position));
            }
        }
    }
    return places;
}

/// In a row on the line from the source to each target, spread evenly from `share` of the way on.
Places PlacementSpace::beforeTargets(double share, int count) const {
    Places places;
    for (int i = 0; i < count; ++i) {
        for (const Target& target : scene.targets) {
            const Vec3 axis = target.center - scene.source.position;
            const double reach = length(axis) - target.radius - width;
            places.push_back(scene.source.position +
                             reach * std::lerp(share, 1.0, i / (count + 0.5)) * normalized(axis));
        }
    }
    return places;
}

/// Throughout the room, or else round the source and thinning out to beyond the targets.
Places PlacementSpace::scattered(std::uint64_t seed, int count) const {
    Random random(seed);
    const double nearest = keepOut.front().radius;
    const double farthest = nearest + 1.5 * extent + width * std::cbrt(scene.design.count.value_or(1)) * 2;
    Places places(count);
    for (Vec3& place : places) {
        if (const std::optional<Room>& room = scene.room) {
            place = {random.uniform(0, room->size.x), random.uniform(0, room->size.y),
                     random.uniform(0, room->size.z)};
        } else {
            const Vec3 direction = normalized({random.normal(), random.normal(), random.normal()});
            place = scene.source.position +
                    (nearest + (farthest - nearest) * std::pow(random.uniform(), 2)) * direction;
        }
    }
    return places;
}

std::vector<Places> PlacementSpace::regularStarts(double wavelength) const {
    const int count = scene.design.count.value_or(1);
    const double nearest = keepOut.front().radius;
    const double close = std::max(1.01 * width, nearest / 5);
    std::vector<Places> starts{fill(alongAxes(close, Side::front, 4 * count)),
                               fill(alongAxes(std::max(close, nearest), Side::back, 4 * count))};
    if (!scene.keep.empty()) {
        // Maskers near a target need little drive, and so are faint in a kept zone.
        for (const double share : {0.75, 0.5, 0.25}) {
            starts.push_back(fill(beforeTargets(share, count)));
        }
    }
    for (const double radius : {nearest, nearest + wavelength / 4}) {
        // The least radius leaves each loudspeaker one and a half times its width squared.
        Places sphere;
        addSphereOfPlaces(sphere, scene.source.position, std::max(radius, 0.35 * width * std::sqrt(count)),
                          count);
        starts.push_back(fill(sphere));
    }
    for (int seed = 101; seed <= 102 + std::min(2 * count, 16); ++seed) {
        // Every other one clusters round the source, where most good arrangements are.
        Places wishes = scattered(seed, 2 * count);
        if (seed % 2 == 0) {
            for (Vec3& wish : wishes) {
                const Vec3 offset = wish - scene.source.position;
                wish = scene.source.position + (nearest + 0.1 * length(offset)) * normalized(offset);
            }
        }
        starts.push_back(fill(wishes));
    }
    return starts;
}

Places PlacementSpace::candidates(double wavelength, int count) const {
    const double nearest = keepOut.front().radius;
    Places places =
        alongAxes(std::max(width, extent * 8 * scene.targets.size() / count), Side::front, count / 4);
    addSphereOfPlaces(places, scene.source.position, nearest, count / 6);
    addSphereOfPlaces(places, scene.source.position, nearest + std::min(wavelength / 2, extent / 4),
                      count / 6);
    for (const Target& ball : std::span(keepOut).subspan(1)) {
        addSphereOfPlaces(places, ball.center, std::max(2 * ball.radius, extent / 4),
                          1 + count / (6 * static_cast<int>(scene.targets.size())));
    }
    const Places anywhere = scattered(100, count / 4);
    places.insert(places.end(), anywhere.begin(), anywhere.end());
    std::erase_if(places, [&](Vec3 point) { return !allows(point, {}); });
    return places;
}

// What lies beyond a ball's tangent plane lies outside the ball, so a move within these limits is allowed.
void PlacementSpace::addLimits(DiscProgram& program, const Places& places, double reach) const {
    std::vector<HalfSpace> limits;
    const auto add = [&](double gap, Vec3 away, std::size_t first, std::optional<std::size_t> second) {
        if (gap < (second ? 2 : 1) * reach) {
            limits.push_back({gap / reach, normalized(away), first, second});
        }
    };
    for (std::size_t i = 0; i < places.size(); ++i) {
        for (const Target& ball : keepOut) {
            add(distance(places[i], ball.center) - ball.radius, places[i] - ball.center, i, {});
        }
        for (std::size_t j = 0; j < i; ++j) {
            add(distance(places[i], places[j]) - width, places[i] - places[j], i, j);
        }
        for (const Wall& wall : walls) {
            Vec3 inward;
            inward[wall.axis] = wall.inward;
            add(wall.gapTo(places[i], width / 2), inward, i, {});
        }
    }
    addHalfSpaces(program, limits, places.size());
}

} // namespace hushfield
