#pragma once

#include <hushfield/design/design.h>

#include <cstdint>

namespace hushfield {

/// The kinds of error in a scene's tolerances.
enum class ErrorKind { position, gain, phase, speed };

/// In the words of a lab, such as "speed of sound".
std::string errorName(ErrorKind kind);

/// What one kind of error does when there is no other.
struct ErrorCost {
    ErrorKind kind = ErrorKind::position;
    /// The median of the residual.
    double medianDb = 0;
};

/// How much louder the maskers make it away from the targets. Negative is quieter.
struct Spill {
    /// By total energy.
    double meanDb = 0;
    /// The largest rise at any place, and so never below `meanDb`. A place where the source is quieter than
    /// on average counts from that average, or the source's nulls would decide it.
    double peakDb = 0;
};

/// Of one figure over the simulated trials.
struct MedianAndP95 {
    double medianDb = 0;
    double p95Db = 0;
};

/// Energies over a target at one frequency, in any one unit. Noise and input count as white.
struct EnergyAtFrequency {
    double frequency = 0;
    double unmasked = 0;
    double ideal = 0;
    /// Under the tolerances.
    double expected = 0;
};

/// The mean residual under the tolerances.
struct MeanForecast : MedianAndP95 {
    /// The kinds whose tolerance is above 0, the costliest first.
    std::vector<ErrorCost> costs;
    /// At each tone, or evenly over the band, in the target that fares worst. `expected` adds up to the
    /// median.
    std::vector<EnergyAtFrequency> spectrum;
    int trials = 0;
};

/// What to expect of a design when the loudspeakers and the medium are off by the scene's tolerances.
struct Forecast {
    /// Of the worst residual, over the simulated trials.
    double medianDb = 0;
    double p95Db = 0;
    int trials = 0;
    /// The kinds whose tolerance is above 0, the costliest first.
    std::vector<ErrorCost> costs;

    /// The largest magnitude of a masker's weight at any frequency, relative to the source's.
    double largestDrive = 0;
    /// That masker's index in `setup.channels`. Nothing without maskers.
    std::optional<int> largestDriveChannel;

    /// Predicted round the array, or throughout the room. In a measured scene it is that at the microphones
    /// left out of the design, and nothing if there are none.
    std::optional<Spill> outside;
    /// The source is silent, so that there is nothing to forecast: the residuals are floorDb.
    bool selfMasking = false;

    MeanForecast mean;
    /// For each kept zone, its change as Solution::keptChangeDb defines it.
    std::vector<MedianAndP95> keptChange;
};

/// Simulates the design, tones or band, under random errors. The same seed gives the same forecast.
/// It takes up to about a second, so run it after solve() and off the message thread. Throws Cancelled.
Forecast forecast(const Design& design, const Job& job = {}, std::uint64_t seed = 1);

/// Of the residual that leads in this setup: see leadsWithMean().
MedianAndP95 leadingForecast(const Setup& setup, const Forecast& expected);

/// Forecast::mean alone, which is quicker.
MeanForecast forecastMean(const Design& design, const Job& job = {}, std::uint64_t seed = 1);

} // namespace hushfield
