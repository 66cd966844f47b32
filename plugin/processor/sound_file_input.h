#pragma once

#include "editor/model/worker.h"

#include <hushfield/player/player.h>

#include <deque>
#include <filesystem>

namespace hushfield {

struct SoundFileStatus {
    /// Empty while input 1 is live.
    std::filesystem::path file;
    /// From 1.
    int channel = 1;
    bool loading = false;
    /// These two are 0 until the file has been read.
    int channelCount = 0;
    double seconds = 0;
    /// Why it cannot be played. Input 1 is then silent.
    std::optional<std::string> failure;
    std::vector<Problem> warnings;

    bool isReady() const { return !file.empty() && !loading && !failure; }
};

/// Lets a sound file stand in for input 1. It plays from its start, in a loop, while Play is on or an
/// activity runs. Any thread may call anything, except where it says otherwise.
class SoundFileInput {
public:
    /// The loop is held in memory, so a longer file is cut off here.
    static constexpr double longestSeconds = 300;

    /// `fed` must outlive it.
    explicit SoundFileInput(Player& fed);

    /// Stops the sound, and reads the file in the background.
    void choose(const std::filesystem::path& file, int channel = 1);
    /// If there is a file, stops the sound and returns to the live input.
    void remove();
    SoundFileStatus status() const;
    /// Rises with each choice and removal.
    std::uint64_t revision() const noexcept { return choices; }

    /// Call it every few milliseconds.
    void tick();
    /// For an offline render: waits until the file has been read.
    void settle();
    /// Never during feedPlayer(). At a new rate the file is read again.
    void prepare(double sampleRate);
    /// Wait-free. The next block is like the first.
    void restart() noexcept { restartWanted = true; }

    /// The audio thread, wait-free: Player::process(), with the file as input 1, even if there are no inputs.
    void feedPlayer(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                    bool bypassed = false) noexcept;
    /// The part of that which replaces the samples of input 1. Without a file it leaves them untouched.
    void process(float* samples, int frames) noexcept;

private:
    /// What input 1 is for a while.
    struct Feed {
        bool live = false;
        /// Empty for silence.
        std::vector<float> loop;
    };

    bool passesLiveInput(const Feed* feed) const noexcept;

    // These need the mutex.
    void offer(Feed feed);
    void startLoading();

    Player& player;
    mutable std::mutex mutex;
    SoundFileStatus state;
    double rate = 48000;
    /// Oldest first. The audio thread only ever moves on to the newest, so all before `current` can be freed.
    std::deque<Feed> feeds;
    std::atomic<const Feed*> newest;
    std::atomic<const Feed*> current;
    std::atomic<std::uint64_t> choices{0};
    std::atomic<bool> activityRuns{false};
    std::atomic<bool> restartWanted{false};

    // The audio thread's own. `fade` runs from 0, silent, to fadeFrames.
    int fadeFrames = 1;
    int fade = 1;
    std::size_t position = 0;
    std::array<float, 512> slice{};

    /// Made for the first file, so that other instances have no thread for it.
    std::optional<editor::Worker> loader;
};

} // namespace hushfield
