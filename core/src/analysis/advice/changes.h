#pragma once

#include <hushfield/analysis/advice.h>
#include <hushfield/analysis/forecast.h>

namespace hushfield {

/// Rival forms of one change, of which only the best is worth telling. Their gains are not known yet.
using Rivals = std::vector<Suggestion>;

/// The changes that can be written down without a search.
std::vector<Rivals> plainChanges(const Design& design, const MeanForecast& forecast, const Job& job);

/// A masker added at the best place, and the least useful one moved to it.
std::vector<Rivals> maskerChanges(const Design& design, const Job& job);

/// The scene with an optimising method on the maskers that the design has now. Nothing if it has none, or
/// they are not loudspeakers.
std::optional<Scene> withStandingMaskers(const Setup& setup);

/// At most four tones that stand for a signal in a quick comparison.
TonesSignal fewTonesFor(const Signal& signal);

/// To `digits` significant digits, as a person would type it.
double roundedToDigits(double value, int digits);
/// To about a hundredth of `scale`.
Vec3 roundedPlace(Vec3 place, double scale);
std::string placeText(Vec3 place);

} // namespace hushfield
