#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// What one output plays at one frequency, before its wiring.
struct OutputRow {
    /// Its index in `setup.channels`.
    int channel = 0;
    Complex weight;
    /// The same weight as a delay after the source, in seconds, and a polarity. A closed form's holds at
    /// every frequency. Any other is the shortest that gives the phase.
    double delay = 0;
    bool inverted = false;
};

/// In output order, for tone number `tone`, or for a band at leadingFrequency().
std::vector<OutputRow> outputTable(const Design& design, std::size_t tone = 0);

} // namespace hushfield
