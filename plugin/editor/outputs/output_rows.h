#pragma once

#include <hushfield/analysis/output_table.h>

namespace hushfield::editor {

/// One line of the table of outputs.
struct OutputLine {
    int output = 1;
    /// Its index in `setup.channels`.
    int channel = 0;
    std::string name;
    /// Nothing in a measured scene that gives none.
    std::optional<Vec3> position;
    /// The amplitude, relative to a point source. 0 has no phase or delay.
    double gain = 0;
    double phaseDeg = 0;
    double delay = 0; ///< seconds
    bool inverted = false;
    /// An output of the headphone simulation, which has a meter and nothing else.
    bool isEar = false;
};

struct OutputLines {
    /// The frequency for which gain and phase hold.
    double frequency = 0;
    std::vector<OutputLine> lines;
};

/// For one partial, or for the middle of a band.
OutputLines outputLinesOf(const Design& design, int partial);

/// A row for each output and partial, with every digit.
std::string outputsCsv(const Design& design);

} // namespace hushfield::editor
