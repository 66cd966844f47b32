#include <hushfield/measurement/verify.h>

#include "measurement/diagnosis.h"
#include "measurement/recorder.h"
#include "measurement/sweep_shape.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/engine/engine.h>
#include <hushfield/support/fft.h>

namespace hushfield {
namespace {

/// Each stage waits for latency and reverberation, listens, and fades out.
enum Stage { silence, unmasked, masked, stageCount };
constexpr double settleSeconds = 1;
constexpr double listenSeconds = 1.5;
constexpr double pauseSeconds = 0.1;

/// The limit of a sweep, for the noise that replaces an input, whose level is only a gain.
constexpr double loudestStandInDb = -20;

/// Mean squares of what one microphone heard in one stage.
struct StagePower {
    double signal = 0;
    double all = 0;
};
using StagePowers = std::array<StagePower, stageCount>;

/// Sums the power spectrum, through a Hann window, at the signal's frequencies and over all.
class SignalMeter {
public:
    SignalMeter(const Signal& signal, double sampleRate, std::size_t frames)
        : fft(frames), inSignal(frames / 2 + 1), binWidth(sampleRate / static_cast<double>(frames)) {
        std::vector<Band> bands;
        for (const Partial& partial : partialsOf(signal)) { // the window's main lobe is two bins each way
            bands.push_back({partial.frequency - 2.5 * binWidth, partial.frequency + 2.5 * binWidth});
        }
        if (const std::optional<Band> band = bandOf(signal)) {
            bands.push_back(*band);
        }
        for (std::size_t i = 0; i < inSignal.size(); ++i) {
            const double frequency = static_cast<double>(i) * binWidth;
            inSignal[i] = std::ranges::any_of(
                bands, [&](Band band) { return frequency >= band.low && frequency <= band.high; });
        }
    }

    StagePower operator()(std::span<const float> samples) {
        const double half = static_cast<double>(samples.size()) / 2;
        for (std::size_t n = 0; n < samples.size(); ++n) {
            fft.samples()[n] = samples[n] * smoothStep(half, 0, std::abs(static_cast<double>(n) - half));
        }
        fft.forward();
        StagePower power;
        for (std::size_t i = 0; i < inSignal.size(); ++i) {
            const double inBin = std::norm(fft.spectrum()[i]);
            power.signal += inSignal[i] ? inBin : 0;
            // An offset or rumble is not sound.
            power.all += inSignal[i] || static_cast<double>(i) * binWidth >= 20 ? inBin : 0;
        }
        return power;
    }

private:
    RealFft<double> fft;
    std::vector<bool> inSignal;
    double binWidth;
};

double predictedToneRatio(const Design& design, const Probe& probe) {
    std::vector<Complex> paths(design.setup.channels.size());
    double alone = 0;
    double withMaskers = 0;
    for (const Tone& tone : design.tones) {
        design.setup.paths->transfer(tone.frequency, {&probe, 1}, paths);
        Complex field;
        for (int i = 0; i < std::ssize(paths); ++i) {
            field += tone.amplitude * tone.weights[i] * paths[i];
            alone += i + 1 == design.setup.sourceCount() ? std::norm(field) : 0;
        }
        withMaskers += std::norm(field);
    }
    return alone > 0 ? withMaskers / alone : 1;
}

/// For each live microphone, the energy with maskers over that without.
std::vector<std::optional<double>> predictedRatios(const Design& design) {
    const BandResponse response = design.filters ? bandResponse(design) : BandResponse{};
    std::vector<std::optional<double>> ratios;
    for (const std::optional<Probe>& probe : liveProbes(design.setup.scene)) {
        ratios.emplace_back();
        if (probe) {
            ratios.back() = design.filters ? bandResidualPower(design, response, *probe)
                                           : predictedToneRatio(design, *probe);
        }
    }
    return ratios;
}

VerifiedLevel levelOf(const StagePowers& heard, std::optional<double> predictedRatio) {
    return {.measuredDb = powerToDb(heard[masked].signal / heard[unmasked].signal),
            .predictedDb = predictedRatio ? std::optional(powerToDb(*predictedRatio)) : std::nullopt,
            .allSoundDb = powerToDb(heard[masked].all / heard[unmasked].all),
            .atNoiseFloor = heard[masked].signal < 2 * heard[silence].signal};
}

Verification compare(const std::vector<StagePowers>& heard,
                     const std::vector<std::optional<double>>& predicted) {
    Verification result;
    StagePowers sum;
    std::optional<double> predictedSum = 0;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        if (heard[i][unmasked].signal <=
            10 * heard[i][silence].signal) { // noise would bias it by over 0.4 dB
            throw InputError("microphones", "microphone " + std::to_string(i + 1) +
                                                " does not hear the source above the noise. Check it and the "
                                                "source's loudspeaker, or raise the level.");
        }
        result.microphones.push_back(levelOf(heard[i], predicted[i]));
        for (int stage = 0; stage < stageCount; ++stage) {
            sum[stage].signal += heard[i][stage].signal;
            sum[stage].all += heard[i][stage].all;
        }
        predictedSum = predictedSum && predicted[i]
                           ? std::optional(*predictedSum + *predicted[i] * heard[i][unmasked].signal)
                           : std::nullopt;
    }
    result.overall =
        levelOf(sum, predictedSum ? std::optional(*predictedSum / sum[unmasked].signal) : std::nullopt);
    return result;
}

} // namespace

struct Verify::Run {
    Design design;
    double level = 0;
    std::int64_t settleFrames = 0;
    std::int64_t listenFrames = 0;
    std::int64_t stageFrames = 0;
    /// One for each stage that sounds, so that both play the very same noise.
    std::array<std::optional<Engine>, 2> engines;
    std::vector<float*> outputs;
    std::optional<Recorder> recorder;
    Verification verification;
    std::atomic<bool> limited{false};
    std::atomic<bool> finished{false};
};

Verify::Verify() : run(std::make_unique<Run>()) {}

Verify::~Verify() = default;

const Verification* Verify::result() const noexcept {
    return run->finished ? &run->verification : nullptr;
}

void Verify::begin(ActivityHost& host) {
    const double rate = host.audio().sampleRate;
    run->design = host.playingDesign();
    run->design.setup.scene = host.scene();
    run->verification.solution = host.solution();
    const Scene& scene = run->design.setup.scene;
    run->level = scene.controls.level;
    Playback playback = arrayPlayback(run->design);
    if (const auto* input = std::get_if<InputSignal>(&scene.signal)) {
        playback.noise = NoiseSignal{input->band};
        run->level = std::min(run->level, loudestStandInDb);
    }
    checkOutputs(playback.outputCount(), host.audio());

    // A length of small factors keeps the FFT quick at any rate.
    run->listenFrames = std::llround(listenSeconds * rate / 1024) * 1024;
    run->settleFrames = std::llround(settleSeconds * rate) + playback.latencySamples();
    run->stageFrames = run->settleFrames + run->listenFrames + std::llround(pauseSeconds * rate);
    run->recorder.emplace(microphoneInputs(scene, host.audio()), std::vector<int>{}, rate,
                          run->stageFrames * int{stageCount});
    run->recorder->startAfter(0);
    run->outputs.resize(host.audio().outputCount);
    for (std::optional<Engine>& engine : run->engines) {
        engine.emplace(rate).load(playback);
    }
}

bool Verify::service(ActivityHost& host) {
    host.job().report(run->recorder->progress());
    if (run->limited) {
        throw InputError("controls.level",
                         "is so high that the ceiling lowers the sound, which would falsify the "
                         "comparison. Lower it.");
    }
    if (!run->recorder->isFull()) {
        return true;
    }
    const AudioClip& recording = run->recorder->clip();
    checkClipping(recording);
    SignalMeter meter(run->design.setup.scene.signal, recording.sampleRate, run->listenFrames);
    std::vector<StagePowers> heard(recording.channels.size());
    for (std::size_t i = 0; i < heard.size(); ++i) {
        for (int stage = 0; stage < stageCount; ++stage) {
            heard[i][stage] =
                meter(std::span(recording.channels[i])
                          .subspan(stage * run->stageFrames + run->settleFrames, run->listenFrames));
        }
    }
    Verification result = compare(heard, predictedRatios(run->design));
    result.solution = run->verification.solution;
    run->verification = std::move(result);
    run->finished = true;
    return false;
}

void Verify::end(Ending /*ending*/) noexcept {
    run->recorder.reset();
    for (std::optional<Engine>& engine : run->engines) {
        engine.reset();
    }
}

void Verify::render(const ActivityBlock& block) noexcept {
    const std::int64_t soundFrames = run->settleFrames + run->listenFrames;
    for (int done = 0; done < block.frames;) {
        const std::int64_t stage = (block.position + done) / run->stageFrames;
        const std::int64_t inStage = (block.position + done) % run->stageFrames;
        const bool sounding = inStage < soundFrames;
        const auto frames = static_cast<int>(std::min<std::int64_t>(
            block.frames - done, (sounding ? soundFrames : run->stageFrames) - inStage));
        if (stage == unmasked || stage == masked) {
            std::ranges::transform(block.outputs, run->outputs.begin(),
                                   [&](float* output) { return output + done; });
            Engine& engine = *run->engines[stage - unmasked];
            engine.process({.play = sounding, .level = run->level, .masking = stage == masked}, nullptr,
                           run->outputs, frames);
            if (engine.ceilingGain() < 0.99) {
                run->limited = true;
            }
        }
        done += frames;
    }
}

void Verify::listen(const ActivityBlock& block) noexcept {
    run->recorder->record(block);
}

} // namespace hushfield
