#pragma once

#include "editor/pages/scene_form.h"

namespace hushfield::editor {

// The sections of the Answers page.
void describeHearing(SceneForm& form);
void describeUsableBand(SceneForm& form);
void describeAdvice(SceneForm& form);

} // namespace hushfield::editor
