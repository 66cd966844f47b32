#pragma once

#include "measurement/tracking/drift_guard.h"
#include "measurement/tracking/drift_search.h"
#include "measurement/tracking/residual_meter.h"

#include <hushfield/measurement/drift.h>

#include <deque>

namespace hushfield {

inline constexpr const char* unlikeMeasurementCause =
    "the microphones do not hear the room that was measured. Check their order, or measure again.";

/// Decides from frame to frame what the drift is, whether to believe it, and whether it is worth a new
/// design.
class DriftFollower {
public:
    /// Throws as DriftEstimator does.
    DriftFollower(const Design& measured, const Job& job);
    DriftFollower(const DriftFollower&) = delete;
    DriftFollower& operator=(const DriftFollower&) = delete;
    ~DriftFollower() = default;

    struct Finding : DriftReading {
        /// The fault is one of the wiring, and so is unlikely to be a passing one.
        bool isWiringFault = false;
        /// Given while the microphones hear far more than this, which is what the weights that play promise
        /// there. It needs no drift to have been found, and other sound counts too.
        std::optional<double> brokenPromiseDb;
    };

    /// The next frame of a sound that plays on. The clips hold just that frame, which ends at `time`.
    Finding follow(const AudioClip& sent, const AudioClip& heard, double time, const Job& job);
    /// A sound that begins and ends.
    Finding hearWhole(const AudioClip& sent, const AudioClip& heard, const Job& job);
    /// The next frames need not be like the last ones.
    void interrupt();

    /// Changes of the maskers' weights, as fractions, if the loop gain is about 1.
    struct TrialStep {
        /// Stands well clear of the noise.
        double overNoise = 0;
        /// Is heard 20 dB below what is left of the tone.
        double underTone = 0;
        /// Anything is left of it at all.
        bool hearsTone = false;
    };
    /// For tones whose loop gain is not known.
    std::optional<TrialStep> trialStep() const;
    /// After a large trial step that was heard clearly: true if some speed of sound explains it.
    bool explainsTrialStep(const Job& job) { return search.scanForLoopGain(frames, job); }
    /// Before the first frame: what plays was designed for this drift, which an earlier follower found.
    void startFrom(const Drift& drift);
    /// The last one that was found, whether or not it was worth a new design. 0 until a change is evident.
    double speedChange() const { return hasChanged ? search.state.speedChange : 0; }
    /// Where the next search starts.
    void expect(double speedChange) { search.state.speedChange = speedChange; }
    const Subbands& subbands() const { return bands; }

private:
    /// Energies in the subbands, summed over the frames.
    struct Energies {
        double heard = 0;
        double noise = 0;
        double unmasked = 0;
        /// Of the loudspeakers one by one.
        double apart = 0;
        /// What the stretched paths alone do not predict, but the gains and the errors do.
        double corrected = 0;
        /// As `given` predicts it.
        double promised = 0;
        /// Of the difference between that and another drift's prediction, and the same over the noise.
        double change = 0;
        double changeOverNoise = 0;

        double residual() const { return std::max(0.0, heard - noise); }
    };

    Energies energiesOf(std::span<const DriftFrame> of, const DriftFit& fit, const Drift& drift) const;
    /// As they will be `lead` seconds after the last frame.
    std::vector<LoudspeakerGains> loudspeakersOf(const DriftFit& fit, double lead) const;
    /// Searches the frames, and fills in the drift or a fault. The next five are its steps.
    void conclude(Finding& finding, bool isWhole, const Job& job);
    /// Nothing unless the frames show the speed of sound well enough to act on.
    std::optional<DriftFit> trustedFit(bool isWhole, const Job& job);
    /// The loop's state by that fit, and the drift that a design made now should meet.
    std::pair<LoopState, Drift> forecast(const DriftFit& fit, bool isWhole) const;
    /// What the fit had to bend too far to explain, or has failed to mend.
    std::optional<Problem> misfit(const Energies& energies);
    bool isWorthDesigning(const DriftFit& fit, const Energies& energies, bool isWhole) const;
    void remember(const DriftFit& fit, LoopState state, const Energies& energies, bool isWhole);
    void checkPromise(Finding& finding, const DriftFrame& frame);
    /// True if drift alone explains the frame, which then starts everything anew.
    bool explainsJump(const DriftFrame& frame, double change, const Job& job);
    std::optional<Problem> wiringFault(const FrameComparison& comparison) const;
    /// For the frames of a whole sound, the loudest first.
    std::optional<Problem> wiringFaultOfWhole(const Job& job) const;
    void addResidual(Finding& finding, const ResidualMeter::Energies& energies) const;

    bool playsTones;
    std::vector<int> outputs;
    std::vector<Probe> microphones;
    Subbands bands;
    DriftSearch search;
    ResidualMeter meter;

    std::vector<DriftFrame> frames;
    /// The last few that could be trusted, the oldest first.
    std::deque<HeardRoom> rooms;
    /// Of the last of those, however long ago.
    std::vector<std::optional<SubbandFit>> lastFits;
    /// The last drift that was worth a new design.
    Drift given;
    /// The room has been heard to differ from its measurement by more than a measurement's errors.
    bool hasChanged = false;
    /// How far speedChange has gone since it last stood still.
    double travelled = 0;
    int unsureFrames = 0;
    int suddenFrames = 0;
    int loudFrames = 0;
    /// Of the last few frames.
    ResidualMeter::Energies recent;
    Energies recentInSubbands;
};

} // namespace hushfield
