#include "scene/checks.h"

#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

namespace hushfield {

std::string entry(const std::string& list, std::size_t index, const char* key) {
    return list + '[' + std::to_string(index) + ']' + key;
}

void checkRange(const std::string& field, double value, double low, double high, const std::string& unit) {
    if (std::isnan(value) || value < low || value > high) {
        const std::string suffix = unit.empty() ? "" : ' ' + unit;
        throw InputError(field, std::isnan(value) ? "is not a number; give one"
                                : value < low ? "is " + formatRounded(value, 8) + ", but must be at least " +
                                                    formatNumber(low) + suffix
                                              : "is " + formatRounded(value, 8) + ", and the limit is " +
                                                    formatNumber(high) + suffix);
    }
}

void checkPoint(const std::string& field, Vec3 point) {
    for (int axis = 0; axis < 3; ++axis) {
        checkRange(field, point[axis], -largestLength, largestLength, "m");
    }
}

void checkSize(const std::string& field, double size) {
    checkRange(field, size, smallestSize, largestLength, "m");
}

void checkCount(const std::string& field, std::size_t count, std::size_t least, std::size_t most) {
    if (count < least) {
        throw InputError(field,
                         "needs at least " + std::to_string(least) + (least == 1 ? " entry" : " entries"));
    }
    if (count > most) {
        throw InputError(field, "has " + std::to_string(count) + " entries, and the limit is " +
                                    std::to_string(most) + "; remove some");
    }
}

} // namespace hushfield
