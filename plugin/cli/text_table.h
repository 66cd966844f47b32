#pragma once

#include <string>
#include <vector>

namespace hushfield::cli {

/// Lines of right-aligned columns. A column with nothing below its header is left out.
std::string textTable(const std::vector<std::vector<std::string>>& rows);

/// Users' text without the control characters that would steer a terminal.
std::string printable(std::string text);

} // namespace hushfield::cli
