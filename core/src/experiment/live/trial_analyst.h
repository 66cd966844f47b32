#pragma once

#include "experiment/live/drift_trend.h"
#include "experiment/live/trial_meter.h"
#include "experiment/presenter.h"

#include <hushfield/experiment/experiment.h>

namespace hushfield {

struct PlayedTrial {
    Trial trial;
    /// Its onset is the frame at which it really started.
    TrialCue cue;
    /// They keep the cue's sounds alive.
    PlanSounds sounds;
};

struct RecordedTrial : PlayedTrial {
    /// A channel for each live microphone of the trial's condition.
    AudioClip heard;
    /// The frame of its first sample.
    std::int64_t start = 0;
};

/// Judges recorded trials, and redesigns the sounds for the drift that they show. For one thread at a time.
class TrialAnalyst {
public:
    /// `testPlan` must outlive it.
    TrialAnalyst(const Plan& testPlan, const PreparedConditions& prepared, const Job& job);

    /// Nothing if the microphones are silent, or what the source alone would give there is not known yet.
    std::optional<TrialReading> hear(const RecordedTrial& recorded, const Job& job);

    bool needsCorrection() const;
    /// Brings sounds() up to the newest drift. It can take as long as a solve.
    void correct(const Job& job);
    /// By the audio's clock, from the start of correct() until its sounds could be played.
    void correctionTook(double seconds) { correctionSeconds = seconds; }

    const PlanSounds& sounds() const { return current; }
    ZoneReport report() const;

private:
    /// The air of one measured room.
    struct RoomAir {
        DriftTrend trend;
        /// Until an estimator finds a change, the sounds stay as they were designed.
        bool hasDrifted = false;
    };

    struct Watched {
        Scene scene;
        std::shared_ptr<const Design> design;
        /// Nothing if the scene has no live microphones.
        std::optional<TrialMeter> meter;
        /// The energy that the source gives at the microphones, over the meter's prediction.
        std::optional<double> gain;
        int failuresInARow = 0;
        /// Shared by the conditions with one design. Null if drift is not followed.
        std::shared_ptr<DriftEstimator> estimator;
        /// Shared by the conditions with one measurement.
        std::shared_ptr<RoomAir> air;
        Drift found;
        Drift corrected;
    };

    void addEstimator(Watched& watched, const Job& job);
    std::optional<TrialReading> judge(const RecordedTrial& recorded);
    void learnGain(const Watched& unmasked, const HeardEnergy& heard, double predicted);
    bool microphonesHaveMoved() const;
    void followDrift(const RecordedTrial& recorded, const Job& job);
    /// Sets the speed for which each condition is to be corrected.
    void forecast(const TrialCue& cue);

    const Plan& plan;
    TrialFrames frames;
    Surround surround;
    PlanSounds current;
    std::vector<Watched> conditions;
    /// In seconds: the middle of the last trial, its distance from the one before, and what correct() took.
    std::optional<double> lastTrialTime;
    double lastSpacing = HUGE_VAL;
    double correctionSeconds = 0;
    std::optional<double> lastResidualDb;
    std::optional<double> warming;
    bool sourceIsUnheard = false;
    /// Of the present trial. Nothing if its drift is not followed.
    std::optional<bool> fitsMeasurement;
    /// Clear unmasked trials that did not.
    int unfitInARow = 0;
    int faultsInARow = 0;
    int faintInARow = 0;
    std::optional<Problem> fault;
    std::optional<Problem> uncorrected;
};

} // namespace hushfield
