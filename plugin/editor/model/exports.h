#pragma once

#include "editor/model/workspace.h"

namespace hushfield::editor {

/// Asks for a file, and has the workspace's exporter write it. `prepare` is called once the user has chosen,
/// if the scene is solved, and may throw an InputError.
void askToExportInBackground(Workspace& workspace, const std::string& what, const std::string& extension,
                             std::function<Exporter::Work()> prepare);

/// The rendered sound and the filters, as the commands `render` and `filters` write them.
std::vector<Action> soundExportActions(Workspace& workspace);

} // namespace hushfield::editor
