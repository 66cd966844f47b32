#pragma once

#include <hushfield/analysis/solution.h>

namespace hushfield {

/// For each kept zone, what the maskers add there, relative to the source: at the worst point in the free
/// field, and by energy in a room or at microphones. Of several tones the worst counts, and of an input the
/// worst third of an octave, since its spectrum is not known.
std::vector<double> keptChangesDb(const Design& design, const Job& job = {});

/// What a change means for a listener there, such as "within 1.0 dB" for -20 dB: how far the level can move.
std::string describeKeptChange(double changeDb);

/// How much higher the leading residual is than it would be with no kept zone, in dB. It solves the scene
/// again, and maskers that the design places are placed anew. Nothing if there is no limit to pay for.
std::optional<double> keptZonesCostDb(const Solution& solution, const Job& job = {});

/// Names each zone whose change is above the limit, and one that holds only by leaving the target loud.
std::vector<Problem> keptZoneWarnings(const Solution& solution, const Job& job = {});

} // namespace hushfield
