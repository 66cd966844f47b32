#include "design/filters/filter_plan.h"

#include "acoustics/environment.h"
#include "design/fields/tuning.h"
#include "design/filters/fir.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

constexpr double rateOfTaps = 48000;
constexpr double interpolatorRejectionDb = 80; // as the band's own filter
// A fade across this many times 1 / length hertz is one that a filter of that length follows to -100 dB.
constexpr double marginCycles = 6;

/// The longest stride that leaves room for the margin, and gives up no more than an eighth of the taps.
/// The top frequency stays a tenth below the unknowns' Nyquist frequency.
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
    // Errors in the margins are not heard, so they must not outweigh those in the band: a bin there counts
    // a tenth at most, and a whole margin 2 % of the band. A fade that the Nyquist frequency squeezes is too
    // steep to follow, and counts far less. The floor keeps the equations well conditioned.
    const double weight = std::min(0.1, 0.02 * (band.high - band.low) / margin) * std::pow(above / margin, 4);
    plan.marginWeight = std::max(weight, 1e-4);
}

FilterPlan planOfLength(const Setup& setup, const Arrivals& arrivals, int tapsAt48k, double sampleRate) {
    const Band band = *bandOf(setup.scene.signal);
    FilterPlan plan{.sampleRate = sampleRate};
    plan.taps = std::max(1, static_cast<int>(std::lround(tapsAt48k * sampleRate / rateOfTaps)));
    chooseStride(plan, band);
    chooseFrequencies(plan, band, setup.paths->duration() + 2 * arrivals.spread);
    const int early = plan.unknowns / tuningFor(*setup.paths).tapsPerEarlyTap;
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
    // The default length halves until it fits the first. A length that the user asks for may take the second.
    constexpr double usualMegabytes = 80;
    constexpr double mostMegabytes = 700;
    const Arrivals arrivals = setup.paths->environment().arrivals(setup.scene, setup.maskers(), probes);
    const double usual = tuningFor(*setup.paths).taps;
    // The lags, which spread both ways, should take no more than a quarter of the length.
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

void fadeOutAt(FilterPlan& plan, double frequency) {
    const double margin = marginCycles * plan.sampleRate / plan.taps;
    const FrequencyGrid grid = plan.bins.grid(plan.sampleRate);
    for (int i = 0; i < grid.count; ++i) {
        plan.fade[i] =
            std::min(plan.fade[i], fadeAt((grid.first + i * grid.step - frequency) / margin + 0.5));
    }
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
