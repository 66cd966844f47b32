#pragma once

#include "editor/model/workspace.h"

namespace hushfield::editor {

/// In the order of the side rail. Measure and test are panels of their own, and the rest are forms.
enum class Page { scene, maskers, answers, forecast, room, microphones, measure, listen, test, setup };

/// The page that holds a scene's field.
Page pageOf(const std::string& field);

/// What a page shows of the scene as it is now, with each problem beside its field. It holds only the rows
/// that apply. Its callbacks edit the workspace, which must outlive it.
Form describePage(Workspace& workspace, Page page);

/// Where the time plot listens.
Form describeProbe(Workspace& workspace);
/// Which measured response is plotted, and how.
Form describeResponsePlot(Workspace& workspace);

} // namespace hushfield::editor
