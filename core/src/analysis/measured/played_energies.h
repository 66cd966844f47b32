#pragma once

#include <hushfield/design/design.h>

#include <Eigen/Core>

namespace hushfield {

/// Energies at every microphone.
struct MicrophoneEnergies {
    explicit MicrophoneEnergies(std::size_t count)
        : unmasked(Eigen::ArrayXd::Zero(static_cast<Eigen::Index>(count))), masked(unmasked),
          leftOut(unmasked), error(unmasked), added(unmasked) {}

    void add(const MicrophoneEnergies& more) {
        unmasked += more.unmasked;
        masked += more.masked;
        leftOut += more.leftOut;
        error += more.error;
        added += more.added;
    }

    Eigen::ArrayXd unmasked;
    Eigen::ArrayXd masked;
    /// From a design that lacks the place: `masked` at a design microphone, and `added` at a kept one.
    Eigen::ArrayXd leftOut;
    /// What the measurement's error adds to `masked`.
    Eigen::ArrayXd error;
    /// Of the maskers alone.
    Eigen::ArrayXd added;
};

struct PlayedEnergies {
    MicrophoneEnergies total;
    /// At each tone, or in each slice of the band, with its frequency.
    std::vector<std::pair<double, MicrophoneEnergies>> parts;
};

/// What a measured scene's design plays at these of its microphones. The others, and `leftOut`, stay at 0.
/// The slices of a band are those of its validationGrid().
PlayedEnergies playedEnergies(const Design& design, std::span<const Probe> microphones, const Job& job);

} // namespace hushfield
