#pragma once

#include "engine/ceiling.h"
#include "engine/ramp.h"

#include <hushfield/engine/filter_player.h>

namespace hushfield {

/// What all voices share for one chunk. A chunk never crosses a multiple of chunkFrames.
struct ChunkControls {
    std::int64_t position = 0;
    int frames = 0;
    Chunk<float> input{};
    /// The maskers' gain trim.
    Chunk<double> maskerGain{};
    /// The maskers' phase trim, as a unit phasor.
    Chunk<Complex> maskerTurn{};
    /// The fade of masking on and off.
    Chunk<double> masking{};
};

/// The input so far, as filters that look ahead need it: `history` ends where `latest` begins.
struct InputPast {
    InputHistory history;
    std::array<float, LookAhead::frames> latest{};

    void append(const float* input, int frames) noexcept;
};

/// One Playback, ready for the audio thread. Each voice stays under the ceiling by itself, so that a
/// cross-fade of two does too.
class Voice {
public:
    virtual ~Voice() = default;

    /// Works towards the present, at once if `hurried`. It must have returned true before render().
    virtual bool catchUp(const InputPast& /*past*/, int /*frames*/, bool /*hurried*/) noexcept {
        return true;
    }
    /// Forgets what it has played. It must catch up again.
    virtual void restart(double sampleRate) noexcept { lookAhead = LookAhead(sampleRate); }
    /// Carries on from the phase of the voice that it replaces, if it can.
    virtual void follow(const Voice& /*previous*/, std::int64_t /*position*/) noexcept {}
    /// Fills in e^{i phase} of each partial, and returns how many there are.
    virtual int carriersAt(std::int64_t /*position*/, std::span<Complex> /*carriers*/) const noexcept {
        return 0;
    }

    /// Adds a chunk, times `fade`, to `mix`. Returns the lowest gain that the ceiling imposed.
    /// With no `mix` the chunk passes in silence, but filters and limiter keep in step.
    double render(const ChunkControls& chunk, const Chunk<double>& fade, ChunkBus* mix) noexcept;

    int outputCount() const noexcept { return outputsUsed; }
    bool isAudition() const noexcept { return audition; }
    /// True if it is silent until something comes in, and so needs no fade at the first sample.
    bool startsFromRest() const noexcept { return playsInput; }

    /// The length of the cross-fade to it.
    int fadeFrames() const noexcept { return fadeLength; }

    /// Each voice has its own, since a level that suits one signal can be far too loud for another.
    Ramp level;
    Voice* nextRetired = nullptr;

protected:
    /// A value for each sample, for the source's lanes and for the maskers'.
    using ByRole = std::array<Chunk<double>, 2>;
    static constexpr std::size_t indexOf(Role role) { return role == Role::source ? 0 : 1; }

    explicit Voice(const Playback& playback);

private:
    /// Gives magnitudes that no lane of a role passes: at each sample and, if it can see that far,
    /// LookAhead::frames later. Both arrive as zeros.
    virtual void prepare(const ChunkControls& chunk, ByRole& present, ByRole& coming) noexcept = 0;
    /// `gains` are zero from the chunk's end up to whole vectors.
    virtual void add(const ChunkControls& chunk, const ByRole& gains, ChunkBus& mix) noexcept = 0;

    int outputsUsed;
    bool audition;
    bool playsInput;
    int fadeLength;
    /// The most lanes of each role that meet on one output, and whether the two roles meet.
    std::array<int, 2> lanesAnOutput{};
    bool rolesMeet = false;
    LookAhead lookAhead;
};

std::unique_ptr<Voice> makeToneVoice(const Playback& playback);
std::unique_ptr<Voice> makeFilterVoice(const Playback& playback);

/// The least delay that a filter needs: for the convolver's buffer, and the ceiling's look-ahead.
inline constexpr int leastLaneDelay = FilterPlayer::leastDelay + LookAhead::frames;

} // namespace hushfield
