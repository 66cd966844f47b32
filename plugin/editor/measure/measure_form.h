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
    void addControls(Form& form);
    /// The outputs to sweep again before the microphones may move.
    void addRepairs(Form& form);
    void addMicrophones(Form& form);
    /// What Measure or Verify is doing, or how it ended.
    void addProgress(Form& form);
    void addUnusedResponses(Form& form);
    void addVerified(Form& form);
    void addKept(Form& form);
    void addTracking(Form& form);
    void addPasses(Form& form);
    void addNextPlaces(Form& form, const std::vector<Vec3>& places);
    Action measureAction(std::string label, PassRequest request);
    void start(std::shared_ptr<Activity> activity);
    /// The scene's figures, if they are of the design that plays.
    const VerifiedFigures* verification() const;

    EditorContext& context;
    /// An index into the lengths on offer.
    int sweepLength = 1;
    PassRequest::Kind requested = PassRequest::Kind::anew;
    /// The last measurement whose responses did not become the scene's, and what using them made of it.
    std::shared_ptr<const Measure> unused;
    std::optional<Measurement> used;
    /// The last Verify with microphones in a kept zone, while its design plays. No scene holds those figures.
    std::optional<Verification> kept;
    /// The solution and the signature for which `isSameDesign` was found.
    std::pair<std::shared_ptr<const Solution>, double> compared;
    bool isSameDesign = false;
    std::weak_ptr<const Activity> faultyTracker;
    std::optional<VerifiedFigures> verifiedBeforeFault;
};

} // namespace hushfield::editor
