#include "experiment/live/trial_meter.h"

#include "support/smooth_step.h"

#include <hushfield/measurement/verify.h>
#include <hushfield/support/fft.h>

#include <bit>
#include <numeric>

namespace hushfield {

namespace {

bool standsInKeptZone(const Scene& scene, const std::optional<Probe>& probe) {
    if (!probe) {
        return false;
    }
    if (scene.measurement) {
        return std::ranges::count(scene.measurement->keep, probe->microphone + 1) > 0;
    }
    return std::ranges::any_of(scene.keep, [&](const KeptZone& zone) {
        return distance(probe->position, zone.center) <= zone.radius;
    });
}

/// For each sound, summed over the probes.
std::vector<double> energiesAtProbes(const SoundDesign& sound, std::span<const Probe> probes,
                                     const Controls& controls, const Plan& plan, const Job& job) {
    // Two measured places can be the two ears of one simulation.
    const std::size_t stride = sound.design->setup.scene.measurement ? 2 : 1;
    std::vector<double> sums;
    for (std::size_t first = 0; first < probes.size(); first += stride) {
        const std::span<const Probe> pair = probes.subspan(first, std::min(stride, probes.size() - first));
        const Audition ears{.position = pair.front().position,
                            .earDistance = 0,
                            .microphones = {pair.front().microphone + 1, pair.back().microphone + 1}};
        const std::vector<Stimulus> heard = renderSounds(sound, ears, controls, plan, job);
        sums.resize(heard.size());
        for (std::size_t index = 0; index < heard.size(); ++index) {
            for (const std::vector<float>& ear : std::span(heard[index].clip.channels).first(pair.size())) {
                sums[index] += std::inner_product(ear.begin(), ear.end(), ear.begin(), 0.0);
            }
        }
    }
    return sums;
}

/// The mean of the blocks that are about as quiet as the quietest few, in which nothing played.
double backgroundPower(std::span<const double> power, std::size_t block) {
    std::vector<double> means;
    for (std::size_t first = 0; first + block <= power.size(); first += block) {
        const std::span<const double> part = power.subspan(first, block);
        means.push_back(std::accumulate(part.begin(), part.end(), 0.0) / static_cast<double>(block));
    }
    if (means.empty()) {
        return 0;
    }
    std::ranges::sort(means);
    const auto end = std::ranges::upper_bound(means, 3 * means[std::min<std::size_t>(means.size() / 6, 3)]);
    return std::accumulate(means.begin(), end, 0.0) / static_cast<double>(end - means.begin());
}

} // namespace

TrialMeter::TrialMeter(const Scene& scene, const SoundDesign& sound, const Plan& plan, const Job& job) {
    const std::vector<std::optional<Probe>> live = liveProbes(scene);
    std::vector<Probe> probes;
    for (std::size_t index = 0; index < live.size(); ++index) {
        if (!standsInKeptZone(scene, live[index])) {
            inTarget.push_back(index);
            if (live[index]) {
                probes.push_back(*live[index]);
            }
        }
    }
    // Wider than the band that the maskers cancel, so that what they miss is counted.
    const double sidebands = 3.5 / plan.timing.ramp;
    for (const Partial& partial : partialsOf(scene.signal)) {
        bands.push_back({partial.frequency - sidebands, partial.frequency + sidebands});
    }
    if (const std::optional<Band> band = bandOf(scene.signal)) {
        bands.push_back(*band);
    }

    const bool placed = !probes.empty() && probes.size() == inTarget.size();
    calibrated = placed && scene.measurement;
    const Controls sourceAlone{.masking = false};
    if (!placed) {
        for (const Stimulus& source : renderSounds(sound, {}, sourceAlone, plan, job)) {
            PredictedEnergy& sent = energies.emplace_back(PredictedEnergy{0});
            for (const std::vector<float>& output : source.clip.channels) {
                sent.unmasked += std::inner_product(output.begin(), output.end(), output.begin(), 0.0);
            }
        }
        return;
    }
    const std::vector<double> unmasked = energiesAtProbes(sound, probes, sourceAlone, plan, job);
    const std::vector<double> played =
        scene.controls.masking ? energiesAtProbes(sound, probes, scene.controls, plan, job) : unmasked;
    for (std::size_t index = 0; index < unmasked.size(); ++index) {
        energies.push_back({unmasked[index], played[index]});
    }
}

std::vector<double> TrialMeter::powerInBand(const AudioClip& heard) const {
    // Edges this wide, in hertz, spread a sound by less than the padding.
    constexpr double edge = 20;
    RealFft<double> fft(std::bit_ceil(heard.frameCount() + static_cast<std::size_t>(0.2 * heard.sampleRate)));
    const auto size = static_cast<double>(fft.samples().size());
    std::vector<double> gains(fft.spectrum().size());
    for (std::size_t bin = 0; bin < gains.size(); ++bin) {
        const double frequency = static_cast<double>(bin) * heard.sampleRate / size;
        double outside = edge;
        for (const auto [low, high] : bands) {
            outside = std::min(outside, std::max({low - frequency, frequency - high, 0.0}));
        }
        gains[bin] = smoothStep(edge, 0, outside) / size;
    }
    std::vector<double> power(heard.frameCount());
    for (const std::size_t microphone : inTarget) {
        std::fill(std::ranges::copy(heard.channels[microphone], fft.samples().begin()).out,
                  fft.samples().end(), 0.0);
        fft.forward();
        std::ranges::transform(fft.spectrum(), gains, fft.spectrum().begin(), std::multiplies());
        fft.inverse();
        std::ranges::transform(power, fft.samples(), power.begin(),
                               [](double sum, double sample) { return sum + sample * sample; });
    }
    return power;
}

HeardEnergy TrialMeter::measure(const AudioClip& heard, int from, int to) const {
    const std::vector<double> power = powerInBand(heard);
    const auto block = static_cast<int>(0.1 * heard.sampleRate);
    const auto sum = [&](int first, int end) {
        return std::accumulate(power.begin() + std::max(first, 0), power.begin() + end, 0.0);
    };
    // What sounds just before, such as the echo of an ABX trial's B, rings on for about as long again.
    return {sum(from, to), std::max(backgroundPower(power, block) * (to - from), sum(from - block, from))};
}

} // namespace hushfield
