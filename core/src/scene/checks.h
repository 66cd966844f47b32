#pragma once

#include <hushfield/support/vec3.h>

#include <string>

namespace hushfield {

// Wide enough for any lab or ocean, and narrow enough that no later step overflows.
inline constexpr double largestLength = 1e7;
inline constexpr double smallestSize = 1e-9;

/// The field "list[index]", with `key` after it.
std::string entry(const std::string& list, std::size_t index, const char* key = "");

// Each throws an InputError that names the field and the limit.

void checkRange(const std::string& field, double value, double low, double high,
                const std::string& unit = "");
void checkPoint(const std::string& field, Vec3 point);
/// A length above 0.
void checkSize(const std::string& field, double size);
void checkCount(const std::string& field, std::size_t count, std::size_t least, std::size_t most);

} // namespace hushfield
