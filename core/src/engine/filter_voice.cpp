#include "engine/voice.h"

#include "engine/chunk_kernels.h"

#include <stdexcept>

namespace hushfield {

namespace {

/// The filters run this much early and their output waits as long, so the ceiling sees each peak coming at no
/// cost in latency.
constexpr int earlyFrames = LookAhead::frames;

FilterPlayer makeEarlyPlayer(const Playback& playback) {
    const auto isFinite = [](const std::vector<double>& taps) {
        return std::ranges::all_of(taps, [](double tap) { return std::isfinite(tap); });
    };
    std::vector<ChannelFilter> filters = playback.filters->channels;
    if (filters.size() != playback.lanes.size() || !isFinite(playback.filters->shaping) ||
        !std::ranges::all_of(filters, isFinite, &ChannelFilter::taps)) {
        throw std::invalid_argument("a playback needs one finite filter for each lane");
    }
    for (ChannelFilter& filter : filters) {
        filter.delay -= earlyFrames;
    }
    return {playback.filters->shaping, filters,
            playback.noise ? std::optional(playback.noise->seed) : std::nullopt};
}

class FilterVoice final : public Voice {
public:
    explicit FilterVoice(const Playback& playback)
        : Voice(playback), lanes(playback.lanes), player(makeEarlyPlayer(playback)), lines(lanes.size()) {
        for (Line& line : lines) {
            freshParts.push_back(line.data() + earlyFrames);
        }
    }

    bool catchUp(const InputPast& past, int frames, bool hurried) noexcept override {
        if (!player.catchUp(past.history, frames)) {
            if (!hurried) {
                return false;
            }
            player.jumpTo(past.history);
        }
        advance(past.latest.data(), earlyFrames);
        return true;
    }

private:
    /// What waits from earlier chunks, then the newest chunk.
    using Line = std::array<float, earlyFrames + chunkFrames>;

    void advance(const float* input, int frames) noexcept {
        const auto dropSpent = [this](Line& line) {
            std::copy(line.begin() + spent, line.begin() + spent + earlyFrames, line.begin());
        };
        std::ranges::for_each(lines, dropSpent);
        for (Line& line : peaks) {
            dropSpent(line);
            std::fill(line.begin() + earlyFrames, line.end(), 0.0F);
        }
        spent = frames;
        player.process(input, freshParts.data(), frames);
        for (std::size_t n = 0; n < lanes.size(); ++n) {
            raiseToMagnitudes(freshParts[n], peaks[indexOf(lanes[n].role)].data() + earlyFrames, frames);
        }
    }

    void prepare(const ChunkControls& chunk, ByRole& present, ByRole& coming) noexcept override {
        advance(chunk.input.data(), chunk.frames);
        for (std::size_t role = 0; role < peaks.size(); ++role) {
            std::copy_n(peaks[role].begin(), chunk.frames, present[role].begin());
            std::copy_n(peaks[role].begin() + earlyFrames, chunk.frames, coming[role].begin());
        }
    }

    void add(const ChunkControls& chunk, const ByRole& gains, ChunkBus& mix) noexcept override {
        std::array<Chunk<float>, 2> rounded{};
        std::ranges::copy(gains[0], rounded[0].begin());
        std::ranges::copy(gains[1], rounded[1].begin());
        for (std::size_t n = 0; n < lanes.size(); ++n) {
            addWithGains(lines[n].data(), rounded[indexOf(lanes[n].role)].data(),
                         mix[lanes[n].output - 1].data(), chunk.frames);
        }
    }

    std::vector<Lane> lanes;
    FilterPlayer player;
    std::vector<Line> lines;
    std::vector<float*> freshParts;
    /// How many samples at the front of each line have been played.
    int spent = earlyFrames;
    /// The largest magnitude among the lanes of each role.
    std::array<Line, 2> peaks{};
};

} // namespace

std::unique_ptr<Voice> makeFilterVoice(const Playback& playback) {
    return std::make_unique<FilterVoice>(playback);
}

} // namespace hushfield
