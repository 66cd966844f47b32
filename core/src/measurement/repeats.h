#pragma once

#include <hushfield/measurement/sweep.h>

// What two measurements of the same responses say about each other.
namespace hushfield {

/// How a second clip is best made from a first, within an octave of some band.
struct Likeness {
    /// In seconds. The second is later by this.
    double lag = 0;
    double gain = 1;
    /// The share of the second's energy that the lag and the gain do not explain.
    double misfit = 1;
    /// The least lag that stands out from the misfit.
    double resolution = 0;
};

Likeness likenessOf(const AudioClip& first, const AudioClip& second, Band band);

/// The clip `seconds` later and `gain` times as loud, cut or padded to `frames`.
AudioClip shifted(const AudioClip& clip, double seconds, double gain, std::size_t frames);

/// The mean power of the spectrum about each errorFrequency(), up to `highest`.
std::vector<float> powerByFrequency(std::span<const float> samples, double rate, double highest);

/// One loudspeaker's two sweeps.
struct RepeatTiming {
    int output = 0;
    /// When they were to start.
    double first = 0;
    double second = 0;
    Likeness likeness;
};

struct ClockFinding {
    double drift = 0;
    /// The outputs whose lags that does not explain.
    std::vector<int> strays;
};

/// A drifting clock makes each lag grow with the time between its sweeps, and a dropout adds one step to all
/// that span it. Throws an InputError for a dropout.
ClockFinding explainLags(const std::vector<RepeatTiming>& repeats, double rate);

/// Both sweeps of one loudspeaker, as responses on one clock and for one level.
struct RepeatedSweeps {
    AudioClip first;
    AudioClip second;
    SweepTurn firstTurn;
    SweepTurn secondTurn;
    /// Of the second over the first.
    double gain = 1;
};

struct JudgedResponse {
    /// The mean of the two, at the first one's level.
    AudioClip clip;
    std::vector<ResponseError> errors;
    /// The microphone and the likely cause, if they disagree by more than noise would make them.
    std::optional<std::string> fault;
};

JudgedResponse judgeRepeat(const SweepPlan& plan, RepeatedSweeps sweeps, double signalToNoiseDb);

} // namespace hushfield
