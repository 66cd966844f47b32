#include "audio_files/playback_files.h"
#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <nlohmann/json.hpp>

#include <iostream>

namespace hushfield::cli {

namespace {

struct FiltersOptions {
    std::string scene;
    std::string output;
    std::optional<double> rate;
    bool json = false;
};

std::string filtersJson(const AudioClip& clip, int latency,
                        const std::vector<ResidualAtFrequency>& spectrum) {
    nlohmann::ordered_json json{{"sampleRate", clip.sampleRate},
                                {"outputs", clip.channels.size()},
                                {"length", clip.frameCount()},
                                {"latencySamples", latency}};
    for (const auto& [frequency, db] : spectrum) {
        json["predictedResidual"].push_back({{"frequency", frequency}, {"worstResidualDb", db}});
    }
    return json.dump(2) + "\n";
}

std::string filtersText(const AudioClip& clip, int latency,
                        const std::vector<ResidualAtFrequency>& spectrum) {
    std::vector<std::vector<std::string>> rows{{"frequency [Hz]", "predicted worst residual [dB]"}};
    for (const auto& [frequency, db] : spectrum) {
        rows.push_back({formatFixed(frequency, 1), formatFixed(db, 1)});
    }
    return std::to_string(clip.channels.size()) + " filters of " + std::to_string(clip.frameCount()) +
           " samples at " + formatNumber(clip.sampleRate) + " Hz, with a latency of " +
           std::to_string(latency) + " samples\n\n" + textTable(rows);
}

void exportFilters(const FiltersOptions& options, const Job& job) {
    const double rate = options.rate.value_or(48000);
    if (rate != std::round(rate)) {
        throw InputError("--rate", "must be a whole number of hertz, as a WAV file's is");
    }
    const Scene scene = loadSceneOrPreset(options.scene);
    if (!bandOf(scene.signal)) {
        throw InputError("signal.type", "tones have weights, which \"solve\" prints, and no filters; use "
                                        "\"noise\" or \"input\"");
    }
    refuseTooManyLoudspeakers(scene);
    const Design designed = design(scene, rate, job.part(0, 0.7));
    printWarnings(designed.warnings, options.scene);
    const Playback playback = arrayPlayback(designed);
    const auto spectrum = residualSpectrum(designed, options.json ? 48 : 12, job.part(0.7, 1));
    const AudioClip clip = impulseResponses(playback, job);
    writeWav(pathFromUtf8(options.output), clip);
    std::cout << (options.json ? filtersJson : filtersText)(clip, playback.latencySamples(), spectrum);
}

void defineFilters(Command& command) {
    const auto options = std::make_shared<FiltersOptions>();
    command.required("scene", options->scene, "A scene file or a preset's name");
    command.required("-o,--output", options->output, "The WAV to write, with one channel an output");
    command.option("--rate", options->rate, "The sample rate in hertz (48000)");
    command.flag("--json", options->json, "Print the latency and the residual against frequency as JSON");
    command.action(
        [options](const Job& job) { namingFile(options->scene, [&] { exportFilters(*options, job); }); });
}

const Registration filtersCommand("filters", "Write a scene's filters, for another convolver", defineFilters);

} // namespace

} // namespace hushfield::cli
