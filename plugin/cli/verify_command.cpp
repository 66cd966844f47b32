#include "cli/command.h"
#include "cli/recordings.h"
#include "cli/text_table.h"

#include <hushfield/measurement/verify.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <iostream>

namespace hushfield::cli {
namespace {

struct VerifyOptions {
    std::string scene;
    std::string output;
    std::string recording;
    std::string channels;
    std::string save;
    std::string csv;
    std::optional<double> rate;
    bool json = false;
};

std::string levelTable(const std::vector<std::optional<VerifiedLevel>>& microphones,
                       const std::optional<VerifiedLevel>& overall) {
    std::vector<std::vector<std::string>> rows{{"microphone", "measured", "predicted", "all sound"}};
    const auto addRow = [&](std::string name, const std::optional<VerifiedLevel>& heard) {
        if (heard) {
            rows.push_back({std::move(name),
                            (heard->atNoiseFloor ? "< " : "") + formatFixed(heard->measuredDb, 1) + " dB",
                            heard->predictedDb ? formatFixed(*heard->predictedDb, 1) + " dB" : "",
                            formatFixed(heard->allSoundDb, 1) + " dB"});
        }
    };
    for (std::size_t i = 0; i < microphones.size(); ++i) {
        addRow(std::to_string(i + 1), microphones[i]);
    }
    addRow("all", overall);
    return textTable(rows);
}

std::string verifiedTables(const Verification& figures) {
    std::vector<std::optional<VerifiedLevel>> inTarget;
    for (std::size_t i = 0; i < figures.microphones.size(); ++i) {
        const bool isKept = figures.kept && figures.kept->microphones[i];
        inTarget.push_back(isKept ? std::nullopt : std::optional(figures.microphones[i]));
    }
    std::string text;
    if (figures.hearsTarget()) {
        text += "The level with masking over that without:\n" + levelTable(inTarget, figures.overall);
    }
    if (figures.kept) {
        text += "In the kept zone, what the maskers add over the source (the limit is " +
                formatFixed(figures.kept->limitDb, 1) + " dB):\n" +
                levelTable(figures.kept->microphones, figures.kept->overall);
    }
    return text;
}

void judgeRecording(const VerifyOptions& options, const Design& solved, const Job& job) {
    Verification figures = namingFile(options.recording, [&] {
        return verificationOf(solved, readRecording(options.recording, options.channels, job.part(0, 0.3)),
                              job.part(0.3, 1));
    });
    figures.date = recordingDate(options.recording);
    for (const std::optional<Problem>& warning :
         {figures.hearsTarget() ? shortfallWarning(figures) : std::nullopt,
          figures.kept ? keptWarning(*figures.kept) : std::nullopt}) {
        if (warning) {
            printWarnings({*warning}, options.recording);
        }
    }
    if (!figures.overall.predictedDb) {
        printNote({"",
                   "its channels are not the places of the last pass, nor microphones with positions, so "
                   "nothing is predicted for them.",
                   options.recording});
    }
    if (!options.csv.empty()) {
        writeFile(pathFromUtf8(options.csv), verificationToCsv(figures));
    }
    if (!options.save.empty()) {
        Scene scene = solved.setup.scene;
        if (figures.hearsTarget()) {
            scene.verified = static_cast<const VerifiedFigures&>(figures);
        } else {
            printNote(
                {"", "a scene holds only a target's figures; use --csv for the kept zone's.", options.save});
        }
        saveScene(scene, pathFromUtf8(options.save));
    }
    std::cout << (options.json ? verificationToJson(figures) : verifiedTables(figures));
}

void runVerify(const VerifyOptions& options, const Job& job) {
    if (options.output.empty() == options.recording.empty()) {
        throw InputError(
            "", "give either -o, to write the test signal, or --recording, to judge a recording of it");
    }
    if (options.recording.empty() &&
        (options.json || !(options.channels + options.save + options.csv).empty())) {
        throw InputError(
            "", "--json, --csv, --save and --channels are about a recording; give them with --recording");
    }
    const Scene scene = loadSceneOrPreset(options.scene);
    const Design solved = namingFile(
        options.scene, [&] { return design(scene, options.rate.value_or(48000), job.part(0, 0.5)); });
    printWarnings(solved.warnings, options.scene);
    if (!options.recording.empty()) {
        judgeRecording(options, solved, job.part(0.5, 1));
        return;
    }
    const AudioClip signal =
        namingFile(options.scene, [&] { return verifySignal(solved, job.part(0.5, 1)); });
    writeWav(pathFromUtf8(options.output), signal);
    std::cout << "Wrote " << options.output << ": " << signal.channels.size() << " outputs, "
              << formatFixed(static_cast<double>(signal.frameCount()) / signal.sampleRate, 1)
              << " s. Start recording the microphones, then play it.\n";
}

void defineVerify(Command& command) {
    const auto options = std::make_shared<VerifyOptions>();
    command.required("scene", options->scene, "A scene file or a preset");
    command.option("-o,--output", options->output, "The test signal to write, one channel an output");
    command.option("--recording", options->recording, "A recording of it, one channel a microphone");
    command.option("--channels", options->channels,
                   "The recording's channels that are microphones, such as 1,2,5 (all)");
    command.option("--rate", options->rate, "The test signal's sample rate; give it both times (48000)");
    command.option("--save", options->save, "Write the scene with the figures in it to this file");
    command.option("--csv", options->csv, "Write the figures to this file");
    command.flag("--json", options->json, "Print JSON");
    command.action([options](const Job& job) { runVerify(*options, job); });
}

const Registration verifyCommand("verify", "Write a test signal, or judge the masking from a recording of it",
                                 defineVerify);

} // namespace
} // namespace hushfield::cli
