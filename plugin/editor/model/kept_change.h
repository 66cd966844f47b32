#pragma once

#include "editor/model/workspace.h"

namespace hushfield::editor {

/// The predicted change in a kept zone, from 0. In a measured scene it is that between the kept microphones,
/// once it is known. Nothing while the scene is not solved, except that during a drag it is that of the last
/// solution, as the map is.
std::optional<double> keptChangeOf(const Workspace& workspace, int zone);

/// What a listener there gets, such as "within 1.0 dB", and whether that is over the scene's limit.
std::string changeText(double changeDb, const Scene& scene);
bool passesChangeLimit(double changeDb, const Scene& scene);

} // namespace hushfield::editor
