#pragma once

#include <hushfield/support/job.h>
#include <hushfield/support/vec3.h>

#include <vector>

namespace hushfield {

/// `count` points on a sphere, settled as charges that repel each other would: 12 make an icosahedron.
/// They cancel far better than the Fibonacci lattice from which they start.
std::vector<Vec3> spreadOverSphere(Vec3 center, double radius, int count, const Job& job = {});

} // namespace hushfield
