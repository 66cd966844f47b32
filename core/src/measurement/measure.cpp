#include <hushfield/measurement/measure.h>

#include "measurement/recorder.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// Of the progress shown. The rest is deconvolving and solving.
constexpr double sweepingShare = 0.9;

/// True if responses measured with one scene hold for the other.
bool sameRig(const Scene& swept, const Scene& edited) {
    const auto wiredAlike = [](const Masker& a, const Masker& b) {
        return a.output == b.output && a.wiring == b.wiring;
    };
    // A design that places its own maskers takes the measured ones, as they were wired.
    const bool sameMaskers =
        !usesFixedMaskers(edited) ||
        (usesFixedMaskers(swept) && std::ranges::equal(swept.maskers, edited.maskers, wiredAlike));
    return sameMaskers && swept.source.output == edited.source.output &&
           swept.source.profile == edited.source.profile &&
           std::ranges::equal(swept.microphones, edited.microphones, {}, &Microphone::input,
                              &Microphone::input);
}

/// The places that the scene will hold. Throws an InputError if the new ones cannot join the old.
int placesAfter(const Scene& scene, const PassRequest& request, double sampleRate) {
    const auto microphones = static_cast<int>(scene.microphones.size());
    if (request.kind == PassRequest::Kind::anew) {
        return microphones;
    }
    const Measurement& measurement = *scene.measurement;
    for (const Response& response : measurement.responses) {
        if (response.clip->sampleRate != sampleRate) {
            throw InputError("", "the earlier passes were measured at " +
                                     formatNumber(response.clip->sampleRate) +
                                     " Hz. Run the audio at that rate, or measure anew.");
        }
    }
    const std::vector<MeasuredPass> passes = passesOf(measurement);
    const int pass = request.kind == PassRequest::Kind::resweep ? *standingPass(measurement) : request.pass;
    const bool replaces = request.kind != PassRequest::Kind::add && pass >= 0 && pass < std::ssize(passes);
    return placeCount(measurement) + microphones - (replaces ? passes[pass].places : 0);
}

} // namespace

struct Measure::Run {
    double turnSeconds = 0;
    PassRequest request;
    double sampleRate = 0;
    Setup setup;
    SweepPlan plan;
    std::optional<Recorder> recorder;
    Calibration calibration;
    std::atomic<int> output{0};
    std::atomic<bool> calibrated{false};
    std::atomic<bool> adopted{false};
};

Measure::Measure(double turnSeconds) : Measure(turnSeconds, {}) {}

Measure::Measure(double turnSeconds, PassRequest request) : run(std::make_unique<Run>()) {
    run->request = request;
    run->turnSeconds = turnSeconds;
}

Measure::~Measure() = default;

int Measure::currentOutput() const noexcept {
    return run->output;
}

const Calibration* Measure::result() const noexcept {
    return run->adopted ? &run->calibration : nullptr;
}

const Calibration* Measure::calibration() const noexcept {
    return run->calibrated ? &run->calibration : nullptr;
}

Scene Measure::sweptScene() const {
    return withResponses(run->setup.scene);
}

Scene Measure::withResponses(const Scene& scene) const {
    if (!run->calibrated) {
        throw InputError("", "the measurement has not finished. Let it run to its end.");
    }
    if (!sameRig(run->setup.scene, scene)) {
        throw InputError("",
                         "the source, the maskers' outputs or wiring, or the microphones were edited after "
                         "the sweeps began. Undo that, or measure again.");
    }
    if (run->request.kind != PassRequest::Kind::anew && scene.measurement != run->setup.scene.measurement) {
        throw InputError("",
                         "the measurement was edited after the sweeps began. Undo that, or measure again.");
    }
    Setup setup = run->setup;
    setup.scene = scene;
    setup.scene.microphones = run->setup.scene.microphones; // where they stood, if they have moved on since
    Scene measured = sceneWithPass(setup, run->request, run->calibration);
    if (scene.microphones != setup.scene.microphones) {
        measured.microphones = scene.microphones;
    }
    return measured;
}

void Measure::begin(ActivityHost& host) {
    run->sampleRate = host.audio().sampleRate;
    run->setup = host.solution()->setup;
    run->setup.scene = host.scene();
    run->plan = planPass(run->setup, run->request, run->turnSeconds);
    checkOutputs(run->plan.outputCount(), host.audio());
    std::vector<int> inputs = microphoneInputs(run->setup.scene, host.audio());
    checkBeforeSweeping(run->setup, planSweeps(run->setup, run->turnSeconds), run->sampleRate,
                        placesAfter(run->setup.scene, run->request, run->sampleRate));
    // Half a second more than the plan's own silence, for hosts with long buffers.
    const std::int64_t frames = run->plan.frameCount(run->sampleRate) + std::llround(0.5 * run->sampleRate);
    run->recorder.emplace(std::move(inputs), std::vector<int>{}, run->sampleRate, frames);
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
    run->calibrated = true;
    host.changeScene([this](Scene& scene) { scene = withResponses(scene); });
    run->adopted = true;
    if (!run->calibration.warnings.empty()) { // the scene keeps them all
        host.tell(run->calibration.warnings.front());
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
