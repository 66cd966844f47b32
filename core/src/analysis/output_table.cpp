#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/output_table.h>
#include <hushfield/design/tone_design.h>

namespace hushfield {

std::vector<OutputRow> outputTable(const Design& design, std::size_t tone) {
    const Setup& setup = design.setup;
    const double frequency =
        design.filters ? leadingFrequency(setup.scene.signal) : design.tones.at(tone).frequency;
    const std::vector<Complex> weights =
        design.filters ? channelResponses(*design.filters, frequency) : design.tones.at(tone).weights;
    const auto drives = closedFormDrives(setup);

    std::vector<OutputRow> rows;
    for (int channel = 0; channel < std::ssize(weights); ++channel) {
        OutputRow row{channel, weights[channel]};
        if (std::abs(row.weight.imag()) < 1e-9 * std::abs(row.weight.real())) {
            row.weight.imag(0); // or rounding would choose between 180 and -180 degrees
        }
        if (channel < setup.sourceCount() || (!drives && row.weight.imag() == 0)) {
            row.inverted = row.weight.real() < 0;
        } else if (drives) {
            const GainAndDelay& drive = drives->at(channel - setup.sourceCount());
            row.delay = drive.delay;
            row.inverted = (drive.gain < 0) != (weights.front().real() < 0);
        } else {
            row.delay = -std::arg(row.weight) / (2 * pi * frequency);
        }
        rows.push_back(row);
    }
    std::ranges::sort(rows, {}, [&](const OutputRow& row) { return setup.channels[row.channel].output; });
    return rows;
}

} // namespace hushfield
