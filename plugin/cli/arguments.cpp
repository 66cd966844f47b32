#include "cli/arguments.h"

#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield::cli {

Vec3 parsePoint(const std::string& option, const std::string& text) {
    Vec3 point;
    std::string_view rest = text;
    for (int axis = 0; axis < 3; ++axis) {
        const std::size_t end = std::min(rest.find(','), rest.size());
        const std::optional<double> value = parseNumber(rest.substr(0, end));
        if (!value || std::abs(*value) > 1e9 || std::ranges::count(text, ',') != 2) {
            throw InputError(option, "must be X,Y,Z in metres, such as 3,0,1.5, not \"" + text + '"');
        }
        point[axis] = *value;
        rest.remove_prefix(std::min(end + 1, rest.size()));
    }
    return point;
}

} // namespace hushfield::cli
