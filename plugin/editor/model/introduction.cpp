#include "editor/model/introduction.h"

#include "editor/forms/wording.h"

#include <hushfield/engine/audition.h>

namespace hushfield::editor {
namespace {

constexpr double faintDbfs = -60;

} // namespace

void Introduction::play() {
    document.sync();
    if (isDue && document.scene().audition) {
        stage = Stage::awaitingSolution;
        if (!document.isStale()) {
            begin(Clock::now());
        }
    }
    document.player().editControls([](Controls& controls) { controls.play = true; });
}

void Introduction::begin(Clock::time_point now) {
    stage = Stage::none;
    const Status& status = document.status();
    if (!status.audio || status.unplayable) {
        return;
    }
    isDue = false;
    begunAt = now;
    begunRevision = status.revision;
    const Solution& solution = *status.solution;
    document.player().editControls([&, gains = earGains(solution, document.scene().audition.value(),
                                                        document.player().controls())](Controls& controls) {
        // Nearer than a metre, or in a lively room, the ears get more than an output would.
        const double excessDb = std::ceil(toDb(std::max(gains.unmasked, gains.masked)));
        if (excessDb > 0) {
            controls.level -= excessDb;
        }
        if (controls.masking && solution.setup.maskerCount() > 0 && !solution.worst.selfMasking) {
            controls.masking = false;
            stage = Stage::sourceAlone;
        }
        const double sourceDbfs = controls.level + toDb(gains.unmasked);
        if (solution.worst.selfMasking) {
            aboutLevel = "This source masks itself, so there is nothing to hear.";
        } else if (excessDb > 0) {
            aboutLevel = "The listener's place is loud, so the level was lowered by " +
                         displayNumber(excessDb, 0) + " dB.";
        } else if (sourceDbfs < faintDbfs) {
            aboutLevel = "The source arrives there at only " + displayNumber(sourceDbfs, 0) +
                         " dBFS. To hear it, bring the listener nearer or raise the level.";
        }
    });
}

void Introduction::update(Clock::time_point now) {
    const Controls controls = document.player().controls();
    if (!controls.play || document.status().revision != begunRevision) {
        aboutLevel.clear();
    }
    const bool isOver = stage == Stage::sourceAlone && (controls.masking || now - begunAt >= sourceAloneTime);
    if (isOver || !controls.play || !document.scene().audition || document.problem() ||
        document.status().activity.running) {
        finish();
    } else if (stage == Stage::awaitingSolution && !document.isStale()) {
        begin(now);
    }
}

void Introduction::finish() {
    if (std::exchange(stage, Stage::none) == Stage::sourceAlone) {
        document.player().editControls([](Controls& controls) { controls.masking = true; });
    }
}

} // namespace hushfield::editor
