#include "measurement/verify_stages.h"

namespace hushfield {
namespace {

constexpr double stagePauseSeconds = 0.1;

/// The limit of a sweep, for the noise that replaces an input, whose level is only a gain.
constexpr double loudestStandInDb = -20;

} // namespace

std::vector<Stage> stagesOf(const Scene& scene) {
    if (scene.measurement ? scene.measurement->keep.empty() : scene.keep.empty()) {
        return {Stage::silence, Stage::unmasked, Stage::masked};
    }
    return {Stage::silence, Stage::unmasked, Stage::maskersAlone, Stage::masked};
}

double verifyLevel(const Scene& scene) {
    const bool isInput = std::holds_alternative<InputSignal>(scene.signal);
    return isInput ? std::min(scene.controls.level, loudestStandInDb) : scene.controls.level;
}

StageTimes::StageTimes(const Design& design)
    : settle(stageSettleSeconds + (design.filters ? design.filters->latencySamples / design.sampleRate : 0)),
      sound(settle + stageListenSeconds), stage(sound + stagePauseSeconds) {}

StagePlayer::StagePlayer(const Design& design, double rate)
    : stages(stagesOf(design.setup.scene)), level(verifyLevel(design.setup.scene)),
      soundFrames(std::llround(StageTimes(design).sound * rate)),
      stageFrames(std::llround(StageTimes(design).stage * rate)) {
    Playback playback = arrayPlayback(design);
    if (const auto* input = std::get_if<InputSignal>(&design.setup.scene.signal)) {
        playback.noise = NoiseSignal{input->band};
    }
    outputs.resize(playback.outputCount());
    for (const Lane& lane : playback.lanes) {
        sourceOutputs |= lane.role == Role::source ? std::uint64_t{1} << (lane.output - 1) : 0;
    }
    for (std::size_t i = 1; i < stages.size(); ++i) {
        engines.at(i).emplace(rate).load(playback);
    }
}

Stage StagePlayer::stageAt(std::int64_t position) const noexcept {
    return stages[std::min(position, frameCount() - 1) / stageFrames];
}

void StagePlayer::render(std::int64_t position, std::span<float* const> into, int frames) noexcept {
    for (int done = 0; done < frames;) {
        const std::int64_t index = (position + done) / stageFrames;
        const std::int64_t inStage = (position + done) % stageFrames;
        const bool sounding = inStage < soundFrames;
        const auto count = static_cast<int>(
            std::min<std::int64_t>(frames - done, (sounding ? soundFrames : stageFrames) - inStage));
        if (index > 0 && index < std::ssize(stages)) {
            std::ranges::transform(into.first(outputs.size()), outputs.begin(),
                                   [&](float* output) { return output + done; });
            Engine& engine = *engines[index];
            engine.process({.play = sounding,
                            .level = level,
                            .masking = stages[index] != Stage::unmasked,
                            .mute = stages[index] == Stage::maskersAlone ? sourceOutputs : 0},
                           nullptr, outputs, count);
            if (engine.ceilingGain() < 0.99) {
                limited = true;
            }
        }
        done += count;
    }
}

void StagePlayer::checkUnlimited() const {
    if (limited) {
        throw InputError("controls.level",
                         "is so high that the ceiling lowers the sound, which would falsify the "
                         "comparison. Lower it.");
    }
}

} // namespace hushfield
