#include <hushfield/design/design.h>
#include <hushfield/design/filter_design.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

void addWarnings(std::vector<Problem>& warnings, const std::vector<Problem>& more) {
    for (const Problem& warning : more) {
        if (std::ranges::find(warnings, warning) == warnings.end()) {
            warnings.push_back(warning);
        }
    }
}

std::vector<Problem> setupWarnings(const Setup& setup) {
    const Scene& scene = setup.scene;
    std::vector<Problem> warnings = setup.paths->warnings();
    addWarnings(warnings, setup.source->warnings);
    if (!scene.maskers.empty() && !usesFixedMaskers(scene) && scene.design.method != Method::none) {
        warnings.push_back({"maskers", "are not used, because " + methodName(scene.design.method) +
                                           (isOptimizing(scene.design.method) ? " with design.count" : "") +
                                           " places its own; to use them, choose \"robust\", "
                                           "\"least-squares\" or \"minimax\" without design.count"});
    }
    if (scene.measurement && scene.measurement->keep.empty() && !scene.keep.empty()) {
        warnings.push_back({"measurement.keep",
                            "names no microphone, so nothing is kept: a measured scene is "
                            "known only at its microphones. Measure a pass in the kept zone, "
                            "and mark it as kept."});
    }
    const int outputs = std::ranges::max(setup.channels, {}, &Channel::output).output;
    if (outputs > limits::outputs) {
        warnings.push_back({"", "the scene needs " + std::to_string(outputs) + " outputs and the limit is " +
                                    std::to_string(limits::outputs) +
                                    ": it can be solved and plotted, but not played; use fewer channels, or "
                                    "lower output numbers"});
    }
    return warnings;
}

Tone designPartial(Design& result, double frequency, const Job& job) {
    const SourceModel& source = *result.setup.source;
    const double k = wavenumber(frequency, result.setup.speed);
    const ToneDesign maskers = designTone(result.setup, frequency, job);
    addWarnings(result.warnings, maskers.warnings);

    Tone tone{.frequency = frequency,
              .selfMasking = source.isSelfMasking(k),
              .lowerBoundDb = maskers.lowerBoundDb,
              .regularization = maskers.regularization};
    const double strength = source.strength(k);
    for (const double share : source.shares) {
        tone.weights.emplace_back(strength * share);
    }
    for (const Complex weight : maskers.maskerWeights) {
        tone.weights.push_back(tone.selfMasking ? 0 : strength * weight);
    }
    if (tone.selfMasking) {
        addWarnings(result.warnings,
                    {{"source.profile", "the source is self-masking at " + formatRounded(frequency, 6) +
                                            " Hz: it is silent outside its core, with no masker; change its "
                                            "size or the frequency if it should be heard"}});
    }
    return tone;
}

} // namespace

Design design(const Scene& scene, double sampleRate, const Job& job) {
    validate(scene);
    validateSampleRate(scene, sampleRate);
    // Shares of the progress bar.
    const double placing = scene.design.count && isOptimizing(scene.design.method) ? 0.7 : 0.1;
    Design result{.setup = arrange(scene, job.part(0, placing)), .sampleRate = sampleRate};
    result.warnings = setupWarnings(result.setup);
    const Job signals = job.part(placing, 1);

    if (bandOf(scene.signal)) {
        result.filters = designFilters(result.setup, sampleRate, signals);
        addWarnings(result.warnings, result.filters->warnings);
    }
    const std::vector<Partial> partials = partialsOf(scene.signal);
    double totalGain = 0;
    for (const Partial& partial : partials) {
        totalGain += std::abs(partial.gain);
    }
    for (const Partial& partial : partials) {
        const auto done = static_cast<double>(result.tones.size());
        const auto count = static_cast<double>(partials.size());
        Tone tone = designPartial(result, partial.frequency, signals.part(done / count, (done + 1) / count));
        tone.amplitude = partial.gain / totalGain * std::polar(1.0, partial.phase);
        result.tones.push_back(std::move(tone));
    }
    return result;
}

} // namespace hushfield
