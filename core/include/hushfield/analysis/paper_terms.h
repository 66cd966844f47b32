#pragma once

#include <hushfield/design/design.h>

// A design in the terms of Wang and Zhou, "Optimal Interference Signal for Masking an Acoustic Source".
namespace hushfield {

/// The force amplitude sin(wt + phase) of one masker, for a source of a_s = 1.
struct MaskingForce {
    /// The paper's a_m, never negative. For the ideal shell it is a force for each square metre.
    double amplitude = 0;
    /// The paper's phi_m, from -pi to pi.
    double phase = 0;
};

/// One for each masker.
std::vector<MaskingForce> maskingForces(const Setup& setup, const Tone& tone);

/// Seconds from switch-on until the quasi-steady solution holds all through a ball. Free field only.
std::optional<double> steadyTime(const Setup& setup, const Target& ball);

/// What the source's profile does at one frequency.
struct SourceReport {
    /// S(k). For kernels, that of each one.
    double strength = 1;
    bool selfMasking = false;
    /// The smallest radii at which the profile would silence itself at this frequency. May be empty.
    std::vector<double> selfMaskingSizes;
    /// The lowest frequencies at which it does so at its present size.
    std::vector<double> selfMaskingFrequencies;
    /// The latest steadyTime() of the targets.
    std::optional<double> steadyAfter;
    /// For a shell source on loudspeakers: its loudest in any target, against a point source of equal
    /// forcing.
    std::optional<double> leakDb;
};

SourceReport reportSource(const Setup& setup, double frequency);

/// The report, and the error of a fit, as plain sentences: only those that apply.
std::vector<std::string> describeSource(const Setup& setup, double frequency);

} // namespace hushfield
