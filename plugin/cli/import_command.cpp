#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/scene/layout.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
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

struct ImportOptions {
    std::string file;
    std::string center;
    std::optional<long long> source;
    std::string columns;
    std::string unit;
    std::string angles;
    std::string firstRow;
    bool json = false;
};

/// Nothing if the option was not given.
template <typename Value>
std::optional<Value> namedValue(const char* option, const std::string& typed,
                                std::initializer_list<std::pair<std::string, Value>> values) {
    std::string names;
    for (const auto& [name, value] : values) {
        if (name == typed) {
            return value;
        }
        names += (names.empty() ? "" : ", ") + name;
    }
    if (!typed.empty()) {
        throw InputError(option, "must be one of " + names + ", not \"" + typed + '"');
    }
    return std::nullopt;
}

LayoutReading chosenReading(const ImportOptions& options) {
    const auto metres = parseNumber(options.unit);
    if (metres && *metres <= 0) {
        throw InputError("--unit", "must be above 0");
    }
    return {namedValue<LayoutColumns>("--columns", options.columns,
                                      {{"xyz", LayoutColumns::cartesian},
                                       {"elevation", LayoutColumns::spherical},
                                       {"colatitude", LayoutColumns::colatitude}}),
            metres
                ? metres
                : namedValue<double>("--unit", options.unit,
                                     {{"m", 1}, {"cm", 0.01}, {"mm", 0.001}, {"in", 0.0254}, {"ft", 0.3048}}),
            namedValue<bool>("--angles", options.angles, {{"deg", false}, {"rad", true}}),
            namedValue<bool>("--first-row", options.firstRow, {{"header", true}, {"loudspeaker", false}})};
}

/// Says which options the file overrules, and after a warning or a refusal, which could settle it.
void reportReading(const LayoutReading& chosen, const LayoutPreview& preview, const std::string& file) {
    std::string open;
    const auto check = [&](const std::string& option, const auto& wanted, const auto& taken) {
        if (wanted && wanted != taken && !preview.refusal) {
            printWarnings({{option, "is ignored, because the file leaves no doubt about it"}}, file);
        } else if (taken && !wanted) {
            open += (open.empty() ? "" : ", ") + option;
        }
    };
    check("--columns", chosen.columns, preview.reading.columns);
    check("--unit", chosen.unit, preview.reading.unit);
    check("--angles", chosen.radians, preview.reading.radians);
    check("--first-row", chosen.firstRowIsHeader, preview.reading.firstRowIsHeader);
    if (!open.empty() && (preview.refusal || !preview.layout.warnings.empty())) {
        printNote({"", "for another reading, give " + open, file});
    } else if (preview.isHeaderless && preview.reading.columns && !chosen.columns) {
        printNote({"", "the columns have no header, and are read as x, y and z", file});
    }
}

void runImport(const ImportOptions& options) {
    const LayoutReading chosen = chosenReading(options);
    const LayoutPreview preview =
        previewLayout(readFile(pathFromUtf8(options.file), limits::sceneBytes), chosen);
    printWarnings(preview.layout.warnings, options.file);
    reportReading(chosen, preview, options.file);
    if (preview.refusal) {
        throw InputError(*preview.refusal).inFile(options.file);
    }
    std::vector<Masker> maskers = preview.layout.maskers;
    if (!options.center.empty()) {
        const Vec3 from = preview.center;
        maskers = movedMaskers(maskers, {from, parsePoint("--center", options.center)});
        if (from != Vec3{}) {
            printNote({"--center", "the layout is not centred on its origin, so its middle (" +
                                       formatRounded(from.x) + ", " + formatRounded(from.y) + ", " +
                                       formatRounded(from.z) + ") is moved there"});
        }
    }
    if (!options.source) {
        if (maskers.size() == limits::outputs) {
            printWarnings(
                {{"", "leaves no output for the source; make one of these the source, with --source"}},
                options.file);
        }
        printLayout(maskers, options.json);
        return;
    }
    Masker source;
    try {
        source = takeSource(maskers,
                            static_cast<int>(std::clamp(*options.source, -1'000'000'000LL, 1'000'000'000LL)));
    } catch (const InputError& error) {
        throw InputError("--source", error.problem().message);
    }
    if (source.wiring != Wiring{}) {
        printNote({"--source",
                   "has no wiring, so the maskers' gains, delays and polarities are now relative to it"});
    }
    if (options.json) {
        std::cout << maskersToJson(source, maskers);
    } else {
        maskers.insert(maskers.begin(), {source.position, "the source", source.output});
        printLayout(maskers, false);
    }
}

void defineImport(Command& command) {
    const auto options = std::make_shared<ImportOptions>();
    command.required("layout", options->file, std::string(layoutFormats));
    command.option("--center", options->center, "Move the layout's centre to X,Y,Z");
    command.option("--source", options->source, "The output whose loudspeaker is the source");
    command.option("--columns", options->columns,
                   "What a table's columns hold: xyz, or with azimuth and radius, elevation or colatitude");
    command.option("--unit", options->unit,
                   "Of lengths that have none: m, cm, mm, in, ft, or a number of metres");
    command.option("--angles", options->angles, "Of angles that have no unit: deg or rad");
    command.option("--first-row", options->firstRow, "What a first row of 0,1,2 is: header or loudspeaker");
    command.flag("--json", options->json, "Print the loudspeakers as a scene file holds them");
    command.action([options](const Job&) { runImport(*options); });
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
