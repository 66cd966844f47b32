#include "cli/command.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/measurement/calibration.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/files.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <iostream>

namespace hushfield::cli {
namespace {

struct SweepOptions {
    std::string scene;
    std::string output;
    std::string recording;
    std::optional<double> seconds;
    std::optional<double> rate;
};

std::pair<Setup, SweepPlan> sweepsOf(const SweepOptions& options, const Job& job) {
    if (const double seconds = options.seconds.value_or(defaultTurnSeconds);
        seconds < shortestTurnSeconds || seconds > longestTurnSeconds) {
        throw InputError("--seconds", "must be from " + formatNumber(shortestTurnSeconds) + " to " +
                                          formatNumber(longestTurnSeconds));
    }
    return namingFile(options.scene, [&] {
        const Setup setup = arrange(loadSceneOrPreset(options.scene), job);
        return std::pair(setup, planSweeps(setup, options.seconds.value_or(defaultTurnSeconds)));
    });
}

void writeSweeps(const SweepOptions& options, const Job& job) {
    const auto [setup, plan] = sweepsOf(options, job.part(0, 0.2));
    const double rate = options.rate.value_or(48000);
    validateSampleRate(setup.scene, rate);

    constexpr int blockFrames = 8192;
    std::vector<std::vector<float>> buffers(plan.outputCount(), std::vector<float>(blockFrames));
    std::vector<float*> outputs(buffers.size());
    std::ranges::transform(buffers, outputs.begin(),
                           [](std::vector<float>& buffer) { return buffer.data(); });
    const std::int64_t total = plan.frameCount(rate);
    WavWriter writer(pathFromUtf8(options.output), rate, plan.outputCount(), total);
    for (std::int64_t position = 0; position < total; position += blockFrames) {
        job.part(0.2, 1).report(static_cast<double>(position) / static_cast<double>(total));
        const auto frames = static_cast<int>(std::min<std::int64_t>(blockFrames, total - position));
        renderSweeps(plan, rate, position, outputs, frames);
        writer.write(outputs.data(), frames);
    }
    writer.commit();
    std::cout << "Wrote " << options.output << ": " << plan.outputCount() << " outputs, "
              << formatFixed(plan.totalSeconds, 1) << " s. Start recording the microphones, then play it.\n";
}

AudioClip readRecording(const std::filesystem::path& file) {
    const WavReader header(file);
    return readWav(file,
                   static_cast<double>(mostRecordedSamples) / header.channelCount() / header.sampleRate());
}

/// Takes away again a folder that it made, if the scene cannot be saved there.
void saveInFolder(const Scene& scene, const std::filesystem::path& folder) {
    std::error_code error;
    const bool made = std::filesystem::create_directories(folder, error);
    if (error) {
        throw InputError({"", "cannot be made a folder: " + error.message(), toUtf8(folder)});
    }
    try {
        saveScene(scene, folder / "scene.json");
    } catch (...) {
        if (made) {
            std::filesystem::remove_all(folder, error);
        }
        throw;
    }
}

void calibrateFromFile(const SweepOptions& options, const Job& job) {
    const std::pair<Setup, SweepPlan> sweeps = sweepsOf(options, job.part(0, 0.1));
    const Calibration calibration = namingFile(options.recording, [&] {
        return calibrate(sweeps.second, readRecording(pathFromUtf8(options.recording)), job.part(0.1, 0.7));
    });
    const Scene scene = measuredScene(sweeps.first, calibration.responses);
    const Design measured =
        namingFile(options.scene, [&] { return design(scene, 48000, job.part(0.7, 0.95)); });
    const MicrophoneScores scores = *scoreMicrophones(measured, job.part(0.95, 1));
    const std::filesystem::path folder = pathFromUtf8(options.output);
    saveInFolder(scene, folder);

    printWarnings(calibration.warnings);
    printWarnings(scores.warnings);
    std::cout << "Wrote " << toUtf8(folder / "scene.json") << " with the responses of "
              << calibration.responses.size() << " loudspeakers at " << scores.microphones.size()
              << " microphones.\n"
              << "Signal over noise, measured: " << formatFixed(calibration.signalToNoiseDb, 0)
              << " dB at the least\n"
              << "Residual, predicted from the responses: " << formatFixed(scores.fittedDb, 1) << " dB fitted"
              << (scores.leftOutDb ? ", " + formatFixed(*scores.leftOutDb, 1) + " dB left out" : "") << '\n';
}

void defineSweep(Command& command) {
    const auto options = std::make_shared<SweepOptions>();
    command.required("scene", options->scene, "A scene file or a preset");
    command.required("-o,--output", options->output, "The WAV to write, one channel an output");
    command.option("--seconds", options->seconds,
                   "For each loudspeaker; more in a noisy or ringing room (3)");
    command.option("--rate", options->rate, "The sample rate (48000)");
    command.action([options](const Job& job) { writeSweeps(*options, job); });
}

void defineCalibrate(Command& command) {
    const auto options = std::make_shared<SweepOptions>();
    command.required("scene", options->scene, "The scene that the sweeps were made from");
    command.required("--recording", options->recording, "A recording of them, one channel a microphone");
    command.required("-o,--output", options->output, "The folder for scene.json and the responses");
    command.option("--seconds", options->seconds, "As given to sweep (3)");
    command.action([options](const Job& job) { calibrateFromFile(*options, job); });
}

const Registration sweepCommand("sweep", "Write the signal that measures a room", defineSweep);
const Registration calibrateCommand("calibrate", "Make a measured scene from a recording of the sweeps",
                                    defineCalibrate);

} // namespace
} // namespace hushfield::cli
