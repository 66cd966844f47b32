#pragma once

#include <string_view>

namespace hushfield {

/// Throws an InputError that names the format if `bytes` start as a workbook or another binary file does.
/// `wanted` lists the formats that would do.
void refuseBinaryFile(std::string_view bytes, std::string_view wanted);

} // namespace hushfield
