#include "acoustics/local_reflections.h"

#include "acoustics/in_parallel.h"
#include "acoustics/spherical_waves.h"

namespace hushfield {

std::optional<ExpansionPlan> planExpansion(const Room& room, const Target& ball, double k, double tolerance) {
    // A sphere of the room's volume holds about one image, so it costs little to stay that far away.
    const double nearest =
        std::max(3 * ball.radius, 0.6 * std::cbrt(room.size.x * room.size.y * room.size.z));
    if (k * nearest < 1e-3) { // the Hankel functions would overflow
        return std::nullopt;
    }
    const int degree = waves::degreeNeeded(k, ball.radius, nearest, tolerance);
    if (degree > waves::highestDegree) {
        return std::nullopt;
    }
    return ExpansionPlan{ball.center, k, nearest, degree};
}

LocalReflections::LocalReflections(const ImageLattice& lattice, std::span<const Vec3> loudspeakers,
                                   const ExpansionPlan& expansionPlan)
    : plan(expansionPlan), coefficients(loudspeakers.size() * waves::coefficientCount(plan.degree)),
      nearImages(loudspeakers.size()) {
    const std::size_t each = waves::coefficientCount(plan.degree);
    // An image costs about one plain term for each dozen coefficients.
    const std::size_t threads = lattice.threadsRepaid(loudspeakers.size() * (1 + each / 12));
    forEachInParallel(loudspeakers.size(), threads, [&](std::size_t i) {
        const auto own = std::span(coefficients).subspan(i * each, each);
        for (const ImageFamily& family : lattice.families) {
            const waves::Sources& offsets = family.offsets;
            const Vec3 shift = family.mirror(loudspeakers[i]);
            for (const std::size_t image :
                 waves::expand(offsets, plan.center - shift, plan.nearest, plan.k, plan.degree, own)) {
                nearImages[i].add(shift + Vec3{offsets.x[image], offsets.y[image], offsets.z[image]},
                                  offsets.strength[image]);
            }
        }
        nearImages[i].pad();
    });
}

std::vector<Complex> LocalReflections::at(std::vector<Vec3> points) const {
    std::vector<Complex> field;
    field.reserve(points.size() * nearImages.size());
    for (Vec3& point : points) {
        for (const waves::Sources& images : nearImages) {
            field.push_back(images.count == 0 ? 0 : waves::sumAt(images, point, plan.k));
        }
        point = point - plan.center;
    }
    waves::evaluate(coefficients, plan.k, plan.degree, points, field);
    return field;
}

} // namespace hushfield
