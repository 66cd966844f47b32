#pragma once

#include <hushfield/design/tone_design.h>

namespace hushfield {

/// design.radius, or else the smallest odd multiple of a quarter wavelength that keeps the clearance.
/// For a band: the clearance, or a quarter of the shortest wavelength if that is more.
double maskingShellRadius(const Scene& scene);

/// arrange() for the shell method: design.count loudspeakers spread over the sphere, or else the ideal shell
/// as one channel at its centre with shellRadius set. Throws an InputError if the source is not symmetric, or
/// the shell lies inside the clearance or reaches a target.
Setup arrangeShell(const Scene& scene, std::shared_ptr<const SourceModel> source, const Job& job = {});

/// Where a shell of loudspeakers is judged: all round the source, as far away as the nearest target's centre.
std::vector<Probe> probesRoundShell(const Scene& scene, int count);

/// designTone() for the shell method. Loudspeakers get the weights within maxGain that leave the least energy
/// in all directions, in the free field, at the distance of the nearest target.
ToneDesign designShellTone(const Setup& setup, double frequency, const Job& job = {});

} // namespace hushfield
