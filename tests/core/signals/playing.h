#pragma once

#include <hushfield/engine/filter_player.h>
#include <hushfield/support/random.h>

#include <functional>

namespace hushfield::test {

using Lanes = std::vector<std::vector<float>>;

/// Plays `input` in blocks whose sizes come from `nextSize`.
inline Lanes play(
    FilterPlayer& player, std::span<const float> input,
    const std::function<int()>& nextSize = [] { return 256; }) {
    Lanes lanes(player.laneCount(), std::vector<float>(input.size()));
    std::vector<float*> pointers(lanes.size());
    for (std::size_t done = 0; done < input.size();) {
        const std::size_t frames = std::min<std::size_t>(nextSize(), input.size() - done);
        std::ranges::transform(lanes, pointers.begin(), [&](auto& lane) { return &lane[done]; });
        player.process(&input[done], pointers.data(), static_cast<int>(frames));
        done += frames;
    }
    return lanes;
}

template <typename Samples>
double energyOf(const Samples& samples) {
    double sum = 0;
    for (const double sample : samples) {
        sum += sample * sample;
    }
    return sum;
}

} // namespace hushfield::test
