#pragma once

#include <hushfield/engine/engine.h>

#include <array>
#include <atomic>

namespace hushfield {

/// Each stage of Verify waits for latency and reverberation, listens, and fades out.
enum class Stage { silence, unmasked, maskersAlone, masked };
inline constexpr std::size_t stageKinds = 4;
inline constexpr double stageSettleSeconds = 1;
inline constexpr double stageListenSeconds = 1.5;

/// In their order. Only a scene with a kept zone has the maskers play alone.
std::vector<Stage> stagesOf(const Scene& scene);

/// The source's level, in dBFS.
double verifyLevel(const Scene& scene);

/// When a stage listens, ends its sound and ends, in seconds from its start.
struct StageTimes {
    explicit StageTimes(const Design& design);

    double settle;
    double sound;
    double stage;
};

/// Plays the stages.
class StagePlayer {
public:
    StagePlayer(const Design& design, double rate);

    int outputCount() const { return static_cast<int>(outputs.size()); }
    std::int64_t frameCount() const { return stageFrames * std::ssize(stages); }
    Stage stageAt(std::int64_t position) const noexcept;

    /// Into outputs that are cleared, of which there are outputCount() or more.
    void render(std::int64_t position, std::span<float* const> into, int frames) noexcept;
    /// Throws an InputError if the ceiling has lowered the sound. Any thread.
    void checkUnlimited() const;

private:
    std::vector<Stage> stages;
    double level;
    std::uint64_t sourceOutputs = 0;
    std::int64_t soundFrames;
    std::int64_t stageFrames;
    /// One for each stage that sounds, so that all play the very same noise.
    std::array<std::optional<Engine>, stageKinds> engines;
    std::vector<float*> outputs;
    std::atomic<bool> limited{false};
};

} // namespace hushfield
