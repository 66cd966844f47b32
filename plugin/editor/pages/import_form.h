#pragma once

#include "editor/model/workspace.h"

namespace hushfield::editor {

/// What the window shows of the layout that is being imported.
struct ImportPage {
    /// The choices, Import and Cancel, and then all that is doubtful.
    Form choices;
    /// Where each loudspeaker will stand.
    Form positions;
    /// The scene as it will be. Nothing if the layout cannot be used as it is read.
    std::optional<Scene> result;
};

/// The workspace must have an import under way, and outlive the forms.
ImportPage describeImport(Workspace& workspace);

} // namespace hushfield::editor
