#pragma once

#include <hushfield/design/setup.h>

namespace hushfield {

/// Finds places for design.count maskers of an optimising method. The problem is not convex, so this is the
/// best of several descents. The closed forms' places are among those compared. Deterministic.
std::vector<Masker> placeMaskers(const Scene& scene, const std::shared_ptr<const SourceModel>& source,
                                 const Job& job);

} // namespace hushfield
