#include <hushfield/measurement/verify.h>

#include "measurement/diagnosis.h"
#include "measurement/recorder.h"
#include "measurement/sweep_shape.h"
#include "measurement/verify_stages.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <numeric>

namespace hushfield {
namespace {

/// Mean squares of what one microphone heard in one stage.
struct StagePower {
    double signal = 0;
    double all = 0;
};

struct StagePowers {
    std::array<StagePower, stageKinds> powers;

    StagePower& operator[](Stage stage) { return powers.at(static_cast<std::size_t>(stage)); }
    const StagePower& operator[](Stage stage) const { return powers.at(static_cast<std::size_t>(stage)); }
};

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

/// The energy of a stage at one probe, over that of the source alone.
double predictedRatio(const Design& design, const BandResponse& response, const Probe& probe, Stage stage) {
    const std::size_t channels = design.setup.channels.size();
    double alone = 0;
    double inStage = 0;
    const auto add = [&](double share, const Complex* weights, const Complex* paths) {
        const int sources = design.setup.sourceCount();
        const Complex source = std::inner_product(weights, weights + sources, paths, Complex());
        const Complex maskers =
            std::inner_product(weights + sources, weights + channels, paths + sources, Complex());
        alone += share * std::norm(source);
        inStage += share * std::norm(stage == Stage::masked ? source + maskers : maskers);
    };
    std::vector<Complex> paths(channels * std::max(1, response.grid.count));
    for (const Tone& tone : design.tones) {
        design.setup.paths->transfer(tone.frequency, {&probe, 1}, paths);
        add(std::norm(tone.amplitude), tone.weights.data(), paths.data());
    }
    if (design.filters) {
        design.setup.paths->spectrum(response.grid, probe, paths);
        for (std::size_t i = 0; i < response.shares.size(); ++i) {
            add(response.shares[i], &response.weights[i * channels], &paths[i * channels]);
        }
    }
    return alone > 0 ? inStage / alone : 1;
}

bool isInKeptZone(const Scene& scene, const Probe& probe) {
    if (scene.measurement) {
        return std::ranges::count(scene.measurement->keep, probe.microphone + 1) > 0;
    }
    return std::ranges::any_of(scene.keep, [&](const KeptZone& zone) {
        return distance(zone.center, probe.position) <= zone.radius + 1e-9;
    });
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
            ratios.back() = predictedRatio(design, response, *probe, Stage::masked);
        }
    }
    return ratios;
}

/// What one microphone heard, or several together.
struct HeardLevel {
    StagePowers heard;
    /// The energy that the stage should have had.
    std::optional<double> predicted = 0;

    void add(const StagePowers& more, std::optional<double> predictedShare) {
        for (std::size_t stage = 0; stage < stageKinds; ++stage) {
            heard.powers.at(stage).signal += more.powers.at(stage).signal;
            heard.powers.at(stage).all += more.powers.at(stage).all;
        }
        predicted = predicted && predictedShare
                        ? std::optional(*predicted + *predictedShare * more[Stage::unmasked].signal)
                        : std::nullopt;
    }

    VerifiedLevel of(Stage stage) const {
        const StagePower& source = heard[Stage::unmasked];
        return {.measuredDb = powerToDb(heard[stage].signal / source.signal),
                .predictedDb =
                    predicted ? std::optional(powerToDb(*predicted / source.signal)) : std::nullopt,
                .allSoundDb = powerToDb(heard[stage].all / source.all),
                .atNoiseFloor = heard[stage].signal < 2 * heard[Stage::silence].signal};
    }
};

VerifiedLevel levelOf(const StagePowers& heard, std::optional<double> predictedShare, Stage stage) {
    HeardLevel level;
    level.add(heard, predictedShare);
    return level.of(stage);
}

std::optional<KeptFigures> keptFigures(const Design& design, const std::vector<StagePowers>& heard) {
    const Scene& scene = design.setup.scene;
    const std::vector<std::optional<Probe>> probes = liveProbes(scene);
    const auto isKept = [&](const std::optional<Probe>& probe) {
        return probe && isInKeptZone(scene, *probe);
    };
    if (std::ranges::none_of(probes, isKept)) {
        return std::nullopt;
    }
    const BandResponse response = design.filters ? bandResponse(design) : BandResponse{};
    KeptFigures figures{.limitDb = scene.design.maxChangeDb};
    HeardLevel sum;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        figures.microphones.emplace_back();
        if (isKept(probes[i])) {
            const double predicted = predictedRatio(design, response, *probes[i], Stage::maskersAlone);
            figures.microphones.back() = levelOf(heard[i], predicted, Stage::maskersAlone);
            sum.add(heard[i], predicted);
        }
    }
    figures.overall = sum.of(Stage::maskersAlone);
    return figures;
}

Verification compare(const Design& design, const std::vector<StagePowers>& heard, const Job& job) {
    for (std::size_t i = 0; i < heard.size(); ++i) {
        // Noise would bias it by over 0.4 dB.
        if (heard[i][Stage::unmasked].signal <= 10 * heard[i][Stage::silence].signal) {
            throw InputError("microphones", "microphone " + std::to_string(i + 1) +
                                                " does not hear the source above the noise. Check it and the "
                                                "source's loudspeaker, or raise the level.");
        }
    }
    const std::vector<std::optional<double>> predicted = predictedRatios(design, job);
    Verification result;
    result.kept = keptFigures(design, heard);
    HeardLevel sum;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        result.microphones.push_back(levelOf(heard[i], predicted[i], Stage::masked));
        if (!result.kept || !result.kept->microphones[i] || !result.hearsTarget()) {
            sum.add(heard[i], predicted[i]);
        }
    }
    result.overall = sum.of(Stage::masked);
    return result;
}

/// The first stage begins `start` seconds into the recording.
Verification judgeStages(const Design& design, const AudioClip& recording, double start, const Job& job) {
    checkClipping(recording);
    const double rate = recording.sampleRate;
    const StageTimes times(design);
    // A length of small factors keeps the FFT quick at any rate.
    const auto frames = static_cast<std::size_t>(stageListenSeconds * rate / 1024) * 1024;
    SignalMeter meter(design.setup.scene.signal, rate, frames);
    std::vector<StagePowers> heard(recording.channels.size());
    const std::vector<Stage> stages = stagesOf(design.setup.scene);
    for (int stage = 0; stage < std::ssize(stages); ++stage) {
        const double first = std::round((start + stage * times.stage + times.settle) * rate);
        if (first < 0 || static_cast<std::size_t>(first) + frames > recording.frameCount()) {
            throw InputError(
                "", std::string("the recording ") + (first < 0 ? "starts too late" : "ends too early") +
                        ", or is not of this scene's test signal. Start the recorder first, and record all " +
                        formatFixed(times.stage * static_cast<double>(stages.size()), 1) + " s.");
        }
        for (std::size_t i = 0; i < heard.size(); ++i) {
            heard[i][stages[stage]] =
                meter(std::span(recording.channels[i]).subspan(static_cast<std::size_t>(first), frames));
        }
    }
    Verification figures = compare(design, heard, job);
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
        // In a kept zone the sound rises as much again, after the maskers have played alone.
        if (rise > (i > onset + steadySteps ? 3 : 1) * best) {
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
    const Verification verification = verificationOf(design, recording, job);
    return static_cast<const VerifiedFigures&>(verification);
}

Verification verificationOf(const Design& design, const AudioClip& recording, const Job& job) {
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
    const double latency = times.settle - stageSettleSeconds;
    const double onset = sourceOnset(design.setup.scene.signal, recording, job);
    Verification figures = judgeStages(heard, recording, onset - latency - times.stage - margin, job);
    figures.signature = signatureOf(design);
    return figures;
}

struct Verify::Run {
    Design design;
    std::optional<StagePlayer> player;
    std::optional<Recorder> recorder;
    Verification verification;
    std::atomic<Stage> stage{Stage::silence};
    std::atomic<bool> finished{false};
};

Verify::Verify() : run(std::make_unique<Run>()) {}

Verify::~Verify() = default;

const Verification* Verify::result() const noexcept {
    return run->finished ? &run->verification : nullptr;
}

std::string Verify::stageText() const {
    constexpr std::array<const char*, stageKinds> texts{"Listening to the room", "Playing the source alone",
                                                        "Playing the maskers alone",
                                                        "Playing with the maskers"};
    return texts.at(static_cast<std::size_t>(run->stage.load()));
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
    Verification& figures = run->verification;
    const std::shared_ptr<const Solution> solution = figures.solution;
    figures = judgeStages(run->design, run->recorder->clip(), 0, host.job().part(1, 1));
    figures.solution = solution;
    figures.signature = signatureOf(*solution);
    run->finished = true;
    if (figures.hearsTarget()) {
        host.changeScene(
            [&](Scene& scene) { scene.verified = static_cast<const VerifiedFigures&>(figures); });
    }
    return false;
}

void Verify::end(Ending /*ending*/) noexcept {
    run->recorder.reset();
    run->player.reset();
}

void Verify::render(const ActivityBlock& block) noexcept {
    run->stage = run->player->stageAt(block.position);
    run->player->render(block.position, block.outputs, block.frames);
}

void Verify::listen(const ActivityBlock& block) noexcept {
    run->recorder->record(block);
}

} // namespace hushfield
