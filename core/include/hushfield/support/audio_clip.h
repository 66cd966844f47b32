#pragma once

#include <cstddef>
#include <vector>

namespace hushfield {

/// Audio held in memory. All channels have one length.
struct AudioClip {
    double sampleRate = 48000;
    std::vector<std::vector<float>> channels;

    std::size_t frameCount() const { return channels.empty() ? 0 : channels.front().size(); }
    bool operator==(const AudioClip&) const = default;
};

} // namespace hushfield
