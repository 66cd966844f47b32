#include "editor/measure/measure_form.h"

#include "editor/forms/wording.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/measurement/tracking.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <utility>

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

/// Such as "2026-03-01 14:05 UTC".
std::string shortDate(const std::string& date) {
    return date.size() == 20 && date[10] == 'T' ? date.substr(0, 10) + ' ' + date.substr(11, 5) + " UTC"
                                                : date;
}

std::string measuredText(const VerifiedLevel& level) {
    return (level.atNoiseFloor ? "< " : "") + displayDb(level.measuredDb);
}

void addScores(Form& form, const MicrophoneScores& scores, bool mayMove) {
    const std::string help = "Predicted from the measured responses. Fitted: what the design leaves at a "
                             "place that it knows. Left out: what it would leave if it did not.";
    addColumns(form, {.label = "Places", .help = help}, {"fitted", "left out"});
    addColumns(form,
               {.label = std::to_string(scores.places.measured) + " of " +
                         std::to_string(scores.places.needed) + " needed",
                .help = help},
               {displayDb(scores.fittedDb), dbOrDash(scores.leftOutDb)});
    if (scores.unusedDb) {
        addColumns(form, {.label = "All others", .help = help}, {dbOrDash({}), displayDb(*scores.unusedDb)});
    }
    for (const Problem& warning : mayMove ? scores.warnings : std::vector<Problem>{}) {
        form.note(asSentence(warning.message), Severity::warning);
    }
}

Action exportAction(EditorContext& editor, std::string table) {
    const auto save = [&editor, csv = std::move(table)](const EditorContext::Files& files) {
        writeFile(files.front(), csv);
        editor.notify("Saved " + toUtf8(files.front()) + ".", Severity::good);
    };
    const FileRequest request{FileRequest::Kind::save, "Export what Verify heard", "*.csv", "verified.csv"};
    return {"Export", [&editor, request, save] { editor.chooseFiles(request, save); }};
}

std::string trackingStateText(const TrackingReport& report) {
    switch (report.state) {
    case TrackingReport::State::adapting:
        return "Following the air.";
    case TrackingReport::State::paused:
        return "Holding still while masking is off, or a mute, solo, trim or the level is in use.";
    case TrackingReport::State::tooNoisy:
        return "Holding still: the microphones hear too little of the sound, or too much noise.";
    default:
        return "Listening.";
    }
}

std::string signedNumber(double value, int decimals) {
    return (value >= 0.5 * std::pow(10.0, -decimals) ? "+" : "") + displayNumber(value, decimals);
}

} // namespace

void MeasureForm::update() {
    const Status& status = context.status();
    const auto measure = std::dynamic_pointer_cast<Measure>(status.activity.activity);
    if (measure && !status.activity.running && measure->calibration() != nullptr) {
        const auto kept = measure->result() == nullptr ? measure : nullptr;
        if (std::exchange(unused, kept) != kept) {
            used.reset();
        }
    }
    if (const auto verify = std::dynamic_pointer_cast<Verify>(status.activity.activity)) {
        const Verification* result = verify->result();
        kept = result != nullptr && result->kept ? std::optional(*result) : std::nullopt;
    }
    if (kept && kept->solution != status.solution) {
        kept.reset();
    }
    const std::optional<VerifiedFigures>& verified = context.scene().verified;
    if (std::pair now{status.solution, verified ? verified->signature : 0}; now != compared) {
        compared = std::move(now);
        isSameDesign = verified && holdsFor(*verified, *status.solution);
    }
    std::optional<MeasuredResidual> measured;
    if (const VerifiedFigures* figures = verification()) {
        measured = MeasuredResidual{
            figures->overall.measuredDb, {}, figures->overall.predictedDb, shortfallWarning(*figures)};
        for (const VerifiedLevel& level : figures->microphones) {
            measured->microphoneDb.push_back(level.measuredDb);
        }
    }
    // A fault stands until tracking hears the zone hold again, or a Verify is made.
    const auto tracker = std::dynamic_pointer_cast<Tracking>(status.tracker.activity);
    const TrackingReport report = tracker ? tracker->report() : TrackingReport{};
    if (report.fault && (status.tracker.running || faultyTracker.lock() != tracker)) {
        faultyTracker = tracker;
        verifiedBeforeFault = verified;
    } else if (!report.fault && report.state == TrackingReport::State::adapting) {
        verifiedBeforeFault.reset();
    }
    if (measured) {
        measured->isOutdated = verified == verifiedBeforeFault;
    }
    context.showMeasured(std::move(measured));
}

const VerifiedFigures* MeasureForm::verification() const {
    const std::optional<VerifiedFigures>& verified = context.scene().verified;
    const ActivityStatus& latest = context.status().activity;
    const auto verify = std::dynamic_pointer_cast<Verify>(latest.activity);
    const bool isSuperseded = verify && (latest.running || latest.ending == Ending::failed);
    return verified && isSameDesign && !isSuperseded ? &*verified : nullptr;
}

Form MeasureForm::form() {
    // The main controls come first, in rows that are always there, so that no message moves them.
    Form form;
    addControls(form);
    addRepairs(form);
    addMicrophones(form);
    addProgress(form);
    addUnusedResponses(form);
    addTracking(form);
    addVerified(form);
    addKept(form);
    addPasses(form);
    return form;
}

Action MeasureForm::measureAction(std::string label, PassRequest request) {
    const auto run = [this, request] {
        requested = request.kind;
        start(std::make_shared<Measure>(sweepLengths.at(sweepLength), request));
    };
    return {std::move(label), run,
            !context.status().activity.running && !context.scene().microphones.empty()};
}

void MeasureForm::addControls(Form& form) {
    const Scene& scene = context.scene();
    const ActivityStatus& status = context.status().activity;
    const MicrophoneScores* scores = context.microphoneScores();
    const bool needsPlaces = scores != nullptr && !scores->warnings.empty();
    std::vector<Action> actions{measureAction("Measure", {}),
                                measureAction("Add pass", {PassRequest::Kind::add})};
    actions.push_back({"Verify", [this] { start(std::make_shared<Verify>()); }, actions[0].enabled});
    actions[1].enabled = actions[1].enabled && scene.measurement;
    Action& next = actions[!scene.measurement ? 0 : needsPlaces ? 1 : 2];
    next.primary =
        next.enabled && outputsToSweepAgain(scene).empty() && (needsPlaces || verification() == nullptr);
    const bool verifies = std::dynamic_pointer_cast<Verify>(status.activity) != nullptr;
    if (status.running && (verifies || std::dynamic_pointer_cast<Measure>(status.activity))) {
        actions[verifies                              ? 2
                : requested == PassRequest::Kind::add ? 1
                                                      : 0] = {"Cancel",
                                                              [this] { context.player().stopActivity(); }};
    }
    form.heading("Measure the room");
    form.buttons({.help = "Measure replaces all passes. Add pass keeps them: move the microphones first. "
                          "Verify plays with masking off, then on."},
                 std::move(actions));

    std::vector<std::string> lengths;
    lengths.reserve(sweepLengths.size());
    for (const double seconds : sweepLengths) {
        lengths.push_back("for " + formatNumber(seconds / 3) + " s of decay");
    }
    form.choice(
        {.label = "Sweeps", .help = "Longer sweeps help in a noisy room, and in one that rings for long."},
        std::move(lengths), sweepLength, [this](int chosen) { sweepLength = chosen; });

    const bool isOn = context.player().controls().tracking;
    form.toggle({.label = "Tracking",
                 .help = "Designs anew as the air warms or cools, from what the live microphones hear of the "
                         "scene. It adds no sound."},
                isOn, [this](bool on) {
                    context.player().editControls([&](Controls& controls) { controls.tracking = on; });
                });
    form.rows.back().cells.front().enabled = scene.measurement || isOn;
}

void MeasureForm::addRepairs(Form& form) {
    const std::vector<int> outputs = outputsToSweepAgain(context.scene());
    if (outputs.empty()) {
        return;
    }
    form.note(
        "Leave the microphones where they stand until this is mended. The pass below says what went wrong.",
        Severity::warning);
    for (const int output : outputs) {
        Action again =
            measureAction("Sweep output " + std::to_string(output) + " again",
                          {PassRequest::Kind::resweep, *standingPass(*context.scene().measurement), output});
        again.primary = again.enabled;
        form.buttons({}, {again});
    }
}

void MeasureForm::addMicrophones(Form& form) {
    const std::vector<Microphone>& microphones = context.scene().microphones;
    form.heading("Live microphones",
                 {{microphones.empty() ? "Add" : "Edit", [this] { context.reveal("microphones"); }}});
    if (microphones.empty()) {
        form.note("A real room undoes a design that only knows positions. Put microphones where it should be "
                  "quiet, and press Add, which gives each an input to plug it into.");
        return;
    }
    const std::string help = "Its input's peak level: tap it to check. Then what Verify heard with masking "
                             "over without, and what was expected.";
    // The target's figures may be from before the microphones were moved to a kept zone.
    const std::optional<Measurement>& measurement = context.scene().measurement;
    const std::optional<int> standing = measurement ? standingPass(*measurement) : std::nullopt;
    const bool standKept = kept ? !kept->hearsTarget()
                                : standing && isKeptPass(*measurement, *standing) &&
                                      passesOf(*measurement)[*standing].places == std::ssize(microphones);
    const VerifiedFigures* figures = standKept ? nullptr : verification();
    const auto addRow = [&](std::string label, std::string level, const VerifiedLevel* heard) {
        addColumns(form, {.label = std::move(label), .help = help},
                   {std::move(level), heard != nullptr ? measuredText(*heard) : dbOrDash({}),
                    dbOrDash(heard != nullptr ? heard->predictedDb : std::nullopt)});
    };
    addColumns(form, {.label = "Mic, input", .help = help}, {"level", "measured", "expected"});
    for (std::size_t i = 0; i < microphones.size(); ++i) {
        const bool wasHeard = figures != nullptr && figures->microphones.size() == microphones.size();
        addRow(std::to_string(i + 1) + ", in " + std::to_string(microphones[i].input),
               inputLevel(context.status(), microphones[i].input),
               wasHeard ? &figures->microphones[i] : nullptr);
    }
    addRow("All", "", figures != nullptr ? &figures->overall : nullptr);
}

void MeasureForm::addProgress(Form& form) {
    const ActivityStatus& status = context.status().activity;
    const auto measure = std::dynamic_pointer_cast<Measure>(status.activity);
    const auto verify = std::dynamic_pointer_cast<Verify>(status.activity);
    if (!measure && !verify) {
        if (!context.scene().measurement) {
            form.note("Measure plays two sweeps on each loudspeaker, at the scene's level but at most −20 "
                      "dBFS. Keep still until it ends.");
        }
    } else if (status.running) {
        const int output = measure ? measure->currentOutput() : 0;
        const std::string doing = !measure                ? verify->stageText()
                                  : output > 0            ? "Sweeping output " + std::to_string(output)
                                  : status.progress < 0.5 ? "Starting"
                                                          : "Solving";
        form.note(doing + "… " + displayNumber(100 * status.progress, 0) + " %");
    } else if (status.problem) {
        form.note(asSentence(status.problem->field == "microphones" ? status.problem->message
                                                                    : plainText(*status.problem)),
                  Severity::error);
    } else if (status.ending == Ending::cancelled) {
        form.note("Cancelled. Nothing has changed.");
    } else if (const Calibration* calibration = measure ? measure->result() : nullptr) {
        form.note("Measured with " + displayNumber(calibration->signalToNoiseDb, 0) +
                      " dB of signal over noise, and " + displayNumber(1000 * calibration->delaySeconds, 0) +
                      " ms from output to input.",
                  calibration->warnings.empty() ? Severity::good : Severity::plain);
    }
}

void MeasureForm::addPasses(Form& form) {
    const std::optional<Measurement>& measurement = context.scene().measurement;
    if (!measurement) {
        addNextPlaces(form, firstPlaces(context.scene()));
        return;
    }
    form.heading("Passes");
    if (const MicrophoneScores* scores = context.microphoneScores()) {
        const bool mayMove = outputsToSweepAgain(context.scene()).empty();
        addScores(form, *scores, mayMove);
        addNextPlaces(form, mayMove ? scores->places.next : std::vector<Vec3>{});
    }
    const std::vector<MeasuredPass> passes = passesOf(*measurement);
    for (int i = 0; i < std::ssize(passes); ++i) {
        const MeasuredPass& pass = passes[i];
        const bool isStanding = standingPass(*measurement) == i;
        const auto drop = [this, i] { context.edit("Drop pass", [i](Scene& scene) { dropPass(scene, i); }); };
        form.heading("Pass " + std::to_string(i + 1),
                     {measureAction("Redo", {PassRequest::Kind::redo, i}),
                      {"Drop", drop, passes.size() > 1 && !context.status().activity.running}});
        const auto keep = [this, i](bool on) {
            context.edit("Keep pass", [&](Scene& scene) { setPassKept(scene.measurement.value(), i, on); });
        };
        form.toggle({.field = "measurement.passes[" + std::to_string(i) + "].keep",
                     .label = "Kept zone",
                     .help = "At these places the source is left as it is, and not silenced."},
                    isKeptPass(*measurement, i), keep);
        form.rows.back().cells.front().enabled = passes.size() > 1 && !context.status().activity.running;
        form.note(counted(pass.places, "place") + (pass.date.empty() ? "" : ", " + shortDate(pass.date)) +
                  (isStanding && passes.size() > 1 ? ". The microphones stand here." : "."));
        for (const PassWarning& warning : pass.warnings) {
            form.note(asSentence(warning.message), Severity::warning);
        }
    }
}

void MeasureForm::addNextPlaces(Form& form, const std::vector<Vec3>& places) {
    if (places.empty() || places.size() != context.scene().microphones.size()) {
        return;
    }
    const std::string help = "In metres: the points of the target that are farthest from all places so far.";
    addColumns(form, {.label = "Next place", .help = help}, {"x", "y", "z"});
    for (std::size_t i = 0; i < places.size(); ++i) {
        addColumns(
            form, {.label = microphoneName(i), .help = help},
            {displayNumber(places[i].x, 3), displayNumber(places[i].y, 3), displayNumber(places[i].z, 3)});
    }
    const auto move = [this, places] {
        context.edit("Move microphones", [&](Scene& scene) {
            for (std::size_t i = 0; i < std::min(places.size(), scene.microphones.size()); ++i) {
                scene.microphones[i].position = places[i];
            }
        });
    };
    const bool standThere = livePositions(context.scene()) == places;
    form.buttons({.help = "Gives the microphones these positions, which the next pass keeps."},
                 {{"They stand there now", move, !standThere && !context.status().activity.running}});
    if (standThere) {
        form.note(std::string("These positions are noted. Press ") +
                      (context.scene().measurement ? "Add pass." : "Measure."),
                  Severity::good);
    }
}

void MeasureForm::addUnusedResponses(Form& form) {
    if (!unused || (used && context.status().solution->setup.scene.measurement == used)) {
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
        used = measured.measurement;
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

void MeasureForm::addVerified(Form& form) {
    const std::optional<VerifiedFigures>& figures = context.scene().verified;
    if (!figures) {
        return;
    }
    form.heading("Last Verify", {exportAction(context, verifiedToCsv(*figures))});
    const VerifiedLevel& overall = figures->overall;
    form.note(displayDb(overall.measuredDb) + " at a level of " + displayNumber(figures->level, 0) +
              " dBFS, " + shortDate(figures->date) + (isSameDesign ? "." : ", with an earlier design."));
    if (verification() == nullptr) {
        return;
    }
    if (const std::optional<Problem> warning = shortfallWarning(*figures)) {
        form.note(warning->message, Severity::warning);
    }
    if (overall.allSoundDb > overall.measuredDb + 3) {
        form.note("With distortion and background noise, which no masker cancels, the microphones measured " +
                  displayDb(overall.allSoundDb) + ".");
    }
    if (std::ranges::any_of(figures->microphones, &VerifiedLevel::atNoiseFloor)) {
        form.note("< marks a residual that is lost in the background noise.");
    }
}

void MeasureForm::addKept(Form& form) {
    if (!kept) {
        return;
    }
    const KeptFigures& figures = *kept->kept;
    form.heading("Change in the kept zone", {exportAction(context, verificationToCsv(*kept))});
    const std::string help = "What the maskers alone gave, over the source alone. The limit is " +
                             displayDb(figures.limitDb) + ".";
    const auto addRow = [&](std::string label, const VerifiedLevel& heard) {
        addColumns(form, {.label = std::move(label), .help = help},
                   {measuredText(heard), dbOrDash(heard.predictedDb)});
    };
    addColumns(form, {.label = "Mic", .help = help}, {"measured", "expected"});
    for (std::size_t i = 0; i < figures.microphones.size(); ++i) {
        if (figures.microphones[i]) {
            addRow(std::to_string(i + 1), *figures.microphones[i]);
        }
    }
    addRow("All kept", figures.overall);
    if (const std::optional<Problem> warning = keptWarning(figures)) {
        form.note(asSentence(plainText(*warning)), Severity::warning);
    }
}

void MeasureForm::addTracking(Form& form) {
    const ActivityStatus& status = context.status().tracker;
    const auto tracker = std::dynamic_pointer_cast<Tracking>(status.activity);
    const TrackingReport report = tracker ? tracker->report() : TrackingReport{};
    if (status.running) {
        // The figures keep their rows while they come and go.
        form.heading("Tracking");
        form.readout({.label = "Temperature",
                      .help = "Since the measurement, from the speed of sound, which has changed by " +
                              signedNumber(100 * report.speedChange, 2) + " %."},
                     report.temperatureChange ? signedNumber(*report.temperatureChange, 1) + " K"
                                              : dbOrDash({}));
        form.readout({.label = "Measured now", .help = "The residual at the live microphones in the target."},
                     dbOrDash(report.residualDb));
        form.note(report.fault ? "Tracking " + report.fault->message : trackingStateText(report),
                  report.fault                                      ? Severity::error
                  : report.state == TrackingReport::State::tooNoisy ? Severity::warning
                                                                    : Severity::plain);
    } else if (!context.scene().measurement) {
        form.note("Tracking needs a measured room.");
    } else if (context.player().controls().tracking) {
        form.note("Tracking runs while the scene plays.");
    } else if (report.fault) {
        form.note("Tracking " + report.fault->message, Severity::error);
    } else if (status.problem && status.ending == Ending::failed) {
        form.note(plainText(*status.problem), Severity::error);
    }
}

void MeasureForm::start(std::shared_ptr<Activity> activity) {
    if (const std::optional<Problem> refusal = context.player().startActivity(std::move(activity))) {
        context.notify(plainText(*refusal), Severity::error);
    }
}

} // namespace hushfield::editor
