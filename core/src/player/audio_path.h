#pragma once

#include "engine/ceiling.h"
#include "engine/ramp.h"
#include "player/shared_controls.h"

#include <hushfield/player/player.h>

namespace hushfield {

static_assert(chunkFrames <= maxActivityFrames);

/// How any thread stops activities without waiting. They are numbered from 1, as they are accepted.
struct StopSignals {
    std::atomic<std::uint64_t> newest{0};
    std::atomic<std::uint64_t> cancelledUpTo{0};
    std::atomic<std::uint64_t> interruptedUpTo{0};

    void cancelAll() noexcept { raiseToNewest(cancelledUpTo); }
    void interruptAll() noexcept { raiseToNewest(interruptedUpTo); }
    bool isStopped(std::uint64_t number) const noexcept {
        return number <= cancelledUpTo || number <= interruptedUpTo;
    }

private:
    /// A plain store could take back another thread's later stop.
    void raiseToNewest(std::atomic<std::uint64_t>& mark) const noexcept {
        const std::uint64_t number = newest;
        for (std::uint64_t old = mark; old < number && !mark.compare_exchange_weak(old, number);) {
        }
    }
};

/// An activity as the audio thread sees it.
struct AttachedActivity {
    Activity& activity;
    const std::uint64_t number;
    const bool takesOutputs;
    /// Set by the worker: fade out.
    std::atomic<bool> closing{false};
    /// Set by the audio thread, from the activity's first block until it has faded out.
    std::atomic<bool> sounding{false};

    // The audio thread's own.
    std::int64_t position = 0;
    Ramp gate{};
    bool over = false;
};

/// The Player's audio thread: the engine, then any activity and the ceiling, then the meters.
class AudioPath {
public:
    AudioPath(SharedControls& sharedControls, StopSignals& stopSignals)
        : controls(sharedControls), stops(stopSignals) {}

    /// Never during process(), nor during the next three. With nothing, process() gives silence.
    void reset(std::optional<double> sampleRate, std::int64_t position);
    void load(const Playback& playback);
    void collect();
    void hurry();

    void process(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                 bool bypass) noexcept;

    /// Any thread. The next block starts afresh.
    void restart() noexcept;

    /// Why the scene is kept silent whatever the controls say. Each is set and lifted by itself.
    enum class Hold { requestedPreset, unsolvedScene };
    void holdSilence(Hold reason, bool on) noexcept { holds[static_cast<int>(reason)] = on; }
    bool holdsSilence(Hold reason) const noexcept { return holds[static_cast<int>(reason)]; }

    void reportOutputs(int connected, bool known) noexcept;
    void confirmOutputs(int count) noexcept { confirmedOutputs = count; }
    bool outputsAreKnown() const noexcept { return outputsKnown; }
    /// `setup` without the outputs that lead nowhere.
    AudioSetup narrowed(AudioSetup setup) const noexcept;

    void attach(AttachedActivity& activity) noexcept { attached = &activity; }
    /// Returns once the audio thread has let go of the activity.
    void detach() noexcept;
    /// Rises for as long as the host calls process().
    std::uint64_t processCount() const noexcept { return entriesAndExits; }
    /// Not during reset().
    bool isRunning() const noexcept { return engine.has_value(); }
    bool isBypassed() const noexcept { return bypassed; }
    void readMeters(Status& status) const noexcept;

private:
    void processChunk(std::span<const float* const> inputs, std::span<float* const> outputs,
                      int frames) noexcept;
    void startAfresh() noexcept;
    Controls audibleControls() noexcept;
    bool isDue(AttachedActivity& run, bool sceneWasSilent, bool playing) const noexcept;
    double playActivity(AttachedActivity& run, std::size_t inputCount, std::span<float* const> outputs,
                        int frames) noexcept;
    void meterLimiting(double gain, int frames) noexcept;

    SharedControls& controls;
    StopSignals& stops;
    double rate = 48000;
    std::optional<Engine> engine;
    Ceiling ceiling;
    ChunkBus inputCopies{};
    ChunkBus activitySound{};

    std::atomic<AttachedActivity*> attached{nullptr};
    /// Odd inside process().
    std::atomic<std::uint64_t> entriesAndExits{0};
    std::atomic<bool> bypassed{false};
    std::atomic<bool> restartWanted{false};
    std::array<std::atomic<bool>, 2> holds{};
    /// The controls before the silence was held, with which the old sound fades out.
    Controls unheldControls;

    std::atomic<int> connectedOutputs{limits::outputs};
    std::atomic<bool> outputsKnown{true};
    std::atomic<int> confirmedOutputs{limits::outputs};

    std::array<std::atomic<float>, limits::outputs> outputMeters{};
    std::array<std::atomic<float>, limits::inputs> inputMeters{};
    std::atomic<double> shownCeilingGain{1};
    int framesToShow = 0;
};

} // namespace hushfield
