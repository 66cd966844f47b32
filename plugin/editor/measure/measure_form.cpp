#include "editor/measure/measure_form.h"

#include "editor/forms/wording.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/measurement/tracking.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr std::array sweepLengths{shortestTurnSeconds, defaultTurnSeconds, 2 * defaultTurnSeconds,
                                  4 * defaultTurnSeconds};

/// A row of a table. Its label is the first column, or the form would put it on a line of its own.
void addColumns(Form& form, Caption caption, const std::vector<std::string>& texts) {
    form.readout({.help = std::move(caption.help)}, std::move(caption.label));
    for (const std::string& text : texts) {
        form.rows.back().cells.push_back({.kind = Cell::Kind::readout, .text = text});
    }
}

std::string dbOrDash(std::optional<double> db) {
    return db ? displayDb(*db) : "–";
}

std::string microphoneName(std::size_t index) {
    return "Mic " + std::to_string(index + 1);
}

std::string inputLevel(const Status& status, int input) {
    if (!status.audio || input < 1 || input > status.audio->inputCount) {
        return "missing";
    }
    const double db = toDb(status.inputPeaks.at(input - 1));
    return db > -0.1 ? "clipping" : db < -110 ? "silent" : displayNumber(db, 0) + " dBFS";
}

void addScores(Form& form, const MicrophoneScores& scores) {
    const std::string help = "Predicted from the measured responses. Fitted: what the design leaves at a "
                             "microphone that it knows. Left out: what it would leave if it did not.";
    form.heading("Predicted from the measurement");
    addColumns(form, {.label = "Residual", .help = help}, {"fitted", "left out"});
    for (const MicrophoneScore& score : scores.microphones) {
        addColumns(form, {.label = microphoneName(score.number - 1), .help = help},
                   {dbOrDash(score.fittedDb), dbOrDash(score.leftOutDb)});
    }
    addColumns(form, {.label = scores.unusedDb ? "All fitted" : "All", .help = help},
               {displayDb(scores.fittedDb), dbOrDash(scores.leftOutDb)});
    if (scores.unusedDb) {
        addColumns(form, {.label = "All others", .help = help}, {dbOrDash({}), displayDb(*scores.unusedDb)});
    }
    for (const Problem& warning : scores.warnings) {
        form.note(asSentence(warning.message), Severity::warning);
    }
}

void addVerified(Form& form, const Verification& verification) {
    const std::string help =
        "The level with masking on over that with masking off, at the signal's frequencies.";
    const auto addLevel = [&](std::string label, const VerifiedLevel& level) {
        addColumns(
            form, {.label = std::move(label), .help = help},
            {(level.atNoiseFloor ? "< " : "") + displayDb(level.measuredDb), dbOrDash(level.predictedDb)});
    };
    addColumns(form, {.label = "Residual", .help = help}, {"measured", "predicted"});
    for (std::size_t i = 0; i < verification.microphones.size(); ++i) {
        addLevel(microphoneName(i), verification.microphones[i]);
    }
    const VerifiedLevel& overall = verification.overall;
    addLevel("All", overall);
    if (overall.allSoundDb > overall.measuredDb + 3) {
        form.note("With distortion and background noise, which no masker cancels, the microphones measured " +
                  displayDb(overall.allSoundDb) + ".");
    }
    if (std::ranges::any_of(verification.microphones, &VerifiedLevel::atNoiseFloor)) {
        form.note("< marks a residual that is lost in the background noise.");
    } else if (overall.predictedDb && overall.measuredDb > std::max(-30.0, *overall.predictedDb + 6)) {
        form.note("The room does not behave as the design assumes. Measure it, with everything in its place. "
                  "If that does not help, a loudspeaker may be distorting: lower the level.",
                  Severity::warning);
    }
}

std::string trackingStateText(TrackingReport::State state) {
    switch (state) {
    case TrackingReport::State::adapting:
        return "Following the air.";
    case TrackingReport::State::paused:
        return "Holding the weights while masking is off, or a mute, solo, trim or the level is in use.";
    case TrackingReport::State::tooNoisy:
        return "Holding the weights until the room is quiet enough to hear the pilot tones.";
    default:
        return "Listening for the pilot tones.";
    }
}

} // namespace

void MeasureForm::update() {
    const Status& status = context.status();
    const auto measure = std::dynamic_pointer_cast<Measure>(status.activity.activity);
    if (measure && !status.activity.running && measure->calibration() != nullptr) {
        unused = measure->result() == nullptr ? measure : nullptr;
    }
    const auto verify = std::dynamic_pointer_cast<Verify>(status.activity.activity);
    if (verify && verify->result() != nullptr) {
        verification = *verify->result();
    } else if (verify) {
        verification.reset();
    }
    if (verification && (status.solving || verification->solution != status.solution)) {
        verification.reset();
    }
    std::optional<MeasuredResidual> measured;
    if (verification) {
        measured = MeasuredResidual{verification->overall.measuredDb};
        for (const VerifiedLevel& level : verification->microphones) {
            measured->microphoneDb.push_back(level.measuredDb);
        }
    }
    context.showMeasured(std::move(measured));
}

Form MeasureForm::form() {
    Form form;
    addMicrophones(form);
    addMeasure(form);
    addUnusedResponses(form);
    addVerify(form);
    addTracking(form);
    if (const MicrophoneScores* scores = context.microphoneScores()) {
        addScores(form, *scores);
    }
    return form;
}

void MeasureForm::addMicrophones(Form& form) {
    const std::vector<Microphone>& microphones = context.scene().microphones;
    form.heading("Live microphones",
                 {{microphones.empty() ? "Add" : "Edit", [this] { context.reveal("microphones"); }}});
    if (microphones.empty()) {
        form.note("A real room undoes a design that only knows positions. Put microphones where it should be "
                  "quiet, plug them into the inputs from 2 on, and add them here.");
    }
    for (std::size_t i = 0; i < microphones.size(); ++i) {
        addColumns(form,
                   {.label = microphoneName(i), .help = "Its input and its peak level. Tap it to check."},
                   {"input " + std::to_string(microphones[i].input),
                    inputLevel(context.status(), microphones[i].input)});
    }
}

void MeasureForm::addMeasure(Form& form) {
    const Status& status = context.status();
    form.heading("Measure the room");
    std::vector<std::string> lengths;
    lengths.reserve(sweepLengths.size());
    for (const double seconds : sweepLengths) {
        lengths.push_back(formatNumber(seconds) + " s a loudspeaker");
    }
    form.choice(
        {.label = "Sweeps", .help = "Longer sweeps help in a noisy room, and in one that rings for long."},
        std::move(lengths), sweepLength, [this](int chosen) { sweepLength = chosen; });

    const auto measure = std::dynamic_pointer_cast<Measure>(status.activity.activity);
    const int output = measure ? measure->currentOutput() : 0;
    addRunner(form,
              {.label = "Measure",
               .run = [this] { start(std::make_shared<Measure>(sweepLengths.at(sweepLength))); },
               .primary = !context.scene().measurement},
              measure != nullptr,
              output > 0                       ? "Sweeping output " + std::to_string(output)
              : status.activity.progress < 0.5 ? "Starting"
                                               : "Solving");
    if (const Calibration* calibration = measure ? measure->result() : nullptr) {
        form.note("Measured with " + displayNumber(calibration->signalToNoiseDb, 0) +
                      " dB of signal over noise, and " + displayNumber(1000 * calibration->delaySeconds, 0) +
                      " ms from output to input.",
                  Severity::good);
        for (const Problem& warning : calibration->warnings) {
            form.note(asSentence(warning.message), Severity::warning);
        }
    } else if (!context.scene().measurement && !measure) {
        form.note(
            "Plays a sweep on each loudspeaker in turn, at the scene's level but at most −20 dBFS. Keep "
            "still until it ends.");
    }
}

void MeasureForm::addUnusedResponses(Form& form) {
    const std::optional<Measurement>& playing = context.status().solution->setup.scene.measurement;
    if (!unused ||
        (playing && playing->responses.front().clip == unused->calibration()->responses.front().clip)) {
        return;
    }
    form.note("The last responses were measured, but are not in use. Change the scene and use them, or save "
              "them with the scene as it was swept.",
              Severity::warning);
    for (const Problem& warning : unused->calibration()->warnings) {
        form.note(asSentence(warning.message), Severity::warning);
    }
    const auto use = [this, measure = unused] {
        const Scene measured = measure->withResponses(context.scene());
        context.edit("Use responses", [&](Scene& scene) { scene = measured; });
    };
    const auto save = [&editor = context, measure = unused](const EditorContext::Files& files) {
        Scene scene = measure->sweptScene();
        // A scene file holds no settings of this instance, and starts no sound.
        scene.remote = {};
        scene.window.reset();
        scene.controls.play = false;
        saveScene(scene, files.front());
        editor.notify("Saved " + toUtf8(files.front()) + ".", Severity::good);
    };
    const FileRequest request{FileRequest::Kind::save, "Save the measured scene", "*.json", "measured.json"};
    form.buttons({}, {{"Use responses", use},
                      {"Save responses", [this, request, save] { context.chooseFiles(request, save); }}});
}

void MeasureForm::addVerify(Form& form) {
    form.heading("Verify");
    const bool isLatest = std::dynamic_pointer_cast<Verify>(context.status().activity.activity) != nullptr;
    constexpr std::array stages{"Listening to the room", "Playing the source alone",
                                "Playing with the maskers"};
    const auto stage = static_cast<std::size_t>(std::clamp(3 * context.status().activity.progress, 0.0, 2.0));
    addRunner(form,
              {.label = "Verify",
               .run = [this] { start(std::make_shared<Verify>()); },
               .primary = context.scene().measurement && !verification},
              isLatest, stages.at(stage));
    if (verification) {
        addVerified(form, *verification);
    } else if (!isLatest) {
        form.note("Plays with masking off, then on, and shows what each microphone heard.");
    }
}

void MeasureForm::addTracking(Form& form) {
    const Scene& scene = context.scene();
    const ActivityStatus& status = context.status().tracker;
    const bool isOn = context.player().controls().tracking;
    form.heading("Follow drift");
    form.toggle({.label = "Tracking",
                 .help = "Adapts the weights from the live microphones as the air warms or cools. It adds "
                         "two quiet pilot tones to each tone."},
                isOn, [this](bool on) {
                    context.player().editControls([&](Controls& controls) { controls.tracking = on; });
                });
    const bool canTrack = scene.measurement && !bandOf(scene.signal);
    form.rows.back().cells.front().enabled = canTrack || isOn;

    const auto tracker = std::dynamic_pointer_cast<Tracking>(status.activity);
    const TrackingReport report = tracker ? tracker->report() : TrackingReport{};
    if (status.running) {
        form.note(trackingStateText(report.state),
                  report.state == TrackingReport::State::tooNoisy ? Severity::warning : Severity::plain);
        if (report.residualDb) {
            form.readout({.label = "Measured now",
                          .help = "The residual at the microphones, without the pilot tones."},
                         displayDb(*report.residualDb));
            form.readout(
                {.label = "Pilot tones", .help = "At the microphones, relative to the unmasked tone."},
                displayDb(report.pilotDb));
            form.readout(
                {.label = "Speed of sound", .help = "Estimated. In air, 1 K warmer is 0.17 % faster."},
                (report.speedChange > 5e-6 ? "+" : "") + displayNumber(100 * report.speedChange, 3) +
                    " % since measuring");
        }
    } else if (!canTrack) {
        form.note("Tracking needs tones and a measured room.");
    } else if (isOn) {
        form.note("It runs while the scene plays.");
    } else if (report.fault) {
        form.note("Tracking " + report.fault->message, Severity::error);
    } else if (status.problem && status.ending == Ending::failed) {
        form.note(plainText(*status.problem), Severity::error);
    }
}

void MeasureForm::addRunner(Form& form, const Action& start, bool isLatest, const std::string& doing) {
    const ActivityStatus& status = context.status().activity;
    if (isLatest && status.running) {
        form.buttons({}, {{"Cancel", [this] { context.player().stopActivity(); }}});
        form.note(doing + "… " + displayNumber(100 * status.progress, 0) + " %");
        return;
    }
    Action action = start;
    action.enabled = !status.running && !context.scene().microphones.empty();
    action.primary = action.primary && action.enabled;
    form.buttons({}, {action});
    if (isLatest && status.problem) {
        form.note(asSentence(status.problem->field == "microphones" ? status.problem->message
                                                                    : plainText(*status.problem)),
                  Severity::error);
    } else if (isLatest && status.ending == Ending::cancelled) {
        form.note("Cancelled. Nothing has changed.");
    }
}

void MeasureForm::start(std::shared_ptr<Activity> activity) {
    if (const std::optional<Problem> refusal = context.player().startActivity(std::move(activity))) {
        context.notify(plainText(*refusal), Severity::error);
    }
}

} // namespace hushfield::editor
