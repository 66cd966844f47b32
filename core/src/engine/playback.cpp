#include "engine/voice.h"

#include <hushfield/design/filter_design.h>
#include <hushfield/engine/audition.h>

namespace hushfield {

namespace {

void checkOutputCount(int needed, int sources, int maskers) {
    if (needed > limits::outputs) {
        throw InputError(sources > maskers ? "source.profile" : "maskers",
                         "this scene needs " + std::to_string(needed) + " outputs and the limit is " +
                             std::to_string(limits::outputs) +
                             ", so it can be solved and plotted, but not played; use fewer loudspeakers");
    }
}

void checkPlayable(const Setup& setup) {
    int highest = 0;
    for (const Channel& channel : setup.channels) {
        if (channel.shellRadius > 0) {
            throw InputError("design.count", "the ideal shell can be solved and plotted, but not played; "
                                             "give a count of loudspeakers to play it on");
        }
        highest = std::max(highest, channel.output);
    }
    checkOutputCount(highest, setup.sourceCount(), setup.maskerCount());
}

Complex wiringResponse(const Wiring& wiring, double frequency) {
    return (wiring.invert ? -1.0 : 1.0) *
           std::polar(fromDb(wiring.gainDb), -2 * pi * frequency * wiring.delay);
}

Filters wiredFilters(const Design& design) {
    Filters filters = *design.filters;
    int shortfall = 0;
    for (std::size_t n = 0; n < filters.channels.size(); ++n) {
        ChannelFilter& filter = filters.channels[n];
        filter = withWiring(filter, design.setup.channels[n].wiring, filters.sampleRate);
        if (!filter.taps.empty()) {
            shortfall = std::max(shortfall, leastLaneDelay - filter.delay);
        }
    }
    // A loudspeaker can only be made earlier by making the others later.
    for (ChannelFilter& filter : filters.channels) {
        filter.delay += shortfall;
    }
    filters.latencySamples += shortfall;
    return filters;
}

} // namespace

int Playback::outputCount() const {
    return lanes.empty() ? 0 : std::ranges::max_element(lanes, {}, &Lane::output)->output;
}

void refuseTooManyLoudspeakers(const Scene& scene) {
    int sources = 1;
    if (const auto* sum = std::get_if<KernelsProfile>(&scene.source.profile)) {
        sources = static_cast<int>(sum->points.size());
    } else if (const auto* shell = std::get_if<ShellProfile>(&scene.source.profile)) {
        sources = shell->count.value_or(1);
    }
    int maskers = 0;
    if (usesFixedMaskers(scene)) {
        maskers = static_cast<int>(scene.maskers.size());
    } else if (isOptimizing(scene.design.method) || scene.design.method == Method::shell) {
        maskers = scene.design.count.value_or(0);
    }
    if (!scene.audition && !scene.measurement) {
        checkOutputCount(sources + maskers, sources, maskers);
    }
}

Playback arrayPlayback(const Design& design) {
    checkPlayable(design.setup);
    Playback playback{.sampleRate = design.sampleRate};
    for (const Tone& tone : design.tones) {
        playback.frequencies.push_back(tone.frequency);
    }
    for (std::size_t n = 0; n < design.setup.channels.size(); ++n) {
        const Channel& channel = design.setup.channels[n];
        Lane lane{.output = channel.output, .role = channel.role};
        for (const Tone& tone : design.tones) {
            lane.weights.push_back(tone.amplitude * tone.weights.at(n) *
                                   wiringResponse(channel.wiring, tone.frequency));
        }
        playback.lanes.push_back(std::move(lane));
    }
    if (design.filters) {
        playback.filters = wiredFilters(design);
    }
    if (const auto* noise = std::get_if<NoiseSignal>(&design.setup.scene.signal)) {
        playback.noise = *noise;
    }
    return playback;
}

Playback makePlayback(const Design& design, const Scene& scene, const Job& job) {
    return scene.audition ? auditionPlayback(design, *scene.audition, scene.controls, job)
                          : arrayPlayback(design);
}

Playback makePlayback(const Design& design) {
    return makePlayback(design, design.setup.scene);
}

} // namespace hushfield
