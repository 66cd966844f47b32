#include "engine/chunk_kernels.h"
#include "engine/control_range.h"
#include "engine/hand_over.h"
#include "engine/voice.h"

#include <cstring>
#include <stdexcept>

namespace hushfield {

/// The audio thread's side of the Engine: which voices play, and the gains that they share.
class Engine::Mixer {
public:
    Mixer(double rate, std::int64_t start)
        : sampleRate(rate), past{InputHistory(rate)}, firstPosition(start), play(rampFrames(rate)),
          masking(play), maskerGain(play), maskerPhase(play), crossFade(rampFrames(rate), 1) {
        chunk.position = start;
        past.history.reset(start);
        audible.fill(play);
    }

    void process(const Controls& wanted, const float* input, std::span<float* const> outputs,
                 int frames) noexcept {
        controls = withinRange(wanted, controls);
        hurried = hurryWanted.exchange(false) || hurried;
        lowestGain = 1;
        peaks.fill(0);
        for (int done = 0; done < frames; done += chunk.frames) {
            chunk.frames =
                std::min(frames - done, chunkFrames - static_cast<int>(chunk.position % chunkFrames));
            if (input != nullptr) {
                std::copy_n(input + done, chunk.frames, chunk.input.begin());
            } else {
                chunk.input.fill(0);
            }
            changeVoices();
            aimRamps(static_cast<int>(outputs.size()));
            describe(done == 0);
            writeOutputs(outputs, done, mixVoices());
            past.append(chunk.input.data(), chunk.frames);
            chunk.position += chunk.frames;
        }
        sound.lastGain = commonGain();
        sound.steady = sound.steady && lowestGain == 1;
    }

    void restart() noexcept {
        play.jumpTo(0);
        maskerPhase.jumpTo(0);
        aimedPhaseDeg = 0;
        chunk.position = firstPosition;
        past.history.reset(firstPosition);
        past.latest.fill(0);
        handOver.retire(outgoing);
        // The newest voice comes in again, and so catches up with the emptied past.
        if (incoming) {
            handOver.retire(current);
        } else {
            incoming = std::move(current);
        }
        if (incoming) {
            incoming->restart(sampleRate);
        }
    }

    bool isSilent() const noexcept { return play.restsAt(0); }

    const double sampleRate;
    HandOver<Voice> handOver;
    std::atomic<bool> hurryWanted{false};
    double lowestGain = 1;
    std::array<float, limits::outputs> peaks{};
    SceneSound sound;

private:
    /// One change at a time: what is loaded meanwhile waits, and only the newest is kept.
    void changeVoices() noexcept {
        if (isSilent()) {
            crossFade.jumpTo(1);
        }
        if (crossFade.restsAt(1)) {
            handOver.retire(outgoing);
        }
        const bool fadingOut = !controls.play && !isSilent();
        if (outgoing) {
            return;
        }
        if (handOver.hasOffer() && (!incoming || isSilent() || hurried)) {
            handOver.retire(incoming);
            incoming = handOver.take();
        }
        // Sound that starts must be the right sound from its first sample.
        const bool atOnce = hurried || (isSilent() && controls.play);
        if (incoming && !fadingOut && incoming->catchUp(past, chunk.frames, atOnce)) {
            adoptIncoming();
        }
        hurried = hurried && incoming;
    }

    void adoptIncoming() noexcept {
        incoming->level.jumpTo(fromDb(controls.level));
        if (isSilent()) {
            handOver.retire(current);
        } else {
            incoming->follow(*current, chunk.position);
            outgoing = std::move(current);
            crossFade = Ramp(incoming->fadeFrames(), 0);
            crossFade.moveTo(1);
        }
        current = std::move(incoming);
    }

    void aimRamps(int outputCount) noexcept {
        const bool silent = isSilent();
        const auto aim = [silent](Ramp& ramp, double target) {
            silent ? ramp.jumpTo(target) : ramp.moveTo(target);
        };
        aim(masking, controls.masking ? 1 : 0);
        aim(maskerGain, fromDb(controls.maskerGainDb));
        if (controls.maskerPhaseDeg != aimedPhaseDeg) {
            const double turn = toRadians(controls.maskerPhaseDeg) - maskerPhase.value();
            aim(maskerPhase, maskerPhase.value() + std::remainder(turn, 2 * pi));
            aimedPhaseDeg = controls.maskerPhaseDeg;
        }
        const std::uint64_t heard = (controls.solo != 0 ? controls.solo : ~std::uint64_t{0}) & ~controls.mute;
        for (std::size_t output = 0; output < audible.size(); ++output) {
            aim(audible[output], ((heard >> output) & 1U) != 0 || (current && current->isAudition()) ? 1 : 0);
        }
        if (!current) {
            return;
        }

        // A higher level may be meant for the next voice, so the present ones only follow it down.
        const double level = fromDb(controls.level);
        const bool replaced = !silent && (incoming || handOver.hasOffer());
        aim(current->level, replaced ? std::min(level, current->level.target()) : level);
        if (outgoing) {
            aim(outgoing->level, std::min(level, outgoing->level.target()));
        }
        const double playing = controls.play && current->outputCount() <= outputCount ? 1 : 0;
        chunk.position == firstPosition && current->startsFromRest() ? play.jumpTo(playing)
                                                                     : play.moveTo(playing);
        if (current->outputCount() > outputCount) {
            play.jumpTo(0);
        }
    }

    double commonGain() const noexcept { return current ? current->level.value() * eased(play.value()) : 0; }

    void describe(bool firstChunk) noexcept {
        if (firstChunk) {
            const int count = current ? current->carriersAt(chunk.position, carriers) : 0;
            sound = {.carriers = std::span(carriers).first(count), .firstGain = commonGain(), .steady = true};
        }
        sound.steady = sound.steady && play.restsAt(1) && !outgoing && current->level.framesLeft() == 0 &&
                       masking.restsAt(1) && maskerGain.restsAt(1) && aimedPhaseDeg == 0 &&
                       maskerPhase.framesLeft() == 0 &&
                       std::all_of(audible.begin(), audible.begin() + current->outputCount(),
                                   [](const Ramp& ramp) { return ramp.restsAt(1); });
    }

    /// Returns how many outputs of `mix` hold sound.
    int mixVoices() noexcept {
        if (!current) {
            return 0;
        }
        ChunkBus* const bus = isSilent() ? nullptr : &mix;
        Chunk<double> fadeIn{};
        Chunk<double> fadeOut{};
        Complex turn = std::polar(1.0, maskerPhase.value());
        for (int i = 0; i < chunk.frames; ++i) {
            const double playing = eased(play.next());
            fadeIn[i] = playing * eased(crossFade.next());
            fadeOut[i] = playing - fadeIn[i];
            chunk.masking[i] = eased(masking.next());
            chunk.maskerGain[i] = maskerGain.next();
            if (maskerPhase.framesLeft() > 0) {
                turn = std::polar(1.0, maskerPhase.next());
            }
            chunk.maskerTurn[i] = turn;
        }
        const int used =
            bus == nullptr ? 0 : std::max(current->outputCount(), outgoing ? outgoing->outputCount() : 0);
        std::memset(mix.data(), 0, used * sizeof(Chunk<float>));
        lowestGain = std::min(lowestGain, current->render(chunk, fadeIn, bus));
        if (outgoing) {
            outgoing->render(chunk, fadeOut, bus);
        }
        return used;
    }

    void writeOutputs(std::span<float* const> outputs, int offset, int used) noexcept {
        for (std::size_t output = 0; output < audible.size(); ++output) {
            if (!audible[output].restsAt(1)) {
                for (int i = 0; i < chunk.frames; ++i) {
                    mix[output][i] *= static_cast<float>(eased(audible[output].next()));
                }
            }
        }
        for (int output = 0; output < std::ssize(outputs); ++output) {
            if (output < used) {
                const float peak = copyWithPeak(mix[output].data(), outputs[output] + offset, chunk.frames);
                peaks[output] = std::max(peaks[output], peak);
            } else {
                std::fill_n(outputs[output] + offset, chunk.frames, 0.0F);
            }
        }
    }

    InputPast past;
    const std::int64_t firstPosition;
    Controls controls;
    bool hurried = false;

    std::unique_ptr<Voice> incoming;
    std::unique_ptr<Voice> current;
    std::unique_ptr<Voice> outgoing;

    Ramp play;
    Ramp masking;
    Ramp maskerGain;
    Ramp maskerPhase;
    double aimedPhaseDeg = 0;
    Ramp crossFade;
    /// Mute and solo.
    std::array<Ramp, limits::outputs> audible;

    ChunkControls chunk;
    ChunkBus mix{};
    std::array<Complex, mostTones> carriers;
};

Engine::Engine(double sampleRate, std::int64_t position) {
    if (!isUsableRate(sampleRate) || position < 0) {
        throw std::invalid_argument("an engine needs a sample rate within the limits, and a position from 0");
    }
    mixer = std::make_unique<Mixer>(sampleRate, position);
}

Engine::~Engine() = default;

void Engine::load(const Playback& playback) {
    if (playback.lanes.empty()) {
        mixer->handOver.offer(makeToneVoice({.sampleRate = mixer->sampleRate}));
    } else if (playback.sampleRate == mixer->sampleRate) {
        mixer->handOver.offer(playback.filters ? makeFilterVoice(playback) : makeToneVoice(playback));
    } else {
        throw std::invalid_argument("the playback is for another sample rate than the engine's");
    }
}

void Engine::collect() {
    mixer->handOver.collect();
}

void Engine::hurry() noexcept {
    mixer->hurryWanted = true;
}

void Engine::process(const Controls& controls, const float* input, std::span<float* const> outputs,
                     int frames) noexcept {
    mixer->process(controls, input, outputs, frames);
}

void Engine::restart() noexcept {
    mixer->restart();
}

bool Engine::isSilent() const noexcept {
    return mixer->isSilent();
}

double Engine::ceilingGain() const noexcept {
    return mixer->lowestGain;
}

float Engine::peak(int output) const noexcept {
    return output >= 0 && output < limits::outputs ? mixer->peaks[output] : 0;
}

SceneSound Engine::sound() const noexcept {
    return mixer->sound;
}

} // namespace hushfield
