#pragma once

#include "measurement/tracked_tone.h"

namespace hushfield {

/// Watches one tone for what warming air cannot explain.
class TrackingGuard {
public:
    /// `microphoneNumbers` and `outputNumbers` name the rows and the columns of the paths.
    TrackingGuard(const TrackedTone& tracked, std::vector<int> microphoneNumbers,
                  std::vector<int> outputNumbers);

    /// A microphone that no longer hears the pilots. It needs no fit, which such a reading would spoil.
    std::optional<std::string> silentMicrophone(const ToneReading& reading) const;
    /// What is wrong with this window, if anything.
    std::optional<std::string> inspect(const TrackedTone& tracked, const ToneReading& reading,
                                       const ToneFit& fit) const;
    /// Takes a window in which nothing was wrong as the new baseline. Call it before the weights move.
    void accept(const TrackedTone& tracked, const ToneReading& reading, const ToneFit& fit);

    /// After a long break, in which the air may have changed by any amount.
    void resetBaseline();

    /// The last weights that were heard to work.
    const Tone& safeTone() const { return safe; }

private:
    using Pilots = std::array<Eigen::VectorXcd, 2>;

    std::optional<std::string> findSilent(const ToneReading& reading, const Pilots& expected) const;
    std::optional<std::string> findSwap(const ToneReading& reading, const Pilots& expected) const;
    std::optional<std::string> findJump(const TrackedTone& tracked, const ToneFit& fit) const;

    std::vector<int> microphones;
    std::vector<int> outputs;
    Tone safe;

    /// What the last accepted window was like.
    struct Baseline {
        Pilots pilots;
        /// The residual that the paths did not explain.
        Eigen::VectorXcd unexplained;
        Eigen::VectorXcd weights;
    };
    std::optional<Baseline> baseline;
    double lowestResidual = HUGE_VAL;
};

/// The energy at the microphones over that of the source alone.
double residualRatio(const TrackedTone& tracked, const ToneFit& fit);

} // namespace hushfield
