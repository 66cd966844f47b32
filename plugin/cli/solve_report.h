#pragma once

#include <hushfield/analysis/audibility.h>
#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/forecast.h>
#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/analysis/solution.h>

namespace hushfield::cli {

/// All that `solve` prints.
struct SolveReport {
    Solution solution;
    Forecast expected;
    std::optional<MicrophoneScores> microphones;
    std::optional<Audibility> audible;
    std::vector<std::string> aboutAudibility;
    std::optional<double> keptBetweenDb;
    std::optional<double> keepCostDb;
    /// For noise and input.
    std::vector<ResidualAtFrequency> spectrum;
    std::vector<ResidualAtFrequency> meanSpectrum;
    std::vector<Problem> warnings;

    /// For minimax: no design within maxGain does better at these positions.
    std::optional<double> lowerBoundDb() const;
    /// Where the predicted figures come from, as "predicted in a free field".
    std::string basis() const;
};

/// What to expect of a measured scene, and where to measure next.
std::string expectationText(const MicrophoneScores& scores);

std::string reportAsText(const SolveReport& report);
std::string reportAsJson(const SolveReport& report);

} // namespace hushfield::cli
