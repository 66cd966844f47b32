#pragma once

#include "editor/model/document.h"

namespace hushfield::editor {

/// The predicted change in a kept zone, from 0, or at the kept microphones. Nothing while the scene is not
/// solved, except that during a drag it is that of the last solution, as the map is.
std::optional<double> keptChangeOf(const Document& document, int zone);

bool passesChangeLimit(double changeDb, const Scene& scene);
/// The figure, and whether it is over the scene's limit.
std::string changeText(double changeDb, const Scene& scene);

} // namespace hushfield::editor
