#pragma once

#include <hushfield/support/vec3.h>

#include <string>

namespace hushfield::cli {

/// Reads "X,Y,Z". Throws an InputError that names `option`.
Vec3 parsePoint(const std::string& option, const std::string& text);

} // namespace hushfield::cli
