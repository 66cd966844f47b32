#pragma once

#include "acoustics/ball_search.h"

#include <limits>

namespace hushfield {

/// The tuned numbers that differ with the kind of paths. The defaults are for the free field.
struct Tuning {
    /// Probes on which filters are fitted: this many, and so many more for each masker.
    int fitProbes = 320;
    int fitProbesPerMasker = 4;
    /// The default length of a filter, at 48 kHz.
    int taps = 4096;
    /// One tap in this many comes before the direct sound. With no echoes a filter spreads evenly about it.
    int tapsPerEarlyTap = 2;

    /// A placed masker's longest step is the larger of so many wavelengths and so many clearances.
    double stepInWavelengths = 1;
    double stepInClearances = 1;
    /// Places offered to the greedy start.
    int candidatePlaces = 240;
    /// The two ends of the finite difference for a masker's move, in longest steps.
    double differenceAhead = 2e-4;
    double differenceBehind = -2e-4;
    /// What one masker's paths to one target add to a step of the placement.
    double secondsPerMasker = 0;

    /// The search for a band's worst point: a limit on its grid, the peaks refined, and their precision.
    std::optional<BallDetail> bandDetail;
    int bandPeaks = 6;
    double bandTolerance = 5e-4;
    /// A band's forecast: the range of probes in each target, and the most frequencies.
    double fewestBandProbes = 24;
    double mostBandProbes = 120;
    double forecastFrequencies = 64;
    /// The paths that the spill may evaluate, and what a band counts as, if not one for each frequency.
    double spillPaths = 1e6;
    std::optional<double> pathsPerSpectrum;

    /// Frequencies on a curve of designs, for a band at scattered points, and in a band's map.
    int curveFrequencies = 33;
    int surveyFrequencies = 96;
    int mapFrequencies = 96;
    /// About a millisecond's worth, which repays starting a thread.
    std::size_t pathsPerThread = 200000;
    /// The frequencies of a spectrum that are taken at once. In the free field, as many as stay in the cache.
    int binsAtOnce = 64;
};

/// Echoes need longer filters, most of which lie after the direct sound, and make a spectrum vary quickly.
inline constexpr Tuning measuredTuning{.taps = 8192,
                                       .tapsPerEarlyTap = 4,
                                       .forecastFrequencies = 512,
                                       .binsAtOnce = std::numeric_limits<int>::max()};

/// A room has echoes too. And each path sums thousands of images, once for a whole band, so there are fewer
/// probes, places and frequencies throughout.
inline constexpr Tuning roomTuning{
    .fitProbes = 96,
    .fitProbesPerMasker = 0,
    .taps = measuredTuning.taps,
    .tapsPerEarlyTap = measuredTuning.tapsPerEarlyTap,
    // A standing wave goes from node to antinode in a quarter of a wavelength.
    .stepInWavelengths = 0.25,
    .stepInClearances = 0,
    .candidatePlaces = 48,
    // Wider because these paths are less exact, and one-sided to halve their number.
    .differenceAhead = 1e-3,
    .differenceBehind = 0,
    .secondsPerMasker = 4e-3,
    .bandDetail = BallDetail{3, 3},
    .bandPeaks = 2,
    .bandTolerance = 1e-2, // 0.1 dB
    .fewestBandProbes = 14,
    .mostBandProbes = 14,
    .forecastFrequencies = measuredTuning.forecastFrequencies,
    .spillPaths = 3000,
    .pathsPerSpectrum = 10,
    .curveFrequencies = 17,
    .surveyFrequencies = 24,
    .pathsPerThread = 2000,
    .binsAtOnce = measuredTuning.binsAtOnce};

inline Tuning tuningFor(const Paths& paths) {
    return std::array{Tuning{}, roomTuning, measuredTuning}.at(static_cast<std::size_t>(paths.model()));
}

/// How many threads are repaid by evaluating each channel's path so many times.
inline std::size_t threadsRepaid(const Paths& paths, std::size_t times) {
    return times * paths.channelCount() / tuningFor(paths).pathsPerThread;
}

} // namespace hushfield
