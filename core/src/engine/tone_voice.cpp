#include "engine/voice.h"

#include <stdexcept>

namespace hushfield {

namespace {

/// An angle in units of 2^-64 turns. It wraps exactly, so it is as true after a year as after a second.
using Turns = std::uint64_t;

Complex phasorOf(Turns angle) {
    return std::polar(1.0, 2 * pi * 0x1p-64 * static_cast<double>(angle));
}

Turns turnsOf(double turns) {
    return static_cast<Turns>((turns - std::floor(turns)) * 0x1p63) << 1U;
}

/// One partial's phase, which every channel shares.
struct Oscillator {
    double frequency = 0;
    Turns step = 0;
    Turns offset = 0;
    /// e^{i step n}. A sample is always the phasor at its chunk's start times one of these, so that it does
    /// not depend on where the host's blocks begin.
    Chunk<Complex> rotations;

    Turns angleAt(std::int64_t position) const { return offset + step * static_cast<Turns>(position); }
};

/// A partial, times one role's gain.
struct Carrier {
    Chunk<double> sine{};
    Chunk<double> cosine{};
};

void addPartial(Complex weight, const Carrier& __restrict carrier, double* __restrict sum, int frames) {
    const double real = weight.real();
    const double imaginary = weight.imag();
    for (int i = 0; i < wholeVectors(frames); ++i) {
        sum[i] += real * carrier.sine[i] + imaginary * carrier.cosine[i];
    }
}

/// The last partial goes straight to the output, which saves a pass when it is the only one.
void addLastPartial(Complex weight, const Carrier& __restrict carrier, const double* __restrict sum,
                    float* __restrict output, int frames) {
    const double real = weight.real();
    const double imaginary = weight.imag();
    for (int i = 0; i < wholeVectors(frames); ++i) {
        output[i] += static_cast<float>(sum[i] + real * carrier.sine[i] + imaginary * carrier.cosine[i]);
    }
}

class ToneVoice final : public Voice {
public:
    explicit ToneVoice(const Playback& playback) : Voice(playback), lanes(playback.lanes) {
        if (playback.frequencies.size() > mostTones) {
            throw std::invalid_argument("a playback has too many partials");
        }
        for (const double frequency : playback.frequencies) {
            addOscillator(frequency, playback.sampleRate);
        }
        carriers.resize(oscillators.size());
        for (const Lane& lane : lanes) {
            double peak = 0;
            for (const Complex weight : lane.weights) {
                peak += std::abs(weight);
            }
            if (lane.weights.size() != oscillators.size() || !std::isfinite(peak)) {
                throw std::invalid_argument("a lane needs one finite weight for each partial");
            }
            peaks[indexOf(lane.role)] = std::max(peaks[indexOf(lane.role)], peak);
        }
    }

    void restart(double sampleRate) noexcept override {
        Voice::restart(sampleRate);
        for (Oscillator& partial : oscillators) {
            partial.offset = 0;
        }
    }

    void follow(const Voice& previous, std::int64_t position) noexcept override {
        const auto* before = dynamic_cast<const ToneVoice*>(&previous);
        if (before == nullptr || before->oscillators.empty()) {
            return;
        }
        const auto isUnchanged = [&](std::size_t n) {
            return n < before->oscillators.size() && oscillators[n].step == before->oscillators[n].step;
        };
        const double turns = 0x1p-64 * static_cast<double>(before->oscillators.front().angleAt(position));
        for (std::size_t n = 0; n < oscillators.size(); ++n) {
            // Retuned partials all shift by one time, which joins the first and keeps the waveform's shape.
            Oscillator& partial = oscillators[n];
            const Turns angle = isUnchanged(0) && isUnchanged(n)
                                    ? before->oscillators[n].angleAt(position)
                                    : turnsOf(turns * partial.frequency / oscillators[0].frequency);
            partial.offset += angle - partial.angleAt(position);
        }
    }

    int carriersAt(std::int64_t position, std::span<Complex> phasors) const noexcept override {
        for (std::size_t n = 0; n < oscillators.size(); ++n) {
            phasors[n] = phasorOf(oscillators[n].angleAt(position));
        }
        return static_cast<int>(oscillators.size());
    }

private:
    void addOscillator(double frequency, double sampleRate) {
        if (!isUsableFrequency(frequency, sampleRate)) {
            throw std::invalid_argument("a partial lies outside 0 to half the sample rate");
        }
        Oscillator& partial = oscillators.emplace_back();
        partial.frequency = frequency;
        partial.step = static_cast<Turns>(frequency / sampleRate * 0x1p64);
        for (int n = 0; n < chunkFrames; ++n) {
            partial.rotations[n] = phasorOf(partial.angleAt(n));
        }
    }

    void prepare(const ChunkControls& /*chunk*/, ByRole& present, ByRole& /*coming*/) noexcept override {
        present[0].fill(peaks[0]);
        present[1].fill(peaks[1]);
    }

    void makeCarriers(const ChunkControls& chunk, const ByRole& gains) noexcept {
        const int first = static_cast<int>(chunk.position % chunkFrames);
        for (std::size_t n = 0; n < oscillators.size(); ++n) {
            const Complex start = phasorOf(oscillators[n].angleAt(chunk.position - first));
            auto& [source, masker] = carriers[n];
            for (int i = 0; i < wholeVectors(chunk.frames); ++i) {
                const Complex phasor = start * oscillators[n].rotations[(first + i) % chunkFrames];
                const Complex turned = phasor * chunk.maskerTurn[i];
                source.sine[i] = gains[0][i] * phasor.imag();
                source.cosine[i] = gains[0][i] * phasor.real();
                masker.sine[i] = gains[1][i] * turned.imag();
                masker.cosine[i] = gains[1][i] * turned.real();
            }
        }
    }

    void add(const ChunkControls& chunk, const ByRole& gains, ChunkBus& mix) noexcept override {
        if (oscillators.empty()) {
            return;
        }
        makeCarriers(chunk, gains);
        const std::size_t last = oscillators.size() - 1;
        Chunk<double> sum{};
        for (const Lane& lane : lanes) {
            const std::size_t role = indexOf(lane.role);
            if (last > 0) {
                sum.fill(0);
            }
            for (std::size_t n = 0; n < last; ++n) {
                addPartial(lane.weights[n], carriers[n][role], sum.data(), chunk.frames);
            }
            addLastPartial(lane.weights[last], carriers[last][role], sum.data(), mix[lane.output - 1].data(),
                           chunk.frames);
        }
    }

    std::vector<Lane> lanes;
    std::vector<Oscillator> oscillators;
    std::vector<std::array<Carrier, 2>> carriers;
    std::array<double, 2> peaks{};
};

} // namespace

std::unique_ptr<Voice> makeToneVoice(const Playback& playback) {
    return std::make_unique<ToneVoice>(playback);
}

} // namespace hushfield
