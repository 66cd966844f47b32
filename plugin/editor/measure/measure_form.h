#pragma once

#include "editor/model/editor_context.h"

#include <hushfield/measurement/measure.h>
#include <hushfield/measurement/verify.h>

namespace hushfield::editor {

/// The way from live microphones to a verified quiet zone, as a form: listen, measure, verify, track.
class MeasureForm {
public:
    explicit MeasureForm(EditorContext& editor) : context(editor) {}

    /// Follows the Player, and gives the rest of the editor what Verify heard for as long as it holds.
    void update();
    /// Its actions refer to this object.
    Form form();

private:
    void addMicrophones(Form& form);
    void addMeasure(Form& form);
    void addUnusedResponses(Form& form);
    void addVerify(Form& form);
    void addTracking(Form& form);
    /// A button that starts an activity, or the progress and a button that cancels it, or why it failed.
    void addRunner(Form& form, const Action& start, bool isLatest, const std::string& doing);
    void start(std::shared_ptr<Activity> activity);

    EditorContext& context;
    /// An index into the lengths on offer.
    int sweepLength = 1;
    /// The last measurement whose responses did not become the scene's.
    std::shared_ptr<const Measure> unused;
    std::optional<Verification> verification;
};

} // namespace hushfield::editor
