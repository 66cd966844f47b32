#include "cli/command.h"
#include "cli/recordings.h"
#include "cli/solve_report.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/measurement/calibration.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <iostream>

namespace hushfield::cli {
namespace {

constexpr double defaultSweepRate = 48000;

struct SweepOptions {
    std::string scene;
    std::string output;
    std::vector<std::string> recordings;
    std::string channels;
    bool add = false;
    bool keep = false;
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

/// The recorder chooses the rate and the microphones, so this cannot be a refusal.
void reportMicrophoneLimit(const Scene& scene, const SweepPlan& plan, double rate) {
    const int most = mostMicrophones(plan, rate);
    const Problem limit{"",
                        "at this sample rate a scene holds the responses of only " + std::to_string(most) +
                            " microphones, if the room rings for long. For more, lower --seconds or record "
                            "at a lower rate."};
    if (most < std::ssize(scene.microphones)) {
        printWarnings({limit});
    } else if (most < limits::microphones) {
        printNote(limit);
    }
}

void writeSweeps(const SweepOptions& options, const Job& job) {
    const auto [setup, plan] = sweepsOf(options, job.part(0, 0.2));
    const double rate = options.rate.value_or(defaultSweepRate);
    checkBeforeSweeping(setup, plan, rate, 1);
    reportMicrophoneLimit(setup.scene, plan, rate);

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

/// One for each pass. Mono files that start and end together are the microphones of one take.
std::vector<Calibration> calibratePasses(const SweepOptions& options, const Scene& scene,
                                         const SweepPlan& plan, const Job& job) {
    std::vector<std::vector<Calibration>> takes;
    std::pair<double, std::size_t> monoBefore;
    const auto count = static_cast<double>(options.recordings.size());
    double done = 0;
    for (const std::string& file : options.recordings) {
        const Job part = job.part(done / count, (done + 1) / count);
        ++done;
        const AudioClip recording =
            namingFile(file, [&] { return readRecording(file, options.channels, part.part(0, 0.1)); });
        Calibration calibration =
            namingFile(file, [&] { return calibrate(plan, recording, part.part(0.1, 1)); });
        calibration.pass.date = recordingDate(file);
        if (std::abs(calibration.clockDrift) > 2e-6) {
            printNote({"",
                       "the recorder's clock drifts by " +
                           formatFixed(1e6 * std::abs(calibration.clockDrift), 0) +
                           " parts in a million, which has been taken out.",
                       file});
        }
        const bool isMono = recording.channels.size() == 1;
        const std::pair mono{recording.sampleRate, isMono ? recording.frameCount() : 0};
        constexpr double acrossARoom = 0.05;
        if (!isMono || mono != monoBefore || takes.back().size() == scene.microphones.size() ||
            std::abs(takes.back().front().delaySeconds - calibration.delaySeconds) > acrossARoom) {
            takes.emplace_back();
        }
        takes.back().push_back(std::move(calibration));
        monoBefore = mono;
    }
    std::vector<Calibration> passes(takes.size());
    std::ranges::transform(takes, passes.begin(), joinedTake);
    return passes;
}

/// If the scene gives a position for every place of every pass, they are taken in order.
Scene sceneOfPasses(Setup setup, const std::vector<Calibration>& passes, bool add, bool keep) {
    const std::vector<Microphone> listed = setup.scene.microphones;
    int places = 0;
    for (const Calibration& calibration : passes) {
        places += calibration.pass.places;
    }
    auto next = listed.begin();
    for (const Calibration& calibration : passes) {
        if (places == std::ssize(listed)) {
            setup.scene.microphones.assign(next, next + calibration.pass.places);
            next += calibration.pass.places;
        }
        setup.scene =
            sceneWithPass(setup, {add ? PassRequest::Kind::add : PassRequest::Kind::anew}, calibration);
        if (keep) {
            setPassKept(*setup.scene.measurement, *standingPass(*setup.scene.measurement), true);
        }
        add = true;
    }
    return setup.scene;
}

/// Removes a folder that it made, if the scene cannot be saved there.
void saveInFolder(const Scene& scene, const std::filesystem::path& file) {
    const std::filesystem::path folder = file.parent_path();
    std::error_code error;
    const bool made = std::filesystem::create_directories(folder, error);
    if (error) {
        throw InputError({"", "cannot be made a folder: " + error.message(), toUtf8(folder)});
    }
    try {
        saveScene(scene, file);
    } catch (...) {
        if (made) {
            std::filesystem::remove_all(folder, error);
        }
        throw;
    }
}

/// If the scene does not solve, it is saved as `unsolved`, so that an earlier good one is not replaced.
Design designOrSave(const Scene& scene, double rate, const std::filesystem::path& unsolved, const Job& job) {
    try {
        return design(scene, rate, job);
    } catch (const InputError& error) {
        saveInFolder(scene, unsolved);
        printNote({"", "holds the responses. Mend the error below in it, and solve it.", toUtf8(unsolved)});
        throw error.inFile(toUtf8(unsolved));
    }
}

void calibrateFromFile(const SweepOptions& options, const Job& job) {
    if (options.keep && !options.add) {
        throw InputError("--keep",
                         "needs --add: calibrate the target's passes first, then add the kept zone's");
    }
    const std::pair<Setup, SweepPlan> sweeps = sweepsOf(options, job.part(0, 0.1));
    const std::vector<Calibration> passes =
        calibratePasses(options, sweeps.first.scene, sweeps.second, job.part(0.1, 0.7));
    const Scene scene = sceneOfPasses(sweeps.first, passes, options.add, options.keep);
    const std::filesystem::path folder = pathFromUtf8(options.output);
    const double rate = sweeps.second.signal.high <= 0.45 * defaultSweepRate
                            ? defaultSweepRate
                            : passes.front().responses.front().clip->sampleRate;
    const Design measured = designOrSave(scene, rate, folder / "unsolved.json", job.part(0.7, 0.95));
    const MicrophoneScores scores = *scoreMicrophones(measured, job.part(0.95, 1));
    saveInFolder(scene, folder / "scene.json");

    printWarnings(measured.warnings);
    printWarnings(scores.warnings);
    std::cout << "Wrote " << toUtf8(folder / "scene.json") << " with the responses of "
              << scene.measurement->responses.size() << " loudspeakers at " << scores.microphones.size()
              << " places.\n"
              << "Signal over noise, measured: "
              << formatFixed(std::ranges::min(passes, {}, &Calibration::signalToNoiseDb).signalToNoiseDb, 0)
              << " dB at the least\n"
              << "Residual, predicted from the responses: " << formatFixed(scores.fittedDb, 1) << " dB fitted"
              << (scores.leftOutDb ? ", " + formatFixed(*scores.leftOutDb, 1) + " dB left out" : "") << '\n'
              << expectationText(scores);
}

void defineSweep(Command& command) {
    const auto options = std::make_shared<SweepOptions>();
    command.required("scene", options->scene, "A scene file or a preset");
    command.required("-o,--output", options->output, "The WAV to write, one channel an output");
    command.option("--seconds", options->seconds,
                   "The length of the sweeps; more in a noisy or ringing room (3)");
    command.option("--rate", options->rate, "The sample rate (48000)");
    command.action([options](const Job& job) { writeSweeps(*options, job); });
}

void defineCalibrate(Command& command) {
    const auto options = std::make_shared<SweepOptions>();
    command.required("scene", options->scene, "The scene that the sweeps were made from");
    command.required(
        "--recording", options->recordings,
        "A recording of them, one channel a microphone. Give it again for each further pass or mono file");
    command.option("--channels", options->channels,
                   "The channels of each recording that are microphones, such as 1,2,5 (all)");
    command.flag("--add", options->add, "Keep the passes that the scene has, and add to them");
    command.flag("--keep", options->keep, "With --add: these recordings were made in a kept zone");
    command.required("-o,--output", options->output, "The folder for scene.json and the responses");
    command.option("--seconds", options->seconds, "As given to sweep (3)");
    command.action([options](const Job& job) { calibrateFromFile(*options, job); });
}

const Registration sweepCommand("sweep", "Write the signal that measures a room", defineSweep);
const Registration calibrateCommand("calibrate", "Make a measured scene from a recording of the sweeps",
                                    defineCalibrate);

} // namespace
} // namespace hushfield::cli
