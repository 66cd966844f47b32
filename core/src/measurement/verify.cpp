#include <hushfield/measurement/verify.h>

#include "measurement/diagnosis.h"
#include "measurement/recorder.h"
#include "measurement/sweep_shape.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/engine/engine.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <numeric>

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
std::vector<std::optional<double>> predictedRatios(const Design& design, const Job& job) {
    const std::optional<MicrophoneScores> scores = scoreMicrophones(design, job);
    const BandResponse response = design.filters && !scores ? bandResponse(design) : BandResponse{};
    std::vector<std::optional<double>> ratios;
    for (const std::optional<Probe>& probe : liveProbes(design.setup.scene)) {
        ratios.emplace_back();
        if (probe && scores) {
            ratios.back() = fromDb(2 * scores->microphones[probe->microphone].expectedDb);
        } else if (probe) {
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

VerifiedFigures compare(const std::vector<StagePowers>& heard,
                        const std::vector<std::optional<double>>& predicted) {
    VerifiedFigures result;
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

double verifyLevel(const Scene& scene) {
    const bool isInput = std::holds_alternative<InputSignal>(scene.signal);
    return isInput ? std::min(scene.controls.level, loudestStandInDb) : scene.controls.level;
}

/// When the stages listen, in seconds from the start of the first.
struct StageTimes {
    explicit StageTimes(const Design& design)
        : settle(settleSeconds + (design.filters ? design.filters->latencySamples / design.sampleRate : 0)),
          sound(settle + listenSeconds), stage(sound + pauseSeconds) {}

    double settle;
    double sound;
    double stage;
};

/// Plays the three stages.
class StagePlayer {
public:
    StagePlayer(const Design& design, double rate)
        : level(verifyLevel(design.setup.scene)), soundFrames(std::llround(StageTimes(design).sound * rate)),
          stageFrames(std::llround(StageTimes(design).stage * rate)) {
        Playback playback = arrayPlayback(design);
        if (const auto* input = std::get_if<InputSignal>(&design.setup.scene.signal)) {
            playback.noise = NoiseSignal{input->band};
        }
        outputs.resize(playback.outputCount());
        for (std::optional<Engine>& engine : engines) {
            engine.emplace(rate).load(playback);
        }
    }

    int outputCount() const { return static_cast<int>(outputs.size()); }
    std::int64_t frameCount() const { return stageFrames * int{stageCount}; }

    /// Into outputs that are cleared, of which there are outputCount() or more.
    void render(std::int64_t position, std::span<float* const> into, int frames) noexcept {
        for (int done = 0; done < frames;) {
            const std::int64_t stage = (position + done) / stageFrames;
            const std::int64_t inStage = (position + done) % stageFrames;
            const bool sounding = inStage < soundFrames;
            const auto count = static_cast<int>(
                std::min<std::int64_t>(frames - done, (sounding ? soundFrames : stageFrames) - inStage));
            if (stage == unmasked || stage == masked) {
                std::ranges::transform(into.first(outputs.size()), outputs.begin(),
                                       [&](float* output) { return output + done; });
                Engine& engine = *engines[stage - unmasked];
                engine.process({.play = sounding, .level = level, .masking = stage == masked}, nullptr,
                               outputs, count);
                if (engine.ceilingGain() < 0.99) {
                    limited = true;
                }
            }
            done += count;
        }
    }

    /// Any thread.
    void checkUnlimited() const {
        if (limited) {
            throw InputError("controls.level",
                             "is so high that the ceiling lowers the sound, which would falsify the "
                             "comparison. Lower it.");
        }
    }

private:
    double level;
    std::int64_t soundFrames;
    std::int64_t stageFrames;
    /// One for each stage that sounds, so that both play the very same noise.
    std::array<std::optional<Engine>, 2> engines;
    std::vector<float*> outputs;
    std::atomic<bool> limited{false};
};

/// The first stage begins `start` seconds into the recording.
VerifiedFigures judgeStages(const Design& design, const AudioClip& recording, double start, const Job& job) {
    checkClipping(recording);
    const double rate = recording.sampleRate;
    const StageTimes times(design);
    // A length of small factors keeps the FFT quick at any rate.
    const auto frames = static_cast<std::size_t>(listenSeconds * rate / 1024) * 1024;
    SignalMeter meter(design.setup.scene.signal, rate, frames);
    std::vector<StagePowers> heard(recording.channels.size());
    for (int stage = 0; stage < stageCount; ++stage) {
        const double first = std::round((start + stage * times.stage + times.settle) * rate);
        if (first < 0 || static_cast<std::size_t>(first) + frames > recording.frameCount()) {
            throw InputError(
                "", std::string("the recording ") + (first < 0 ? "starts too late" : "ends too early") +
                        ", or is not of this scene's test signal. Start the recorder first, and record all " +
                        formatFixed(times.stage * int{stageCount}, 1) + " s.");
        }
        for (std::size_t i = 0; i < heard.size(); ++i) {
            heard[i][stage] =
                meter(std::span(recording.channels[i]).subspan(static_cast<std::size_t>(first), frames));
        }
    }
    VerifiedFigures figures = compare(heard, predictedRatios(design, job));
    figures.date = dateText();
    figures.level = verifyLevel(design.setup.scene);
    return figures;
}

/// When the source begins to play alone: where a long steady sound stands highest above what came before it.
double sourceOnset(const Signal& signal, const AudioClip& recording, const Job& job) {
    constexpr std::size_t stepsBefore = 30;
    constexpr std::size_t steadySteps = 44;
    const auto step = static_cast<std::size_t>(0.05 * recording.sampleRate);
    SignalMeter meter(signal, recording.sampleRate, step);
    std::vector<double> power(recording.frameCount() / step);
    for (const std::vector<float>& samples : recording.channels) {
        job.check();
        for (std::size_t i = 0; i < power.size(); ++i) {
            power[i] += meter(std::span(samples).subspan(i * step, step)).signal;
        }
    }
    std::size_t onset = 0;
    double best = 0;
    for (std::size_t i = 2; i + steadySteps <= power.size(); ++i) {
        // The lower quartile, as close tones beat and narrow noise fluctuates.
        std::vector<double> after(&power[i], &power[i] + steadySteps);
        std::ranges::sort(after);
        const double steady = after[steadySteps / 4];
        const auto before = std::span(power).first(i - 1).last(std::min(i - 1, stepsBefore));
        const double quiet = std::reduce(before.begin(), before.end()) / static_cast<double>(before.size());
        const double rise = std::min(steady, power[i]) / (quiet + 1e-3 * steady + 1e-300);
        if (rise > best) {
            best = rise;
            onset = i;
        }
    }
    if (best < 10) {
        throw InputError(
            "", "the recording holds no silence and then the source, above the noise. Start the recorder "
                "first, and record all of this scene's test signal.");
    }
    return static_cast<double>(onset * step) / recording.sampleRate;
}

} // namespace

AudioClip verifySignal(const Design& design, const Job& job) {
    StagePlayer player(design, design.sampleRate);
    AudioClip clip{design.sampleRate,
                   std::vector(player.outputCount(), std::vector<float>(player.frameCount()))};
    std::vector<float*> outputs(clip.channels.size());
    for (std::int64_t position = 0; position < player.frameCount(); position += maxActivityFrames) {
        job.report(static_cast<double>(position) / static_cast<double>(player.frameCount()));
        std::ranges::transform(clip.channels, outputs.begin(),
                               [&](std::vector<float>& samples) { return &samples[position]; });
        player.render(
            position, outputs,
            static_cast<int>(std::min<std::int64_t>(maxActivityFrames, player.frameCount() - position)));
    }
    player.checkUnlimited();
    return clip;
}

VerifiedFigures verifyRecording(const Design& design, const AudioClip& recording, const Job& job) {
    validateSampleRate(design.setup.scene, recording.sampleRate);
    if (recording.channels.empty() || std::ssize(recording.channels) > limits::microphones) {
        throw InputError("", "the recording needs a channel for each microphone, from 1 to the limit of " +
                                 std::to_string(limits::microphones) + ".");
    }
    Design heard = design;
    std::vector<Microphone>& microphones = heard.setup.scene.microphones;
    if (microphones.size() != recording.channels.size()) {
        microphones.assign(recording.channels.size(), {});
    }
    // Listening a little early keeps the end of the sound, which does not cancel, out of the window.
    constexpr double margin = 0.2;
    const StageTimes times(design);
    const double latency = times.settle - settleSeconds;
    const double onset = sourceOnset(design.setup.scene.signal, recording, job);
    VerifiedFigures figures = judgeStages(heard, recording, onset - latency - times.stage - margin, job);
    figures.signature = signatureOf(design);
    return figures;
}

struct Verify::Run {
    Design design;
    std::optional<StagePlayer> player;
    std::optional<Recorder> recorder;
    Verification verification;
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
    run->player.emplace(run->design, rate);
    checkOutputs(run->player->outputCount(), host.audio());
    run->recorder.emplace(microphoneInputs(run->design.setup.scene, host.audio()), std::vector<int>{}, rate,
                          run->player->frameCount());
    run->recorder->startAfter(0);
}

bool Verify::service(ActivityHost& host) {
    host.job().report(run->recorder->progress());
    run->player->checkUnlimited();
    if (!run->recorder->isFull()) {
        return true;
    }
    VerifiedFigures& figures = run->verification;
    figures = judgeStages(run->design, run->recorder->clip(), 0, host.job().part(1, 1));
    figures.signature = signatureOf(*run->verification.solution);
    run->finished = true;
    host.changeScene([&](Scene& scene) { scene.verified = figures; });
    return false;
}

void Verify::end(Ending /*ending*/) noexcept {
    run->recorder.reset();
    run->player.reset();
}

void Verify::render(const ActivityBlock& block) noexcept {
    run->player->render(block.position, block.outputs, block.frames);
}

void Verify::listen(const ActivityBlock& block) noexcept {
    run->recorder->record(block);
}

} // namespace hushfield
