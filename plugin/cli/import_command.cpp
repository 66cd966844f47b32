#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/scene/layout.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <algorithm>
#include <iostream>

namespace hushfield::cli {

namespace {

std::string layoutTable(const std::vector<Masker>& maskers) {
    std::vector<std::vector<std::string>> rows{
        {"output", "x [m]", "y [m]", "z [m]", "gain [dB]", "delay [ms]", "polarity", "name"}};
    for (const auto& [position, name, output, wiring] : maskers) {
        rows.push_back({output ? std::to_string(*output) : "", formatFixed(position.x, 4),
                        formatFixed(position.y, 4), formatFixed(position.z, 4),
                        wiring.gainDb != 0 ? formatFixed(wiring.gainDb, 2) : "",
                        wiring.delay != 0 ? formatFixed(1000 * wiring.delay, 3) : "",
                        wiring.invert ? "inverted" : "", name});
    }
    return textTable(rows);
}

void printLayout(const std::vector<Masker>& maskers, bool json) {
    std::cout << (json ? maskersToJson(maskers) : layoutTable(maskers));
}

void defineImport(Command& command) {
    struct Options {
        std::string file;
        bool json = false;
    };
    const auto options = std::make_shared<Options>();
    command.required("layout", options->file, "IEM or SPARTA JSON, SSR ASDF, or CSV");
    command.flag("--json", options->json, "Print the maskers as a scene file holds them");
    command.action([options](const Job&) {
        const Layout layout = loadLayout(pathFromUtf8(options->file));
        printWarnings(layout.warnings);
        printLayout(layout.maskers, options->json);
    });
}

struct LayoutOptions {
    std::string shape;
    std::optional<long long> count;
    std::optional<double> radius;
    std::string center = "0,0,0";
    std::string from;
    std::string to;
    bool json = false;
};

std::vector<Masker> generatedLayout(const LayoutOptions& options) {
    const auto count = static_cast<int>(std::clamp(options.count.value_or(8), -1LL, 1'000'000LL));
    if (options.shape == "line") {
        return lineLayout(parsePoint("--from", options.from), parsePoint("--to", options.to), count);
    }
    if (options.shape != "ring" && options.shape != "sphere") {
        throw InputError("shape", "must be line, ring or sphere");
    }
    if (options.radius.value_or(0) <= 0) {
        throw InputError("--radius", "must be given, in metres and above 0");
    }
    return (options.shape == "ring" ? ringLayout : sphereLayout)(parsePoint("--center", options.center),
                                                                 *options.radius, count);
}

void defineLayout(Command& command) {
    const auto options = std::make_shared<LayoutOptions>();
    command.required("shape", options->shape, "line, ring or sphere");
    command.option("--count", options->count, "How many loudspeakers (8)");
    command.option("--radius", options->radius, "Of a ring or a sphere, in metres");
    command.option("--center", options->center, "Of a ring or a sphere, as X,Y,Z (0,0,0)");
    command.option("--from", options->from, "One end of a line, as X,Y,Z");
    command.option("--to", options->to, "Its other end");
    command.flag("--json", options->json, "Print the maskers as a scene file holds them");
    command.action([options](const Job&) { printLayout(generatedLayout(*options), options->json); });
}

const Registration importCommand("import", "Read a loudspeaker layout from another program", defineImport);
const Registration layoutCommand("layout", "Generate a line, ring or sphere of loudspeakers", defineLayout);

} // namespace

} // namespace hushfield::cli
