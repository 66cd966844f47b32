#include "player/audio_path.h"

#include <thread>

namespace hushfield {

namespace {

constexpr double meterFallDbPerSecond = 40;

void updateMeter(std::atomic<float>& meter, float peak, float fall) {
    constexpr float unseen = 1e-9F;
    const float fallen = meter.load(std::memory_order_relaxed) * fall;
    const float shown = peak > fallen && std::isfinite(peak) ? peak : fallen;
    meter.store(shown < unseen ? 0 : shown, std::memory_order_relaxed);
}

} // namespace

void AudioPath::reset(std::optional<double> sampleRate, std::int64_t position) {
    engine.reset();
    if (sampleRate) {
        rate = *sampleRate;
        engine.emplace(rate, position);
        ceiling = Ceiling(rate);
    }
    std::ranges::fill(outputMeters, 0.0F);
    std::ranges::fill(inputMeters, 0.0F);
    shownCeilingGain = 1;
    bypassed = false;
    restartWanted = false;
}

void AudioPath::restart() noexcept {
    stops.interruptAll();
    restartWanted = true;
}

void AudioPath::startAfresh() noexcept {
    engine->restart();
    ceiling = Ceiling(rate);
    if (AttachedActivity* run = attached; run != nullptr && stops.isStopped(run->number)) {
        run->gate.jumpTo(0);
        if (run->takesOutputs) {
            controls.switchPlayOff();
        }
    }
}

void AudioPath::reportOutputs(int connected, bool known) noexcept {
    outputsKnown = known;
    if (connectedOutputs.exchange(connected) != connected) {
        stops.interruptAll();
    }
}

AudioSetup AudioPath::narrowed(AudioSetup setup) const noexcept {
    const int confirmed = outputsKnown ? limits::outputs : confirmedOutputs.load();
    setup.outputCount = std::min({setup.outputCount, connectedOutputs.load(), confirmed});
    return setup;
}

Controls AudioPath::audibleControls() noexcept {
    // A hold is set before the controls that it guards and lifted after them, so look on both sides.
    const auto isHeld = [this] { return holds[0] || holds[1]; };
    const bool wasHeld = isHeld();
    Controls now = controls.load();
    if (wasHeld || isHeld()) {
        now = unheldControls;
        now.play = false;
    }
    return unheldControls = now;
}

void AudioPath::load(const Playback& playback) {
    if (engine) {
        engine->load(playback);
    }
}

void AudioPath::collect() {
    if (engine) {
        engine->collect();
    }
}

void AudioPath::hurry() {
    if (engine) {
        engine->hurry();
    }
}

void AudioPath::process(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                        bool bypass) noexcept {
    ++entriesAndExits;
    bypassed = bypass;
    if (bypass) {
        stops.interruptAll();
    }
    if (engine && restartWanted.exchange(false)) {
        startAfresh();
    }
    const std::size_t inputCount = std::min<std::size_t>(inputs.size(), limits::inputs);
    const std::size_t outputCount = engine ? std::min<std::size_t>(outputs.size(), limits::outputs) : 0;
    std::array<const float*, limits::inputs> inputChunks{};
    std::array<float*, limits::outputs> outputChunks{};
    for (int done = 0; engine && done < frames; done += chunkFrames) {
        const auto moved = [done](auto* samples) { return samples + done; };
        std::ranges::transform(inputs.first(inputCount), inputChunks.begin(), moved);
        std::ranges::transform(outputs.first(outputCount), outputChunks.begin(), moved);
        processChunk(std::span(inputChunks).first(inputCount), std::span(outputChunks).first(outputCount),
                     std::min(chunkFrames, frames - done));
    }
    for (float* unused : outputs.subspan(outputCount)) {
        std::fill_n(unused, frames, 0.0F);
    }
    ++entriesAndExits;
}

void AudioPath::processChunk(std::span<const float* const> inputs, std::span<float* const> outputs,
                             int frames) noexcept {
    AttachedActivity* run = attached;
    run = run != nullptr && !run->over ? run : nullptr;
    const auto fall = static_cast<float>(fromDb(-meterFallDbPerSecond * frames / rate));
    for (std::size_t n = 0; n < inputs.size(); ++n) {
        updateMeter(inputMeters[n], peakOf(inputs[n], frames), fall);
        if (run != nullptr) {
            copyFinite(inputs[n], inputCopies[n].data(), frames);
        }
    }

    const bool takenOver = run != nullptr && run->takesOutputs;
    if (takenOver && bypassed) {
        controls.switchPlayOff();
    }
    Controls now = audibleControls();
    now.play = now.play && !takenOver && !bypassed;
    const bool wasSilent = engine->isSilent();
    const auto connected = std::min<std::size_t>(outputs.size(), connectedOutputs);
    engine->process(now, inputs.empty() ? nullptr : inputs.front(), outputs.first(connected), frames);
    for (float* unconnected : outputs.subspan(connected)) {
        std::fill_n(unconnected, frames, 0.0F);
    }

    double gain = engine->ceilingGain();
    const bool joined = run != nullptr && isDue(*run, wasSilent, now.play);
    if (joined) {
        gain *= playActivity(*run, inputs.size(), outputs, frames);
    }
    for (int n = 0; n < std::ssize(outputs); ++n) {
        updateMeter(outputMeters[n], joined ? peakOf(outputs[n], frames) : engine->peak(n), fall);
    }
    meterLimiting(gain, frames);
}

bool AudioPath::isDue(AttachedActivity& run, bool sceneWasSilent, bool playing) const noexcept {
    const bool closing = run.closing || stops.isStopped(run.number);
    const double open = !closing && (run.takesOutputs || playing) ? 1 : 0;
    if (run.position == 0) {
        run.gate = Ramp(rampFrames(rate), open);
    }
    run.gate.moveTo(open);
    run.over = closing && run.gate.restsAt(0);
    run.sounding = !run.over && (sceneWasSilent || !run.takesOutputs);
    return run.sounding;
}

double AudioPath::playActivity(AttachedActivity& run, std::size_t inputCount, std::span<float* const> outputs,
                               int frames) noexcept {
    std::array<const float*, limits::inputs> heard{};
    std::array<float*, limits::outputs> made{};
    for (std::size_t n = 0; n < inputCount; ++n) {
        heard[n] = inputCopies[n].data();
    }
    for (std::size_t n = 0; n < outputs.size(); ++n) {
        activitySound[n].fill(0);
        made[n] = activitySound[n].data();
    }
    ActivityBlock block{.inputs = std::span(heard).first(inputCount),
                        .outputs = std::span(made).first(outputs.size()),
                        .frames = frames,
                        .position = run.position,
                        .scene = engine->sound()};
    run.activity.render(block);

    Chunk<float> gate{};
    std::generate_n(gate.begin(), frames, [&] { return static_cast<float>(eased(run.gate.next())); });
    for (std::size_t n = 0; n < outputs.size(); ++n) {
        copyFinite(made[n], made[n], frames);
        for (int i = 0; i < frames; ++i) {
            outputs[n][i] += gate[i] * made[n][i];
        }
    }
    const double gain = ceiling.apply(outputs, frames);

    block.outputs = outputs;
    block.scene.steady = block.scene.steady && gain == 1;
    run.activity.listen(block);
    run.position += frames;
    return gain;
}

void AudioPath::meterLimiting(double gain, int frames) noexcept {
    framesToShow = std::max(0, framesToShow - frames);
    if (gain <= shownCeilingGain || framesToShow == 0) {
        shownCeilingGain = gain;
        framesToShow = static_cast<int>(rate);
    }
}

void AudioPath::detach() noexcept {
    attached = nullptr;
    const std::uint64_t count = entriesAndExits;
    while (count % 2 == 1 && entriesAndExits == count) {
        std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
}

void AudioPath::readMeters(Status& status) const noexcept {
    std::copy(outputMeters.begin(), outputMeters.end(), status.outputPeaks.begin());
    std::copy(inputMeters.begin(), inputMeters.end(), status.inputPeaks.begin());
    // A level set right at the ceiling meets only its margin for rounding, which is no news.
    constexpr double noticeableDb = -0.01;
    const double db = toDb(shownCeilingGain);
    status.limitingDb = db < noticeableDb ? db : 0;
}

} // namespace hushfield
