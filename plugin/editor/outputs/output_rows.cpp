#include "editor/outputs/output_rows.h"

#include <hushfield/support/csv.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

std::string channelName(const Setup& setup, int index) {
    const Channel& channel = setup.channels[index];
    if (!channel.name.empty() && usesFixedMaskers(setup.scene)) {
        return channel.name;
    }
    if (channel.role == Role::source) {
        return setup.sourceCount() == 1 ? "Source" : "Source " + std::to_string(index + 1);
    }
    return channel.shellRadius > 0 ? "Ideal shell"
                                   : "Masker " + std::to_string(index - setup.sourceCount() + 1);
}

} // namespace

OutputLines outputLinesOf(const Design& design, int partial) {
    const Setup& setup = design.setup;
    const std::size_t tone =
        design.tones.empty() ? 0 : std::min<std::size_t>(partial, design.tones.size() - 1);
    const bool placed = !setup.scene.measurement || !setup.scene.maskers.empty();
    OutputLines table{
        design.tones.empty() ? leadingFrequency(setup.scene.signal) : design.tones[tone].frequency, {}};
    for (const OutputRow& row : outputTable(design, tone)) {
        const Channel& channel = setup.channels[row.channel];
        table.lines.push_back({channel.output, row.channel, channelName(setup, row.channel),
                               placed ? std::optional(channel.position) : std::nullopt, std::abs(row.weight),
                               toDegrees(std::arg(row.weight)), row.delay, row.inverted});
    }
    return table;
}

std::string outputsCsv(const Design& design) {
    std::string csv = csvLine({"output", "role", "name", "x [m]", "y [m]", "z [m]", "frequency [Hz]",
                               "amplitude", "phase [deg]", "equivalent delay [s]", "equivalent polarity"});
    for (int partial = 0; partial < std::max<int>(1, std::ssize(design.tones)); ++partial) {
        const OutputLines table = outputLinesOf(design, partial);
        for (const OutputLine& line : table.lines) {
            const auto coordinate = [&](int axis) {
                return line.position ? formatNumber((*line.position)[axis]) : "";
            };
            csv +=
                csvLine({std::to_string(line.output),
                         design.setup.channels[line.channel].role == Role::source ? "source" : "masker",
                         csvText(line.name), coordinate(0), coordinate(1), coordinate(2),
                         formatNumber(table.frequency), formatNumber(line.gain), formatNumber(line.phaseDeg),
                         formatNumber(line.delay), line.inverted ? "-1" : "1"});
        }
    }
    return csv;
}

} // namespace hushfield::editor
