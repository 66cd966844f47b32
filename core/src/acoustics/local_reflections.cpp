#include "acoustics/local_reflections.h"

#include "acoustics/spherical_waves.h"
#include "support/in_parallel.h"

namespace hushfield {
namespace {

/// The tiers from `first` up to `last`, which need the same degree.
struct Grade {
    std::size_t first = 0;
    std::size_t last = 0;
    int degree = 0;
};

/// Weak images may be relatively wrong by as much more as they are weaker, and far ones converge sooner.
std::vector<Grade> gradesOf(const ImageLattice& lattice, const ExpansionPlan& plan) {
    std::vector<Grade> grades;
    for (std::size_t index = 0; const ImageTier& tier : lattice.tiers) {
        // A map's ball may be centred beyond a wall.
        const double nearest = std::max(plan.nearest, tier.nearest - plan.radius);
        const int degree =
            std::min(plan.degree, waves::degreeNeeded(plan.k, plan.radius, nearest,
                                                      plan.tolerance / std::sqrt(tier.energy)));
        if (grades.empty() || degree < grades.back().degree) {
            grades.push_back({index, index, degree});
        }
        grades.back().last = ++index;
    }
    return grades;
}

} // namespace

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
    return ExpansionPlan{{ball.center, k, nearest, degree}, ball.radius, tolerance};
}

LocalReflections::LocalReflections(const ImageLattice& lattice, std::span<const Vec3> loudspeakers,
                                   const ExpansionPlan& expansionPlan)
    : plan(expansionPlan), coefficients(loudspeakers.size() * waves::coefficientCount(plan.degree)),
      nearImages(loudspeakers.size()) {
    const std::size_t each = waves::coefficientCount(plan.degree);
    // An image costs about one plain term for each dozen coefficients.
    const std::size_t threads = lattice.threadsRepaid(loudspeakers.size() * (1 + each / 12));
    const std::vector<Grade> grades = gradesOf(lattice, plan);
    forEachInParallel(loudspeakers.size(), threads, [&](std::size_t i) {
        const auto own = std::span(coefficients).subspan(i * each, each);
        for (const ImageFamily& family : lattice.families) {
            const waves::Sources& offsets = family.offsets;
            const Vec3 shift = family.mirror(loudspeakers[i]);
            std::vector<std::size_t> tooNear;
            for (const Grade& grade : grades) {
                waves::expand(offsets, family.tiers(grade.first, grade.last),
                              {plan.center - shift, plan.k, plan.nearest, grade.degree}, plan.degree, own,
                              tooNear);
            }
            for (const std::size_t image : tooNear) {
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
