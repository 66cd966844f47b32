#pragma once

#include <hushfield/support/problem.h>

#include <span>
#include <vector>

namespace hushfield {

/// Watches one channel of an audio file for what a wrong export leaves.
class InputLevel {
public:
    void add(std::span<const float> samples);

    bool isSilent() const;
    /// That it is silent, far past full scale, or holds samples that are not numbers. `channel` is from 1.
    std::vector<Problem> warnings(int channel) const;

private:
    float peak = 0;
    std::size_t notFinite = 0;
};

} // namespace hushfield
