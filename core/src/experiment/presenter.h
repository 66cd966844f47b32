#pragma once

#include "experiment/stimuli/stimulus.h"

#include <hushfield/player/activity.h>

#include <atomic>

namespace hushfield {

/// One trial as the audio thread needs it.
struct TrialCue {
    /// Null is a silent interval.
    std::array<const Stimulus*, 3> sounds{};
    std::array<float, 3> gains{};
    int intervalCount = 0;
    /// The frame at which the first interval starts, if the cue comes in time.
    std::int64_t onset = 0;
};

/// Plays trials by the sample and takes their answers. The step says whether the worker, the audio thread or
/// whoever answers may touch the trial's data.
class Presenter {
public:
    enum class Step { idle, cued, playing, asking, answering, answered };

    struct Answer {
        int choice = 0;
        /// The frame at which it came, and how long that was after the last interval.
        std::int64_t frame = 0;
        std::int64_t delay = 0;
    };

    /// The worker, before any render().
    void prepare(const Plan& plan, const TrialFrames& frames, const Surround& surround);
    /// The worker, when the step is idle or answered. Its sounds must last until the cue after the next.
    void cue(const TrialCue& trial);
    void setIdle() { turn = Step::idle; }
    Answer lastAnswer() const { return given; }

    /// Any thread, as are all below but render().
    bool answer(int choice) noexcept;
    /// While held, a trial without an answer fades out and the step returns to idle.
    void hold(bool shouldHold) noexcept { held = shouldHold; }
    bool isHeld() const noexcept { return held; }
    Step step() const noexcept { return turn; }
    /// The first frame that has not been rendered.
    std::int64_t now() const noexcept { return clock; }
    /// From 1, or 0 between intervals.
    int interval() const noexcept { return currentInterval; }
    /// How many cues have got as far as their first interval.
    int presentations() const noexcept { return begun; }
    /// The frame at which the last interval ended, in the newest trial that got as far as its question.
    std::int64_t askedAt() const noexcept { return asked; }

    /// The audio thread.
    void render(const ActivityBlock& block) noexcept;

private:
    void takeCue(std::int64_t position) noexcept;
    void mix(const ActivityBlock& block) const noexcept;
    void fadeAndLimit(const ActivityBlock& block) const noexcept;
    void advance(std::int64_t position) noexcept;
    std::int64_t lastIntervalEnd() const noexcept;

    int intervalFrames = 0;
    int periodFrames = 1;
    int fadeFrames = 1;
    /// The longest of any condition, so that the timing is the same for all.
    int leadFrames = 0;
    int tailFrames = 0;
    float ceiling = 0;

    std::atomic<Step> turn{Step::idle};
    std::atomic<bool> held{true};
    std::atomic<std::int64_t> clock{0};
    std::atomic<int> currentInterval{0};
    std::atomic<int> begun{0};
    std::atomic<std::int64_t> asked{0};
    TrialCue next;
    Answer given;

    // The audio thread's own.
    TrialCue sounding;
    std::int64_t silentFrom = 0;
    bool fading = false;
    bool counted = false;
};

} // namespace hushfield
