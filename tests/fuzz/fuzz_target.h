#pragma once

#include <hushfield/support/problem.h>

#include <cstdint>
#include <stdexcept>
#include <string_view>

/// Each program defines this. An InputError is the right answer to bad bytes; anything else is a finding.
void readFuzzInput(std::string_view bytes);

inline void expectThat(bool property, const char* description) {
    if (!property) {
        throw std::logic_error(description);
    }
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    try {
        readFuzzInput({reinterpret_cast<const char*>(data), size});
    } catch (const hushfield::InputError& error) {
        expectThat(!error.problem().message.empty(), "a refusal gives its cause");
    }
    return 0;
}
