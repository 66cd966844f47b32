#pragma once

#include "editor/model/analysis.h"
#include "editor/model/document.h"
#include "editor/model/editor_context.h"
#include "editor/model/exporter.h"
#include "editor/model/introduction.h"
#include "editor/model/items.h"
#include "editor/model/layout_import.h"
#include "editor/model/plan_document.h"
#include "remote/remote_control.h"

namespace hushfield {
class SoundFileInput;
}

namespace hushfield::editor {

/// A line for the user, with what can be done about it.
struct Message {
    std::string text;
    Severity severity = Severity::plain;
    std::vector<Action> actions;
    /// From 0 to 1, for work that is under way.
    std::optional<double> progress;
};

/// The entry of each of the scene's lists that the forms show. They may lie past a list's end.
struct ShownEntries {
    int partial = 0;
    int profilePoint = 0;
    int target = 0;
    int masker = 0;
    int microphone = 0;
    int response = 0;
    int kept = 0;
};

/// What the layout generator is set to.
struct LayoutRecipe {
    enum class Shape { line, ring, sphere };
    Shape shape = Shape::ring;
    int count = 8;
    /// Until they are set, these follow the source.
    std::optional<Vec3> center;
    std::optional<double> radius;
    std::optional<Vec3> first;
    std::optional<Vec3> last;
};

/// What a Workspace needs of a window and of the plugin. Each may be left empty.
struct WindowHooks {
    std::function<void(const FileRequest&, std::function<void(const EditorContext::Files&)>)> chooseFiles;
    std::function<void(const std::string& field)> reveal;
    std::function<remote::RemoteStatus()> remoteStatus;
    /// True in a plugin, whose host may pass the inputs to the outputs.
    bool isHosted = false;
    SoundFileInput* soundFile = nullptr;
};

/// All that an open editor knows and does, without a window. Message thread only.
class Workspace final : public EditorContext {
public:
    /// `edited` must outlive it.
    explicit Workspace(Document& edited, WindowHooks windowHooks = {});

    Player& player() override { return playing; }
    const Status& status() const override { return document.status(); }
    const Scene& scene() const override { return document.scene(); }
    const MicrophoneScores* microphoneScores() const override;
    void edit(const std::string& name, const std::function<void(Scene&)>& change) override;
    void notify(std::string message, Severity severity) override;
    void chooseFiles(const FileRequest& request, std::function<void(const Files&)> then) override;
    void reveal(const std::string& field) override;
    void showMeasured(std::optional<MeasuredResidual> residual) override { measured = std::move(residual); }

    /// Call it every frame.
    void update();
    const Solution& solution() const { return *status().solution; }
    remote::RemoteStatus remoteStatus() const;
    /// What can stand in for input 1. Null without a plugin.
    SoundFileInput* soundFile() const { return hooks.soundFile; }
    /// The most urgent first. Never empty.
    std::vector<Message> messages();
    /// Runs `work`, and shows what it throws.
    void attempt(const std::function<void()>& work);

    /// Of what is in view: the plan or the scene. A name is empty if there is no such step.
    std::string undoName() const {
        return shownPlan != nullptr ? shownPlan->undoName() : document.undoName();
    }
    std::string redoName() const {
        return shownPlan != nullptr ? shownPlan->redoName() : document.redoName();
    }
    void undo() { shownPlan != nullptr ? shownPlan->undo() : document.undo(); }
    void redo() { shownPlan != nullptr ? shownPlan->redo() : document.redo(); }

    /// What the map shows: the scene's items, and the probe while its plot is open.
    std::vector<Marker> markers() const;
    std::optional<Marker> selectedMarker() const;
    void select(std::optional<Item> item);
    void add(Item::Kind kind, std::optional<Vec3> position = {});
    void remove(Item item);
    void move(Item item, Vec3 position);
    void fixPlacedMaskers();
    /// Swaps this fixed masker with the source.
    void makeSource(int masker);
    /// The target that the map's plane passes through and the plots are about.
    std::optional<Target> shownTarget() const;
    Probe probe() const;

    /// A burst on these outputs, or with none on all in turn.
    void identify(std::vector<int> outputs);
    void setAudition(bool on);

    /// True if the scene needs more than a stereo pair, and nobody knows that there are that many outputs.
    bool needsOutputsConfirmed() const;
    /// The answers that the user may give to that.
    std::vector<Action> outputConfirmations();
    /// The lowest input on which a host cannot pass a microphone to a loudspeaker. Nothing outside a host.
    std::optional<int> firstSafeInput() const;

    /// An empty room, with a source and a target.
    void newScene();
    /// These throw an InputError that names the file.
    void openPreset(const std::string& name);
    /// A scene or a layout, told apart by content.
    void openFile(const std::filesystem::path& file);
    /// Only starts `importing`. The scene changes with finishImport().
    void importLayout(const std::filesystem::path& file);
    void finishImport();
    /// A scene that has no name, or that of a preset which it no longer is, takes the file's.
    void save(const std::filesystem::path& file);

    /// These ask for the file.
    void askToOpen();
    void askToImportLayout();
    void askToSave();
    /// `bytes` is called once the user has chosen.
    void askToExport(const std::string& what, const std::string& extension,
                     std::function<std::string()> bytes);
    /// What the names of saved and exported files start with.
    std::string fileStem() const;

    Document& document;
    Introduction introduction{document};
    Exporter exporter;
    Analysis analysis;
    ShownEntries shown;
    LayoutRecipe recipe;
    std::optional<LayoutImport> importing;
    /// Moving and turning all loudspeakers takes the source along.
    bool movesSourceToo = true;
    /// The plot that is open, if any.
    std::optional<PlotKind> plot;
    /// Until it is moved, the probe stays on the edge of the shown target.
    std::optional<Vec3> probePosition;
    int probeMicrophone = 0;
    /// The plot of a measured response is against frequency, not time.
    bool showsSpectrum = false;
    std::optional<MeasuredResidual> measured;
    /// The user has tried to move a masker that the design placed.
    bool offersToFixMaskers = false;
    /// Set while the Test page hides the scene.
    PlanDocument* shownPlan = nullptr;
    /// A host gives the editor the keys only once it has been clicked.
    bool hasKeyboard = true;
    /// The files that the responses were last loaded from, and the choice among their loudspeakers.
    Files responseFiles;
    std::vector<int> chosenLoudspeakers;

private:
    void start(Scene fresh);

    Player& playing;
    WindowHooks hooks;
    std::optional<Item> selected;
    std::optional<Message> notice;
    Clock::time_point noticeAt;
    Clock::time_point idleAt = Clock::now();
    std::uint64_t noticesSeen = 0;
    /// A refusal of the player's that has been shown already.
    std::optional<Problem> problemSeen;
    std::shared_ptr<Activity> activitySeen;
    bool endingShown = false;
    int opensSeen = 0;
    std::string lastStem;
};

} // namespace hushfield::editor
