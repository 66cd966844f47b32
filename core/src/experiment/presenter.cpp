#include "experiment/presenter.h"

#include "support/smooth_step.h"

#include <hushfield/engine/engine.h>

namespace hushfield {

void Presenter::prepare(const Plan& plan, const TrialFrames& frames, const Surround& surround) {
    intervalFrames = frames.interval;
    periodFrames = frames.period();
    fadeFrames = static_cast<int>(rampSeconds * frames.sampleRate);
    ceiling = std::nextafter(static_cast<float>(fromDb(plan.ceilingDb)), 0.0F);
    leadFrames = surround.lead;
    tailFrames = surround.tail;
}

void Presenter::cue(const TrialCue& trial) {
    next = trial;
    turn = Step::cued;
}

bool Presenter::answer(int choice) noexcept {
    Step open = Step::asking;
    if (!turn.compare_exchange_strong(open, Step::answering)) {
        return false;
    }
    const std::int64_t frame = clock;
    given = {choice, frame, frame - asked};
    turn = Step::answered;
    return true;
}

void Presenter::render(const ActivityBlock& block) noexcept {
    if (turn == Step::cued && block.position >= silentFrom) {
        takeCue(block.position);
    }
    if (held && !fading && turn == Step::playing) {
        fading = true;
        silentFrom = block.position + fadeFrames;
    }
    if (block.position < silentFrom) {
        mix(block);
        fadeAndLimit(block);
    }
    advance(block.position + block.frames);
}

void Presenter::takeCue(std::int64_t position) noexcept {
    sounding = next;
    sounding.onset = std::max(next.onset, position + leadFrames);
    silentFrom = lastIntervalEnd() + tailFrames;
    fading = false;
    counted = false;
    turn = Step::playing;
}

std::int64_t Presenter::lastIntervalEnd() const noexcept {
    return sounding.onset + std::int64_t{sounding.intervalCount - 1} * periodFrames + intervalFrames;
}

void Presenter::mix(const ActivityBlock& block) const noexcept {
    for (int index = 0; index < sounding.intervalCount; ++index) {
        const Stimulus* sound = sounding.sounds[index];
        if (sound == nullptr) {
            continue;
        }
        const std::int64_t offset = block.position - (sounding.onset + index * periodFrames - sound->onset);
        const auto length = static_cast<std::int64_t>(sound->clip.frameCount());
        const std::int64_t end = std::min<std::int64_t>(block.frames, length - offset);
        for (std::size_t output = 0; output < std::min(sound->clip.channels.size(), block.outputs.size());
             ++output) {
            for (std::int64_t frame = std::max<std::int64_t>(0, -offset); frame < end; ++frame) {
                block.outputs[output][frame] +=
                    sounding.gains[index] * sound->clip.channels[output][offset + frame];
            }
        }
    }
}

void Presenter::fadeAndLimit(const ActivityBlock& block) const noexcept {
    for (int frame = 0; frame < block.frames; ++frame) {
        const double left = static_cast<double>(silentFrom - block.position - frame) / fadeFrames;
        const auto gain = static_cast<float>(fading ? smoothStep(0, 1, left) : 1);
        for (float* output : block.outputs) {
            // Levels are chosen to stay under the ceiling, so this trims no more than rounding.
            output[frame] = std::clamp(gain * output[frame], -ceiling, ceiling);
        }
    }
}

void Presenter::advance(std::int64_t position) noexcept {
    clock = position;
    if (Step open = Step::asking; held) {
        turn.compare_exchange_strong(open, Step::idle);
    }
    if (turn != Step::playing) {
        return;
    }
    const std::int64_t elapsed = position - sounding.onset;
    if (elapsed > 0 && !counted) {
        counted = true;
        ++begun;
    }
    const bool inInterval =
        !fading && elapsed > 0 && position < lastIntervalEnd() && elapsed % periodFrames < intervalFrames;
    currentInterval = inInterval ? static_cast<int>(elapsed / periodFrames) + 1 : 0;
    if (fading && position >= silentFrom) {
        turn = Step::idle;
    } else if (!fading && position >= lastIntervalEnd()) {
        asked = lastIntervalEnd();
        turn = Step::asking;
    }
}

} // namespace hushfield
