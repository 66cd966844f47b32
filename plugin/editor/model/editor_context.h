#pragma once

#include "editor/forms/form.h"

#include <hushfield/player/player.h>

#include <filesystem>

namespace hushfield {
struct MicrophoneScores;
}

namespace hushfield::editor {

/// What a file dialog asks for.
struct FileRequest {
    enum class Kind { open, openSeveral, save, folder };
    Kind kind = Kind::open;
    std::string title;
    /// Such as "*.json;*.csv".
    std::string patterns;
    /// For saving. Its extension is added to a name that has none.
    std::string suggestedName;
};

/// What Verify heard with the solution that is playing.
struct MeasuredResidual {
    /// Over all microphones: the level with masking over that without.
    double db = 0;
    /// One for each of scene.microphones.
    std::vector<double> microphoneDb;
    /// Over the same microphones.
    std::optional<double> predictedDb;
    /// Set if it missed that prediction.
    std::optional<Problem> shortfall;
    /// Tracking has since found a fault, or the zone too loud.
    bool isOutdated = false;
    bool operator==(const MeasuredResidual&) const = default;
};

/// What every part of the editor may use. Message thread only.
class EditorContext {
public:
    using Files = std::vector<std::filesystem::path>;

    virtual ~EditorContext() = default;

    virtual Player& player() = 0;
    /// The player's status at this frame.
    virtual const Status& status() const = 0;
    /// The scene as the user sees it. While it has a problem, the player keeps its last good one.
    virtual const Scene& scene() const = 0;
    /// Null unless the scene is measured and they are up to date.
    virtual const MicrophoneScores* microphoneScores() const = 0;
    /// An edit that can be undone, such as edit("Add microphone", ...).
    virtual void edit(const std::string& name, const std::function<void(Scene&)>& change) = 0;

    /// A line in the message bar.
    virtual void notify(std::string message, Severity severity) = 0;
    /// `then` runs later, unless the user cancels or the editor closes. An InputError from it is shown.
    virtual void chooseFiles(const FileRequest& request, std::function<void(const Files&)> then) = 0;
    /// Brings the row of a scene's field, such as "microphones", into view.
    virtual void reveal(const std::string& field) = 0;
    /// For the headline and the map. The caller takes it back when it no longer holds.
    virtual void showMeasured(std::optional<MeasuredResidual> measured) = 0;
};

} // namespace hushfield::editor
