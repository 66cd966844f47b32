#pragma once

#include <hushfield/acoustics/paths.h>

namespace hushfield {

/// The scene's shoebox, by image sources. A probe outside the room hears the direct sound only.
/// Throws an InputError if the walls absorb too little for the images to converge.
std::shared_ptr<const Paths> roomPaths(const Scene& scene, std::vector<Vec3> positions, const Job& job);

} // namespace hushfield
