#pragma once

#include "acoustics/expansion_kernels.h"
#include "acoustics/image_lattice.h"

#include <optional>

namespace hushfield {

/// A ball in which the reflections are wanted at one wavenumber, and how exactly.
struct ExpansionPlan : waves::Expansion {
    double radius = 0;
    double tolerance = 0;
};

/// Nothing if the ball is too many wavelengths wide, or the wavelength too long, for an expansion.
std::optional<ExpansionPlan> planExpansion(const Room& room, const Target& ball, double k, double tolerance);

/// The field of all images inside one ball. The far ones are merged into spherical waves about its centre,
/// after which a point costs the same however many images there are.
class LocalReflections {
public:
    LocalReflections(const ImageLattice& lattice, std::span<const Vec3> loudspeakers,
                     const ExpansionPlan& expansionPlan);

    /// The field of each loudspeaker's images, as [point * loudspeakers + loudspeaker].
    std::vector<Complex> at(std::vector<Vec3> points) const;

    std::size_t bytes() const { return coefficients.size() * sizeof(Complex); }

private:
    ExpansionPlan plan;
    std::vector<Complex> coefficients;
    /// For each loudspeaker.
    std::vector<waves::Sources> nearImages;
};

} // namespace hushfield
