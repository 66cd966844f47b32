#pragma once

#include <string>
#include <vector>

namespace hushfield::cli {

/// Lines of right-aligned columns. A column with nothing below its header is left out.
std::string textTable(const std::vector<std::vector<std::string>>& rows);

} // namespace hushfield::cli
