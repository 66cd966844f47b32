#pragma once

#include "measurement/tracking/subband_fit.h"

namespace hushfield {

/// All subbands of some frames, at one LoopState.
struct DriftFit {
    LoopState state;
    double cost = 0;
    std::vector<SubbandRegression> regressions;
    /// Nothing for a subband whose loop gain is not known, while another's is.
    std::vector<std::optional<SubbandFit>> fits;

    CostSlope summed(CostSlope SubbandFit::* slope) const;
    double total(double SubbandFit::* figure) const;
};

/// What has been learnt of the loop, and the search that brings it up to date.
class DriftSearch {
public:
    explicit DriftSearch(const Subbands& listened);

    /// Looks near the last state, or if `widely` at every latency and speed. Nothing if the loop gain is not
    /// known, or if two speeds fit alike. `isSteady` says that the sound is tones, which hardly change.
    std::optional<DriftFit> find(std::span<const DriftFrame> frames, bool widely, bool isSteady,
                                 const Job& job);

    /// True if `fit` explains the frames far better than the room as it was measured does, with the errors
    /// that any measurement has.
    bool showsChange(std::span<const DriftFrame> frames, const DriftFit& fit) const;

    bool knowsLoopGain() const;
    /// Looks for it at every speed, and is true if it is found. The frames must hold a change that was heard
    /// clearly, since at some speed a steady tone would fit a wrong gain.
    bool scanForLoopGain(std::span<const DriftFrame> frames, const Job& job);

    /// Where the next search starts.
    LoopState state;

private:
    DriftFit fitAt(std::span<const DriftFrame> frames, LoopState at, double speedSpread = 0) const;
    DriftFit refined(std::span<const DriftFrame> frames, LoopState start, const Job& job) const;
    void scanLatency(std::span<const DriftFrame> frames, const Job& job);
    std::optional<DriftFit> scanSpeed(std::span<const DriftFrame> frames, const Job& job) const;
    /// True if a gain is new, or far from what it was.
    bool learnLoopGains(const std::vector<SubbandRegression>& regressions);

    const Subbands* subbands;
    double speedStep;
    std::vector<std::optional<Complex>> loopGains;
};

} // namespace hushfield
