#pragma once

#include <hushfield/support/problem.h>

namespace hushfield {

/// Runs `work`, and makes any InputError from it name `file` unless it names another.
template <typename Work>
auto namingFile(const std::string& file, Work&& work) {
    try {
        return work();
    } catch (const InputError& error) {
        throw error.inFile(file);
    }
}

} // namespace hushfield
