#include <hushfield/analysis/probe.h>

#include "acoustics/environment.h"
#include "acoustics/walls.h"
#include "acoustics/wave_kernels.h"
#include "analysis/tone_field.h"

#include <hushfield/analysis/paper_terms.h>

namespace hushfield {

namespace {

void checkProbePlace(const Setup& setup, Vec3 at) {
    setup.paths->environment().requireWholeField("probe a model");
    for (const Channel& channel : setup.channels) {
        if (distance(at, channel.position) < waves::nearestDistance &&
            coreRadius(profileOf(setup, channel)) == 0) {
            throw InputError("", "the point source on output " + std::to_string(channel.output) +
                                     " stands at the probe, and its field is infinite there; move the probe");
        }
    }
    if (!isInside(wallsOf(setup.scene), at)) {
        throw InputError("room", "the probe is outside the room; move it inside");
    }
}

/// One partial from switch-on, with its own phase but a gain of 1.
Probed<double> switchedOnPartial(const Setup& setup, const Tone& tone, double phase, Vec3 at, double time,
                                 const Job& job) {
    const SourceModel& model = *setup.source;
    const SwitchedOnTone element(model.element, setup.speed, tone.frequency);
    const double elementForcing = totalForcing(model.element);
    Probed<double> value;
    for (std::size_t i = 0; i < model.positions.size() && elementForcing != 0; ++i) {
        job.check();
        value.source += model.shares[i] * model.forcing / elementForcing *
                        element(distance(at, model.positions[i]), time, phase);
    }
    value.total = value.source;
    const std::vector<MaskingForce> forces = maskingForces(setup, tone);
    for (std::size_t i = 0; i < forces.size(); ++i) {
        const Channel& channel = setup.channels[model.positions.size() + i];
        const SwitchedOnTone masker(profileOf(setup, channel), setup.speed, tone.frequency);
        value.total +=
            forces[i].amplitude * masker(distance(at, channel.position), time, phase + forces[i].phase);
    }
    return value;
}

} // namespace

Probed<Complex> probeTone(const Design& design, const Tone& tone, Vec3 at) {
    const Setup& setup = design.setup;
    checkProbePlace(setup, at);
    const Probed<Complex> field = ToneField(setup, tone).at({at});
    const double scale = setup.source->forcing / (4 * pi * setup.speed * setup.speed);
    return {scale * field.source, scale * field.total};
}

Probed<Complex> probeBand(const Design& design, double frequency, Vec3 at) {
    return probeTone(design, toneOfFilters(design, frequency), at);
}

Probed<double> probeAfterSwitchOn(const Design& design, Vec3 at, double time, const Job& job) {
    const Setup& setup = design.setup;
    checkProbePlace(setup, at);
    if (setup.scene.room) {
        throw InputError("room", "the exact value after switch-on is for the free field; remove the room, or "
                                 "leave out the time");
    }
    if (design.filters) {
        throw InputError("signal",
                         "the exact value after switch-on is for tones; choose a tone, or leave out "
                         "the time");
    }
    const std::vector<Partial> partials = partialsOf(setup.scene.signal);
    Probed<double> sum;
    for (std::size_t i = 0; i < partials.size(); ++i) {
        const Probed<double> value =
            switchedOnPartial(setup, design.tones[i], partials[i].phase, at, time, job);
        sum.source += partials[i].gain * value.source;
        sum.total += partials[i].gain * value.total;
    }
    return sum;
}

} // namespace hushfield
