#include <hushfield/engine/filter_player.h>

#include "engine/convolver.h"

#include <hushfield/support/random.h>

#include <array>
#include <bit>

namespace hushfield {
namespace {

constexpr int playerTick = Convolver::tickSize;
static_assert(FilterPlayer::leastDelay == playerTick);

float usableInput(float sample) {
    constexpr float loudest = 16; // +24 dBFS
    // Anything fainter would turn denormal in the filters, which is slow.
    constexpr float faintest = 1e-15F;
    return std::isfinite(sample) && std::abs(sample) > faintest ? std::clamp(sample, -loudest, loudest) : 0;
}

} // namespace

float whiteNoise(std::uint64_t seed, std::int64_t position) noexcept {
    // The peak of uniform noise is sqrt(3) times its RMS level.
    constexpr double peak = 0.30800702882410236;
    static_assert(noiseRmsDb == -15);
    const std::uint64_t place = Random(static_cast<std::uint64_t>(position)).bits();
    return static_cast<float>(Random(place + Random(~seed).bits()).uniform(-peak, peak));
}

InputHistory::InputHistory(double sampleRate)
    : ring(std::bit_ceil(static_cast<std::size_t>(3 * std::max(1.0, sampleRate)))) {}

void InputHistory::append(const float* input, int frames) noexcept {
    for (int i = 0; i < frames; ++i, ++end) {
        ring[static_cast<std::size_t>(end) & (ring.size() - 1)] = input != nullptr ? input[i] : 0;
    }
    begin = std::max(begin, end - std::ssize(ring));
}

void InputHistory::reset(std::int64_t position) noexcept {
    begin = position;
    end = position;
}

float InputHistory::at(std::int64_t position) const noexcept {
    const bool remembered = position >= begin && position < end;
    return remembered ? ring[static_cast<std::size_t>(position) & (ring.size() - 1)] : 0;
}

struct FilterPlayer::State {
    State(std::span<const double> shapingTaps, std::span<const ChannelFilter> filters,
          std::optional<std::uint64_t> noiseSeed)
        : shaping(std::array{ChannelFilter{.taps = {shapingTaps.begin(), shapingTaps.end()}}}, 0),
          lanes(filters, playerTick), laneCount(static_cast<int>(filters.size())), seed(noiseSeed) {}

    int filled() const noexcept { return static_cast<int>(position & (playerTick - 1)); }
    std::int64_t memory() const noexcept { return shaping.memory() + lanes.memory() + 2 * playerTick; }

    /// Moves on by `frames`, which are in `pending` and do not pass its end.
    void advance(int frames, bool withOutput) noexcept {
        position += frames;
        if (filled() == 0) {
            filterTick(position - playerTick, withOutput);
        }
    }

    void filterTick(std::int64_t start, bool withOutput) noexcept {
        for (int i = 0; i < playerTick; ++i) {
            pending[i] = seed ? whiteNoise(*seed, start + i) : usableInput(pending[i]);
        }
        shaping.tick(start, pending.data());
        std::copy_n(shaping.output(0), playerTick, pending.begin());
        if (seed) {
            // Filtered noise has no peak of its own. Clipped here, before the lanes part, it still cancels.
            for (float& sample : pending) {
                sample = std::clamp(sample, -1.0F, 1.0F);
            }
        }
        lanes.tick(start, pending.data(), withOutput);
    }

    /// Goes back far enough that whatever the convolvers hold will have left them at `target`.
    void restartBefore(std::int64_t target) noexcept {
        position = (target - memory()) & ~std::int64_t{playerTick - 1};
        rightFrom = target;
    }

    /// Replays the history for about `effort` samples' worth of playing.
    void replay(const InputHistory& history, std::int64_t effort) noexcept {
        // Far from the target the lanes only listen, which is this much cheaper than playing.
        constexpr int saving = 8;
        const std::int64_t target = history.position();
        for (std::int64_t credit = effort * saving; credit > 0 && position < target;) {
            const bool withOutput = target - position <= lanes.lead() + 2 * playerTick;
            const int cost = withOutput ? saving : 1;
            const auto frames = static_cast<int>(
                std::min<std::int64_t>({playerTick - filled(), target - position, credit / cost + 1}));
            for (int i = 0; i < frames; ++i) {
                pending[filled() + i] = history.at(position + i);
            }
            advance(frames, withOutput);
            rightFrom = withOutput ? rightFrom : target;
            credit -= frames * cost;
        }
    }

    Convolver shaping;
    Convolver lanes;
    int laneCount;
    std::optional<std::uint64_t> seed;
    std::array<float, playerTick> pending{};
    std::int64_t position = 0;
    /// The output before this position cannot be trusted.
    std::int64_t rightFrom = 0;
};

FilterPlayer::FilterPlayer(std::span<const double> shaping, std::span<const ChannelFilter> lanes,
                           std::optional<std::uint64_t> noiseSeed)
    : state(std::make_unique<State>(shaping, lanes, noiseSeed)) {
    if (noiseSeed) {
        jumpTo(InputHistory(0));
    }
}

FilterPlayer::~FilterPlayer() = default;
FilterPlayer::FilterPlayer(FilterPlayer&&) noexcept = default;
FilterPlayer& FilterPlayer::operator=(FilterPlayer&&) noexcept = default;

int FilterPlayer::laneCount() const noexcept {
    return state->laneCount;
}

std::int64_t FilterPlayer::position() const noexcept {
    return state->position;
}

void FilterPlayer::process(const float* input, float* const* lanes, int frames) noexcept {
    for (int done = 0; done < frames;) {
        const int filled = state->filled();
        const int count = std::min(frames - done, playerTick - filled);
        if (input != nullptr) {
            std::copy_n(input + done, count, &state->pending[filled]);
        } else {
            std::fill_n(&state->pending[filled], count, 0.0F);
        }
        for (int lane = 0; lane < state->laneCount; ++lane) {
            std::copy_n(state->lanes.output(lane) + filled, count, lanes[lane] + done);
        }
        state->advance(count, true);
        done += count;
    }
}

bool FilterPlayer::catchUp(const InputHistory& history, int frames) noexcept {
    // Faster than the signal moves on, but not so fast that the block is late.
    constexpr std::int64_t pace = 3;
    const std::int64_t target = history.position();
    const bool tooFarBehind = target - state->position > state->memory() + playerTick;
    if (tooFarBehind || target < std::max(state->position, state->rightFrom)) {
        state->restartBefore(target);
    }
    state->replay(history, pace * frames);
    return state->position == target;
}

void FilterPlayer::jumpTo(const InputHistory& history) noexcept {
    state->restartBefore(history.position());
    state->replay(history, 2 * state->memory());
}

} // namespace hushfield
