#include "cli/arguments.h"
#include "cli/command.h"
#include "plot/png.h"
#include "support/fonts.h"

#include <hushfield/analysis/figures.h>
#include <hushfield/analysis/response_charts.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <chrono>
#include <future>
#include <iostream>
#include <list>

namespace hushfield::cli {

namespace {

struct FieldOptions {
    std::string scene;
    std::string output;
    std::optional<long long> size;
    std::string quantity = "residual";
    std::string plane = "xy";
    std::optional<long long> target;
    std::string center;
    std::optional<double> width;
    std::string scale;
    bool unmasked = false;
    bool dark = false;
    bool bare = false;
    bool json = false;
};

int indexOfChoice(const std::string& option, const std::string& text,
                  const std::array<std::string, 3>& choices) {
    const auto* found = std::ranges::find(choices, text);
    if (found == choices.end()) {
        throw InputError(option, "must be " + choices[0] + ", " + choices[1] + " or " + choices[2]);
    }
    return static_cast<int>(found - choices.begin());
}

/// All that can be checked before the scene is solved.
MapRequest requestOf(const FieldOptions& options) {
    const long long size = options.size.value_or(512);
    if (size < 1 || size > largestMapSize) {
        throw InputError("--size", "must be from 1 to the limit of " + std::to_string(largestMapSize));
    }
    if (options.width.value_or(1) <= 0) {
        throw InputError("--width", "must be above 0");
    }
    const int plane = indexOfChoice("--plane", options.plane, {"xy", "xz", "yz"});
    return {.window = {.across = plane == 2 ? 1 : 0, .up = plane == 0 ? 1 : 2},
            .columns = static_cast<int>(size),
            .rows = static_cast<int>(size),
            .quantity = static_cast<MapQuantity>(
                indexOfChoice("--quantity", options.quantity, {"residual", "level", "wave"})),
            .masking = !options.unmasked};
}

/// Nothing if the map's values are to choose it.
std::optional<plot::ColourScale> scaleOf(const FieldOptions& options, MapQuantity quantity) {
    if (options.scale.empty()) {
        return std::nullopt;
    }
    const std::string_view text = options.scale;
    const std::size_t comma = text.find(',');
    const auto low = parseNumber(text.substr(0, comma));
    const auto high = std::ranges::count(text, ',') == 1 ? parseNumber(text.substr(comma + 1)) : std::nullopt;
    if (!low || !high || *low >= *high) {
        throw InputError("--scale", "must be LOW,HIGH with the lower first, such as -60,10, not \"" +
                                        options.scale + '"');
    }
    if (quantity == MapQuantity::wave && (*low != -*high || *high < 1e-30 || *high > 1e30)) {
        throw InputError("--scale", "must reach equally far each way for a wave, such as -0.5,0.5");
    }
    if (quantity != MapQuantity::wave && (*low < -400 || *high > 400 || *high - *low < 1)) {
        throw InputError("--scale", "must span at least 1 dB, and lie between -400 and 400 dB");
    }
    return plot::colourScaleBetween(quantity, *low, *high, options.dark);
}

MapWindow windowOf(const FieldOptions& options, const Setup& setup, int across, int up) {
    const auto targets = static_cast<long long>(setup.scene.targets.size());
    if (options.target && (*options.target < 1 || *options.target > targets)) {
        throw InputError("--target", "must be from 1 to the scene's number of targets, which is " +
                                         std::to_string(targets));
    }
    MapWindow window = options.target ? targetWindow(setup, static_cast<int>(*options.target - 1), across, up)
                                      : sceneWindow(setup, across, up);
    if (!options.center.empty()) {
        window.center = parsePoint("--center", options.center);
    }
    window.width = window.height = options.width.value_or(window.width);
    return window;
}

std::string fieldPng(const FieldOptions& options, const FieldMap& map, const Setup& setup) {
    const plot::MapPicture picture = plot::pictureOf(
        map, scaleOf(options, map.quantity).value_or(plot::colourScaleFor(map, options.dark)));
    return options.bare ? plot::encodePng(picture.image)
                        : plot::mapPng(picture, setup, mapTitle(map),
                                       options.dark ? plot::darkStyle() : plot::lightStyle());
}

/// JUCE takes half a millisecond over each letter that it has not seen yet, so a map's go ahead of it.
void loadFonts() {
    const juce::Image image(juce::Image::RGB, 16, 16, true, juce::SoftwareImageType());
    textWidth(
        juce::Graphics(image).getCurrentFont(),
        "Predicted residual, simulated room xyz = (dB) -.0123456789 Source Masker Target Contours every");
}

void printFieldJson(const FieldMap& map, double seconds) {
    const Vec3 center = map.window.center;
    std::cout << "{\"fieldSeconds\": " << formatRounded(seconds)
              << ", \"size\": " << std::to_string(map.columns) << ", \"center\": [" << formatNumber(center.x)
              << ", " << formatNumber(center.y) << ", " << formatNumber(center.z)
              << "], \"width\": " << formatNumber(map.window.width)
              << ", \"selfMasking\": " << (map.selfMasking ? "true" : "false") << ", \"title\": \""
              << mapTitle(map) << "\"}\n";
}

bool isCsvName(const std::string& output) {
    const std::string extension = lowercase(toUtf8(pathFromUtf8(output).extension()));
    if (extension != ".png" && extension != ".csv") {
        throw InputError("--output", "must end in .png or .csv");
    }
    return extension == ".csv";
}

void runField(const FieldOptions& options, const Job& job) {
    MapRequest request = requestOf(options);
    const bool isCsv = isCsvName(options.output);
    if (scaleOf(options, request.quantity) && isCsv) {
        throw InputError("--scale",
                         "sets a picture's colours, and a CSV has none; leave it out, or write a .png");
    }
    const Scene scene = loadSceneOrPreset(options.scene);
    AtomicFile file(pathFromUtf8(options.output));
    const bool hasText = !isCsv && !options.bare;
    auto fonts = std::async(hasText ? std::launch::async : std::launch::deferred, loadFonts);
    const Design solved = namingFile(options.scene, [&] { return design(scene, 48000, job.part(0, 0.3)); });
    printWarnings(solved.warnings);
    request.window = windowOf(options, solved.setup, request.window.across, request.window.up);

    const auto start = std::chrono::steady_clock::now();
    const FieldMap map =
        namingFile(options.scene, [&] { return fieldMap(solved, request, job.part(0.3, 1)); });
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

    if (hasText) {
        fonts.get();
    }
    file.write(isCsv ? mapToCsv(map) : fieldPng(options, map, solved.setup));
    file.commit();
    if (options.json) {
        printFieldJson(map, elapsed.count());
    } else {
        std::cout << mapTitle(map) << ": " << options.output << '\n';
    }
}

void defineField(Command& command) {
    const auto options = std::make_shared<FieldOptions>();
    command.required("scene", options->scene, "A scene file, or the name of a preset");
    command.required("-o,--output", options->output, "A .png or .csv file");
    command.option("--size", options->size, "Cells along each side (512)");
    command.option("--quantity", options->quantity, "residual (the default), level or wave");
    command.option("--plane", options->plane, "xy (the default), xz or yz, through the first target");
    command.option("--target", options->target, "Show a close-up of this target, from 1");
    command.option("--center", options->center, "The middle of the map, as X,Y,Z");
    command.option("--width", options->width, "The side of the map, in metres");
    command.option("--scale", options->scale,
                   "Lock the colours to LOW,HIGH, such as -60,10, to compare maps");
    command.flag("--unmasked", options->unmasked, "Leave the maskers out");
    command.flag("--dark", options->dark, "Paint on a dark background");
    command.flag("--bare", options->bare, "One pixel for each cell, with no rulers or colour bar");
    command.flag("--json", options->json, "Print the window, and the seconds that the map took");
    command.action([options](const Job& job) { runField(*options, job); });
}

struct FigureFiles {
    std::string png;
    std::string csv;
};

FigureFiles filesOf(const Chart& chart) {
    return {plot::chartPng(chart), chartToCsv(chart)};
}

FigureFiles filesOf(const MapFigure& figure) {
    const plot::MapPicture picture =
        plot::pictureOf(figure.map, {.low = figure.lowDb, .high = figure.highDb});
    return {plot::mapPng(picture, figure.setup, figure.title), mapToCsv(figure.map)};
}

void runFigures(const std::string& output, const Job& job) {
    const std::vector<Figure> figures = paperFigures(job.part(0, 0.5));
    const std::filesystem::path folder = pathFromUtf8(output);
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) {
        throw InputError(
            {"", "cannot be made as a folder (" + error.message() + "); choose another", output});
    }
    // None appears until all are drawn.
    std::list<AtomicFile> files;
    for (const Figure& figure : figures) {
        job.report(0.5 + static_cast<double>(files.size()) / static_cast<double>(4 * figures.size()));
        const auto [png, csv] =
            std::visit([](const auto& content) { return filesOf(content); }, figure.content);
        files.emplace_back(folder / (figure.name + ".png")).write(png);
        files.emplace_back(folder / (figure.name + ".csv")).write(csv);
    }
    for (AtomicFile& file : files) {
        file.commit();
    }
    for (const Figure& figure : figures) {
        std::cout << toUtf8(folder / (figure.name + ".png")) << '\n';
    }
}

void defineFigures(Command& command) {
    const auto output = std::make_shared<std::string>();
    command.required("-o,--output", *output, "The folder for the PNG and CSV files");
    command.action([output](const Job& job) { runFigures(*output, job); });
}

struct ResponseOptions {
    std::string scene;
    std::string output;
    std::optional<long long> masker;
    std::optional<long long> place;
    bool spectrum = false;
};

void runResponse(const ResponseOptions& options) {
    const bool isCsv = isCsvName(options.output);
    const Scene scene = loadSceneOrPreset(options.scene);
    if (!scene.measurement) {
        throw InputError(
            {"", "has no measured responses; make them with sweep and calibrate", options.scene});
    }
    const auto numberIn = [](const char* option, long long number, long long count) {
        if (number < 1 || number > count) {
            throw InputError(option, "must be from 1 to " + std::to_string(count) + " in this scene");
        }
        return static_cast<int>(number);
    };
    const Measurement& measurement = *scene.measurement;
    const int loudspeaker =
        options.masker ? numberIn("--masker", *options.masker, std::ssize(measurement.responses) - 1) : 0;
    const int place = numberIn("--place", options.place.value_or(1), placeCount(measurement)) - 1;
    const Chart chart =
        (options.spectrum ? responseAgainstFrequency : responseAgainstTime)(measurement, loudspeaker, place);
    writeFile(pathFromUtf8(options.output), isCsv ? chartToCsv(chart) : plot::chartPng(chart));
    std::cout << chart.title << ": " << options.output << '\n';
}

void defineResponse(Command& command) {
    const auto options = std::make_shared<ResponseOptions>();
    command.required("scene", options->scene, "A measured scene");
    command.required("-o,--output", options->output, "A .png or .csv file");
    command.option("--masker", options->masker, "This masker's response, from 1, and not the source's");
    command.option("--place", options->place, "At this place, from 1 (1)");
    command.flag("--spectrum", options->spectrum, "Against frequency, with its error, and not against time");
    command.action([options](const Job&) { runResponse(*options); });
}

const Registration responseCommand("response", "Plot a measured response in time or frequency",
                                   defineResponse);
const Registration fieldCommand("field", "Map the predicted residual, level or wave on a plane", defineField);
const Registration figuresCommand("figures", "Compute and draw the paper's plots", defineFigures);

} // namespace

} // namespace hushfield::cli
