#include "experiment/stimuli/burst.h"

#include "acoustics/environment.h"
#include "experiment/stimuli/band_weights.h"
#include "experiment/stimuli/time_limited_fit.h"
#include "support/smooth_step.h"

#include <hushfield/design/filter_design.h>
#include <hushfield/engine/engine.h>
#include <hushfield/support/fft.h>

namespace hushfield {

namespace {

// The maskers' band fades out over this many hertz at each end, by a Gaussian edge. That spreads their
// signals by less than the guard, in seconds.
constexpr double burstEdgeHz = 30;
constexpr double burstGuard = 0.1;

/// Adds one partial under the ramps, which start at the fractional frame `start`. The source's start at
/// `onset`.
void addRampedTone(std::span<double> samples, const TrialFrames& frames, double frequency, Complex weight,
                   int onset, double start) {
    const double step = 2 * pi * frequency / frames.sampleRate;
    const int first = static_cast<int>(start);
    const Complex turn = std::polar(1.0, step);
    Complex phasor = weight * std::polar(1.0, step * (first - onset + framesBeforeBurst(frames.sampleRate)));
    for (int frame = first;
         frame < std::min<std::ptrdiff_t>(first + frames.interval + 1, std::ssize(samples)); ++frame) {
        samples[frame] += phasor.imag() * frames.gateAt(frame - start);
        phasor *= turn;
    }
}

/// With no signals yet.
Burst emptyBurst(const Design& design, const TrialFrames& frames, int lead) {
    Burst burst{{.setup = design.setup, .sampleRate = design.sampleRate}, leastFilterDelay + lead};
    const double highest = std::ranges::max(design.tones, {}, &Tone::frequency).frequency;
    // The headphone simulation passes the scene's band, which must hold the ramps' sidebands.
    burst.design.setup.scene.signal = InputSignal{{0, highest + 4 * frames.sampleRate / frames.ramp}};
    burst.design.filters = Filters{.sampleRate = design.sampleRate, .shaping = {1}};
    burst.design.filters->channels.assign(design.setup.channels.size(), {.delay = leastFilterDelay});
    return burst;
}

/// The hertz on each side of a tone outside which its burst has less than -60 dB of its energy. Past
/// 1.5 / ramp, the energy of raised-cosine ramps beyond f is about 1 / (160 pi^2 ramp^4 f^5).
double burstHalfWidth(const TrialFrames& frames) {
    constexpr double leftOut = 1e-6;
    const double ramp = frames.ramp / frames.sampleRate;
    const double energy = (frames.interval - 1.25 * frames.ramp) / frames.sampleRate;
    return std::max(2 / ramp, std::pow(160 * pi * pi * std::pow(ramp, 4) * energy * leftOut, -0.2));
}

/// The next size whose only factors are 2, 3 and 5.
int quickTransformSize(double least) {
    for (auto size = static_cast<int>(std::ceil(least));; ++size) {
        int rest = size;
        for (const int factor : {2, 3, 5}) {
            while (rest % factor == 0) {
                rest /= factor;
            }
        }
        if (rest == 1) {
            return size;
        }
    }
}

/// In frames: the guard, the maskers' lead-in, the interval, their tail, the guard, and the room's decay.
struct BurstLayout {
    BurstLayout(const TrialFrames& frames, double ringSeconds)
        : guard(frames.of(burstGuard)), lead(frames.of(std::clamp(ringSeconds / 2, 0.3, 0.4))),
          active(2 * lead + frames.interval + frames.of(0.2)),
          period(quickTransformSize(active + frames.of(std::clamp(ringSeconds, 0.4, 1.5)))) {}

    int guard;
    int lead;
    /// From the start of the lead-in to the end of the tail.
    int active;
    int period;
};

// A room's inverse rings for seconds before and after the burst, and cutting that off would undo most of the
// cancellation. So the signals are fitted within the time that they may take.
void addNarrowBandMaskers(Burst& burst, const Design& design, const Tone& tone, Complex turn,
                          const TrialFrames& frames, const BurstLayout& layout, const Job& job) {
    const Setup& setup = design.setup;
    const double step = frames.sampleRate / layout.period;
    const int count = quickTransformSize(2 * (burstHalfWidth(frames) + burstEdgeHz / 2) / step);
    const int first = static_cast<int>(std::lround(tone.frequency / step)) - count / 2;
    // A low or a high tone's band may reach past the frequencies that can be played.
    const int lowest = std::max(first, 1);
    const int end = std::min(first + count, layout.period / 2);
    const BandWeights band =
        bandWeights(setup, {lowest * step, step, end - lowest}, tone.regularization, job.part(0, 0.9));

    RealFft<double> fft(layout.period);
    std::ranges::fill(fft.samples(), 0.0);
    const double strength = setup.source->strength(wavenumber(tone.frequency, setup.speed));
    addRampedTone(fft.samples(), frames, tone.frequency, strength * tone.amplitude * turn, layout.lead,
                  layout.lead);
    fft.forward();
    const Eigen::Index maskers = setup.maskerCount();
    Eigen::MatrixXcd wanted = Eigen::MatrixXcd::Zero(maskers, count);
    std::vector<Eigen::MatrixXcd> costs;
    for (int bin = first; bin < first + count; ++bin) {
        costs.push_back(band.costs[std::clamp(bin, lowest, end - 1) - lowest]);
        if (bin >= lowest && bin < end) {
            wanted.col(bin - first) = fft.spectrum()[bin] * band.weights.col(bin - lowest);
        }
    }
    const Eigen::MatrixXcd fitted =
        fitWithinTime(wanted, costs, static_cast<double>(layout.active) / layout.period, job);

    for (Eigen::Index masker = 0; masker < maskers; ++masker) {
        std::ranges::fill(fft.spectrum(), Complex());
        for (int bin = lowest; bin < end; ++bin) {
            const double inside = step * std::min(bin - first, first + count - 1 - bin) / burstEdgeHz;
            fft.spectrum()[bin] =
                fitted(masker, bin - first) * std::erfc(6 * (0.5 - inside)) / (2.0 * layout.period);
        }
        fft.inverse();
        std::vector<double>& taps = burst.design.filters->channels[setup.sourceCount() + masker].taps;
        for (int frame = 0; frame < std::ssize(taps); ++frame) {
            const double inside =
                static_cast<double>(std::min<std::ptrdiff_t>(frame, std::ssize(taps) - frame));
            const double fade = smoothStep(0, layout.guard / 2.0, inside);
            taps[frame] += fade * fft.samples()[(frame - layout.guard + layout.period) % layout.period];
        }
    }
}

} // namespace

int framesBeforeBurst(double sampleRate) {
    return static_cast<int>(2 * rampSeconds * sampleRate) + static_cast<int>(longestRampShift * sampleRate);
}

double arrivalTime(const Setup& setup, std::size_t channel, const Probe& probe) {
    if (const auto& measurement = setup.scene.measurement) {
        const AudioClip& response = *measurement->responses.at(channel).clip;
        const std::vector<float>& samples = response.channels.at(probe.microphone);
        const auto strongest =
            std::ranges::max_element(samples, {}, [](float value) { return std::abs(value); });
        return static_cast<double>(strongest - samples.begin()) / response.sampleRate;
    }
    return distance(probe.position, setup.channels[channel].position) / setup.speed;
}

std::vector<double> rampShifts(const Setup& setup, const Plan& plan) {
    const Scene& scene = setup.scene;
    const Probe listener = scene.measurement ? designMicrophones(*scene.measurement).front()
                                             : Probe{plan.position.value_or(scene.targets.front().center)};
    std::vector<double> shifts(setup.channels.size());
    for (std::size_t channel = 0; channel < shifts.size(); ++channel) {
        shifts[channel] = arrivalTime(setup, 0, listener) - arrivalTime(setup, channel, listener);
    }
    return shifts;
}

Burst steadyBurst(const Design& design, const TrialFrames& frames, const std::vector<double>& shifts,
                  double maskerPhaseDeg) {
    const int margin = static_cast<int>(longestRampShift * frames.sampleRate);
    Burst burst = emptyBurst(design, frames, margin);
    for (std::size_t channel = 0; channel < shifts.size(); ++channel) {
        std::vector<double>& taps = burst.design.filters->channels[channel].taps;
        taps.resize(frames.interval + 2 * margin);
        const bool masker = design.setup.channels[channel].role == Role::masker;
        const Complex turn = std::polar(1.0, masker ? toRadians(maskerPhaseDeg) : 0);
        const double start =
            margin + std::clamp<double>(shifts[channel] * frames.sampleRate, -margin, margin);
        for (const Tone& tone : design.tones) {
            addRampedTone(taps, frames, tone.frequency, tone.amplitude * tone.weights[channel] * turn, margin,
                          start);
        }
    }
    return burst;
}

bool needsNarrowBandBurst(const Design& design) {
    const Setup& setup = design.setup;
    return !design.tones.empty() && setup.maskerCount() > 0 && isOptimizing(setup.scene.design.method) &&
           setup.paths->environment().hasEchoes();
}

Burst narrowBandBurst(const Design& design, const TrialFrames& frames, const Controls& controls,
                      const Job& job) {
    const BurstLayout layout(frames, design.setup.paths->duration());
    const int onset = layout.guard + layout.lead;
    Burst burst = emptyBurst(design, frames, onset);
    // Without masking too, so that the engine rounds the source's samples alike.
    for (ChannelFilter& masker :
         std::span(burst.design.filters->channels).subspan(design.setup.sourceCount())) {
        masker.taps.resize(layout.active + 2 * layout.guard);
    }
    const auto count = static_cast<double>(design.tones.size());
    for (double done = 0; const Tone& tone : design.tones) {
        for (int channel = 0; channel < design.setup.sourceCount(); ++channel) {
            ChannelFilter& source = burst.design.filters->channels[channel];
            source.delay = burst.onset;
            source.taps.resize(frames.interval);
            addRampedTone(source.taps, frames, tone.frequency, tone.amplitude * tone.weights[channel], 0, 0);
        }
        if (controls.masking && !tone.selfMasking) {
            addNarrowBandMaskers(burst, design, tone, std::polar(1.0, toRadians(controls.maskerPhaseDeg)),
                                 frames, layout, job.part(done / count, (done + 1) / count));
        }
        ++done;
    }
    return burst;
}

} // namespace hushfield
