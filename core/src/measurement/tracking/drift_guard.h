#pragma once

#include "measurement/tracking/subband_fit.h"

namespace hushfield {

/// Air changes its speed by less than this in a second: half a kelvin.
inline constexpr double fastestDrift = 9e-4;

/// The room as some frames showed it.
struct HeardRoom {
    double time = 0;
    LoopState state;
    /// One for each subband, or nothing where the loop gain is not known.
    std::vector<std::optional<SubbandFit>> fits;
    /// The energy at the microphones, over that of the source alone.
    double residual = 0;
};

/// One frame beside what an earlier HeardRoom predicts for it.
class FrameComparison {
public:
    FrameComparison(const Subbands& subbands, const DriftFrame& frame, const HeardRoom& before);

    /// A silent microphone, two swapped ones, or an inverted or silent loudspeaker, if one explains nearly
    /// all that has changed. `outputs` has each channel's number.
    std::optional<std::string> wiringFault(std::span<const int> outputs) const;
    /// The energy of what has changed, if that is too much for drift and is not noise. Else 0.
    double suddenChange() const { return sudden; }
    /// True also if it may be new noise. The frame in which a fault begins looks like that.
    bool isDisturbed() const { return disturbed; }
    bool isFainterThanExpected() const { return heard.squaredNorm() < 0.5 * expected.squaredNorm(); }

private:
    /// The energy of `difference` that no drift since then explains.
    double beyondDrift(const Eigen::MatrixXcd& difference) const;

    /// A row for each microphone, and a column for each line of each subband, over the noise that it had.
    Eigen::MatrixXcd heard;
    Eigen::MatrixXcd expected;
    Eigen::MatrixXcd bySpeed;
    std::vector<Eigen::MatrixXcd> byChannel;
    double mostDrift;
    /// The drift since then that `expected` holds already.
    double foreseenDrift;
    /// The energy of `expected`, had the residual stayed as it was.
    double formerResidual = 0;
    /// The energy by which `expected` may be off, because noise blurred the earlier frames.
    double blur = 0;
    /// The change is large, though it may be noise.
    bool hasJumped = false;
    bool disturbed = false;
    double sudden = 0;
};

} // namespace hushfield
