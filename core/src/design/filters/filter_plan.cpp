#include "design/filters/filter_plan.h"

#include "design/filters/fir.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

constexpr double rateOfTaps = 48000;
constexpr double interpolatorRejectionDb = 80;
// A fade across this many times 1 / length hertz is one that a filter of that length follows to -100 dB.
constexpr double marginCycles = 6;

/// When each masker must play, in seconds after the source, for their direct sounds to arrive together.
struct Arrivals {
    std::vector<double> lags;
    /// The most by which one probe's lag differs from those.
    double spread = 0;
};

double secondsToPeak(const AudioClip& clip) {
    std::vector<double> power(clip.frameCount());
    for (const std::vector<float>& channel : clip.channels) {
        for (std::size_t i = 0; i < power.size(); ++i) {
            power[i] += channel[i] * channel[i];
        }
    }
    return static_cast<double>(std::ranges::max_element(power) - power.begin()) / clip.sampleRate;
}

Arrivals arrivalsAt(const Setup& setup, std::span<const Probe> probes) {
    Arrivals arrivals;
    if (const auto& measurement = setup.scene.measurement) {
        const double source = secondsToPeak(*measurement->responses.front().clip);
        for (int masker = 1; masker <= setup.maskerCount(); ++masker) {
            arrivals.lags.push_back(source - secondsToPeak(*measurement->responses[masker].clip));
        }
        return arrivals;
    }
    for (const Channel& masker : std::span(setup.channels).subspan(setup.sourceCount())) {
        std::vector<double> lags;
        for (const Probe& probe : probes) {
            const double direct = distance(probe.position, setup.scene.source.position);
            lags.push_back((direct - distance(probe.position, masker.position)) / setup.speed);
        }
        const auto [least, most] = std::ranges::minmax(lags);
        arrivals.lags.push_back((least + most) / 2);
        arrivals.spread = std::max(arrivals.spread, (most - least) / 2);
    }
    arrivals.spread += coreRadius(setup.scene.source.profile) / setup.speed;
    return arrivals;
}

/// The longest stride that leaves room for the margin, and gives up no more than an eighth of the taps.
void chooseStride(FilterPlan& plan, Band band) {
    const double top = (band.high + marginCycles * plan.sampleRate / plan.taps) / plan.sampleRate;
    int half = 0;
    for (int stride = 2; 2.2 * top * stride < 1; stride *= 2) {
        const double edge = 1.0 / stride - 2 * band.high / plan.sampleRate;
        const int needed = kaiserHalfLength(edge, interpolatorRejectionDb);
        if (16 * needed > plan.taps) {
            break;
        }
        plan.stride = stride;
        half = needed;
    }
    plan.unknowns = (plan.taps - 2 * half - 1) / plan.stride + 1;
    plan.interpolator = {.delay = -half, .taps = std::vector<double>(2 * half + 1, 1.0 / plan.stride)};
    for (int n = 1; n <= half; ++n) {
        const double window = kaiserWindow(static_cast<double>(n) / half, interpolatorRejectionDb);
        plan.interpolator.taps[half - n] = plan.interpolator.taps[half + n] =
            window * std::sin(pi * n / plan.stride) / (pi * n);
    }
}

/// From 1 at x = 0 to 0 at x = 1: the integral of a window, whose spectrum is as compact as the window's.
double fadeAt(double x) {
    if (x <= 0 || x >= 1) {
        return x <= 0 ? 1 : 0;
    }
    const auto areaTo = [](double end) {
        constexpr int steps = 200;
        double sum = 0;
        for (int i = 0; i < steps; ++i) {
            sum += kaiserWindow(2 * end * (i + 0.5) / steps - 1, 90);
        }
        return sum * end;
    };
    return 1 - areaTo(x) / areaTo(1);
}

void chooseFrequencies(FilterPlan& plan, Band band, double ringSeconds) {
    const double seconds = plan.taps / plan.sampleRate;
    const double margin = marginCycles / seconds;
    const double above = std::min(margin, plan.sampleRate / plan.stride / 2 - band.high);
    // With too little room below the band, the maskers go on cancelling down to 0 Hz.
    const bool fadesBelow = band.low >= margin;
    const double below = std::min(margin, band.low);
    // What rings on past the transform's period wraps round, and acts on the fit like faint noise.
    const double ring = std::clamp(ringSeconds, seconds / 2, std::max(3 * seconds, 0.5));
    // However short the filters, the bins must resolve the band's edges.
    const double period = std::max(seconds + ring, 2 / edgeWidth(band));
    plan.bins = binsOver({band.low - below, band.high + above}, plan.sampleRate, period * plan.sampleRate,
                         plan.stride);
    const FrequencyGrid grid = plan.bins.grid(plan.sampleRate);
    plan.fade.resize(grid.count);
    for (int i = 0; i < grid.count; ++i) {
        const double frequency = grid.first + i * grid.step;
        plan.fade[i] = fadeAt((frequency - band.high) / above) *
                       (fadesBelow ? fadeAt((band.low - frequency) / below) : 1);
    }
    // A margin that is wide, or too steep to follow, must not pull the fit away from the band.
    const double weight = std::min(0.1, 0.02 * (band.high - band.low) / margin) * std::pow(above / margin, 4);
    plan.marginWeight = std::max(weight, 1e-4);
}

FilterPlan planOfLength(const Setup& setup, const Arrivals& arrivals, int tapsAt48k, double sampleRate) {
    const Band band = *bandOf(setup.scene.signal);
    FilterPlan plan{.sampleRate = sampleRate};
    plan.taps = std::max(1, static_cast<int>(std::lround(tapsAt48k * sampleRate / rateOfTaps)));
    chooseStride(plan, band);
    chooseFrequencies(plan, band, setup.paths->duration() + 2 * arrivals.spread);
    // In the free field a filter spreads evenly about the direct sound. Echoes come after it.
    const int early = plan.unknowns / (setup.paths->model() == PathModel::freeField ? 2 : 4);
    for (const double lag : arrivals.lags) {
        plan.starts.push_back(wholeSamples(lag, sampleRate) - early * plan.stride);
    }
    return plan;
}

/// Two matrices at each frequency.
double megabytesToFit(const FilterPlan& plan) {
    const auto maskers = static_cast<double>(plan.starts.size());
    return 2 * sizeof(Complex) * maskers * maskers * plan.bins.count / 1e6;
}

} // namespace

FilterPlan planFilters(const Setup& setup, std::span<const Probe> probes, double sampleRate) {
    constexpr double usualMegabytes = 80;
    constexpr double mostMegabytes = 700;
    const Arrivals arrivals = arrivalsAt(setup, probes);
    const double usual = setup.paths->model() == PathModel::freeField ? 4096 : 8192;
    const double wanted = std::clamp<double>(8 * arrivals.spread * rateOfTaps, usual, limits::taps);
    int taps = setup.scene.design.taps.value_or(std::bit_ceil(static_cast<unsigned>(wanted)));
    FilterPlan plan = planOfLength(setup, arrivals, taps, sampleRate);
    while (!setup.scene.design.taps && taps > 1024 && megabytesToFit(plan) > usualMegabytes) {
        taps /= 2;
        plan = planOfLength(setup, arrivals, taps, sampleRate);
    }
    if (megabytesToFit(plan) > mostMegabytes) {
        throw InputError("design.taps", "fitting " + std::to_string(taps) + " taps for " +
                                            std::to_string(setup.maskerCount()) +
                                            " maskers over this band needs " +
                                            formatFixed(megabytesToFit(plan), 0) + " MB, and the limit is " +
                                            formatFixed(mostMegabytes, 0) +
                                            "; use fewer taps or maskers, or a narrower band");
    }
    return plan;
}

ChannelFilter filterFromUnknowns(const FilterPlan& plan, int masker, std::span<const double> unknowns) {
    std::vector<double> spaced((unknowns.size() - 1) * plan.stride + 1);
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
        spaced[i * plan.stride] = unknowns[i];
    }
    ChannelFilter filter{plan.starts[masker] + plan.interpolator.delay,
                         convolve(spaced, plan.interpolator.taps)};
    filter.taps.resize(plan.taps);
    return filter;
}

} // namespace hushfield
