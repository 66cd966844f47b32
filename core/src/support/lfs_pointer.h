#pragma once

#include <hushfield/support/problem.h>

#include <string_view>

namespace hushfield {

/// A clone without Git LFS has a few lines of text in place of each large file. `start` is the first 64
/// bytes.
inline void refuseLfsPointer(std::string_view start, const std::string& file = {}) {
    if (start.starts_with("version https://git-lfs") || start.starts_with("version https://hawser")) {
        throw InputError(
            {"", "is a Git LFS pointer, not the file itself; run \"git lfs pull\", or download the file",
             file});
    }
}

} // namespace hushfield
