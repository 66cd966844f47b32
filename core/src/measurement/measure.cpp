#include <hushfield/measurement/measure.h>

#include "measurement/recorder.h"

namespace hushfield {
namespace {

/// Of the progress shown. The rest is deconvolving and solving.
constexpr double sweepingShare = 0.9;

/// True if responses measured with one setup hold for the other.
bool sameRig(const Setup& a, const Setup& b) {
    return std::ranges::equal(a.scene.microphones, b.scene.microphones, {}, &Microphone::input,
                              &Microphone::input) &&
           std::ranges::equal(a.channels, b.channels, [](const Channel& x, const Channel& y) {
               return x.role == y.role && x.output == y.output && x.wiring == y.wiring;
           });
}

Setup presentSetup(const ActivityHost& host) {
    Setup setup = host.solution()->setup;
    setup.scene = host.scene();
    return setup;
}

} // namespace

struct Measure::Run {
    double turnSeconds = 0;
    double sampleRate = 0;
    Setup setup;
    SweepPlan plan;
    std::optional<Recorder> recorder;
    Calibration calibration;
    std::atomic<int> output{0};
    std::atomic<bool> adopted{false};
};

Measure::Measure(double turnSeconds) : run(std::make_unique<Run>()) {
    run->turnSeconds = turnSeconds;
}

Measure::~Measure() = default;

int Measure::currentOutput() const noexcept {
    return run->output;
}

const Calibration* Measure::result() const noexcept {
    return run->adopted ? &run->calibration : nullptr;
}

void Measure::begin(ActivityHost& host) {
    run->sampleRate = host.audio().sampleRate;
    run->setup = presentSetup(host);
    run->plan = planSweeps(run->setup, run->turnSeconds);
    checkOutputs(run->plan.outputCount(), host.audio());
    // Half a second more than the plan's own silence, for hosts with long buffers.
    const std::int64_t frames = run->plan.frameCount(run->sampleRate) + std::llround(0.5 * run->sampleRate);
    run->recorder.emplace(microphoneInputs(run->setup.scene, host.audio()), std::vector<int>{},
                          run->sampleRate, frames);
    run->recorder->startAfter(0);
}

bool Measure::service(ActivityHost& host) {
    const Job job = host.job();
    job.part(0, sweepingShare).report(run->recorder->progress());
    if (!run->recorder->isFull()) {
        return true;
    }
    run->output = 0;
    run->calibration = calibrate(run->plan, run->recorder->clip(), job.part(sweepingShare, 0.97));
    const Setup setup = presentSetup(host);
    if (!sameRig(setup, run->setup)) {
        throw InputError(
            "", "the loudspeakers or microphones were edited during the measurement. Measure again.");
    }
    host.adoptScene(measuredScene(setup, run->calibration.responses));
    run->adopted = true;
    for (const Problem& warning : run->calibration.warnings) {
        host.tell(warning);
    }
    return false;
}

void Measure::end(Ending /*ending*/) noexcept {
    run->output = 0;
    run->recorder.reset();
}

void Measure::render(const ActivityBlock& block) noexcept {
    renderSweeps(run->plan, run->sampleRate, block.position, block.outputs, block.frames);
    const double seconds = static_cast<double>(block.position) / run->sampleRate;
    int output = 0;
    for (const SweepTurn& turn : run->plan.turns) {
        output = seconds >= turn.start ? turn.output : output;
    }
    run->output = seconds < run->plan.totalSeconds ? output : 0;
}

void Measure::listen(const ActivityBlock& block) noexcept {
    run->recorder->record(block);
}

} // namespace hushfield
