#pragma once

#include <hushfield/player/player.h>

#include <chrono>

namespace hushfield::editor {

using Clock = std::chrono::steady_clock;

/// The scene that the user is editing, and its history. A draft that the player refuses stays here with its
/// problem, so that it can be mended, while the last good scene plays on. Message thread only.
class Document {
public:
    /// Changes nothing in the player, which must outlive it.
    explicit Document(Player& played);

    Player& player() const { return playing; }
    const Scene& scene() const { return draft; }
    /// As of the last sync() or change.
    const Status& status() const { return latest; }
    /// Why the draft is not what plays.
    const std::optional<Problem>& problem() const { return refusal; }
    /// True while the status's solution is not that of the draft.
    bool isStale() const { return unsent || latest.solving || refusal; }
    /// Rises when another scene takes the place of this one.
    int openCount() const { return opened; }

    /// One step of the history. Controls and instance settings act at once, and are not part of it.
    void edit(const std::string& name, const std::function<void(Scene&)>& change);
    void open(const Scene& scene, SceneOrigin origin);
    /// No step of its own: the latest steps for which `belongs` holds are renamed too, so undo keeps the
    /// name.
    void rename(const std::string& name, const std::string& description,
                const std::function<bool(const Scene&)>& belongs);

    /// The edits until endGesture() are one step, and they wait their turn at the solver.
    void beginGesture();
    void endGesture();
    bool inGesture() const { return gesture != Gesture::none; }

    /// Empty if there is no such step.
    std::string undoName() const { return past.empty() ? "" : past.back().name; }
    std::string redoName() const { return future.empty() ? "" : future.back().name; }
    void undo() { travel(past, future); }
    void redo() { travel(future, past); }

    /// Returns to the last good scene.
    void cancelSolve();

    /// Call it every frame. It takes in what the host, OSC or a measurement changed, and the solver's answer.
    void sync();

private:
    enum class Gesture { none, begun, recorded };
    struct Step {
        std::string name;
        Scene scene;
        bool outside = false;
    };

    void record(Step step);
    void travel(std::vector<Step>& from, std::vector<Step>& to);
    void replaceDraft(const Scene& scene);
    void submit(std::optional<SceneOrigin> origin = {});
    void submitIfDue();
    void passOnSettings(const Scene& edited);

    Player& playing;
    Status latest;
    Scene draft;
    /// What the player is believed to hold.
    Scene known;
    std::optional<Problem> refusal;
    std::vector<Step> past;
    std::vector<Step> future;
    Gesture gesture = Gesture::none;
    bool unsent = false;
    bool awaitingSolution = false;
    Clock::time_point sentAt;
    int opened = 0;
};

} // namespace hushfield::editor
