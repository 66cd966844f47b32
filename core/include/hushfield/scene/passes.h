#pragma once

#include <hushfield/scene/scene.h>

#include <chrono>

// A measurement's passes, which count from 0 here, and its errors.
namespace hushfield {

int placeCount(const Measurement& measurement);
/// Never empty.
std::vector<MeasuredPass> passesOf(const Measurement& measurement);
/// The channel of the responses at which a pass starts, from 0.
int firstPlaceOf(const Measurement& measurement, int pass);
/// The pass at whose places the live microphones stand.
std::optional<int> standingPass(const Measurement& measurement);

/// Where each place of a measured scene lies, if that is known: from its pass, or else from the live
/// microphone that stands there.
std::vector<std::optional<Vec3>> placePositions(const Scene& scene);
/// Gives the passes these positions, if there is one for each place.
void setPlacePositions(Measurement& measurement, const std::vector<Vec3>& positions);
/// The live microphones' positions. None unless each has one, and one of its own.
std::vector<Vec3> livePositions(const Scene& scene);

/// Adds the places of `more`, which is one pass, at the end or instead of a pass. The microphones then stand
/// there. Throws an InputError unless both have the same loudspeakers and sample rates.
void addPass(Measurement& measurement, const Measurement& more, std::optional<int> replaced = {});
/// Throws an InputError if it is the only one.
void dropPass(Scene& scene, int pass);
/// The channels of one after those of the other, padded to one length. Throws if their rates differ.
Response joinResponses(const Response& first, const Response& second);

/// A ResponseError has this many values in each octave, from 10 Hz up.
inline constexpr int errorsPerOctave = 48;
double errorFrequency(double index);
/// The squared error of a response at one place, or 0 if it is not known.
double errorPower(const Response& response, int place, double frequency);
/// True if every response has its error at every place.
bool knowsItsError(const Measurement& measurement);

/// In UTC, as a pass and a Verify keep it.
std::string dateText(std::chrono::system_clock::time_point time = std::chrono::system_clock::now());

} // namespace hushfield
