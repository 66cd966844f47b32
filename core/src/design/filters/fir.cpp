#include "design/filters/fir.h"

#include <hushfield/design/filter_design.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

// Not every standard library has std::cyl_bessel_i.
double besselI0(double x) {
    double sum = 1;
    double term = 1;
    for (int n = 1; term > 1e-17 * sum; ++n) {
        term *= x * x / (4.0 * n * n);
        sum += term;
    }
    return sum;
}

} // namespace

// Both are Kaiser's empirical formulas.
double kaiserWindow(double x, double rejectionDb) {
    const double beta = 0.1102 * (rejectionDb - 8.7);
    return besselI0(beta * std::sqrt(std::max(0.0, 1 - x * x))) / besselI0(beta);
}

int kaiserHalfLength(double width, double rejectionDb) {
    return static_cast<int>(std::ceil((rejectionDb - 7.95) / (2.285 * 4 * pi * width)));
}

int wholeSamples(double seconds, double sampleRate) {
    if (std::abs(seconds) > 10) {
        throw InputError("maskers",
                         "a masker would play " + formatRounded(std::abs(seconds)) +
                             " s apart from the source, and a band allows 10 s; move it nearer the "
                             "source, or play tones");
    }
    return static_cast<int>(std::lround(seconds * sampleRate));
}

ChannelFilter fractionalDelay(double samples, double highest) {
    if (std::abs(samples - std::round(samples)) < 1e-9) {
        return {.delay = static_cast<int>(std::lround(samples)), .taps = {1}};
    }
    // The window has 15 dB in hand over the promised -130. The narrowest edge holds it under 5000 taps.
    constexpr double rejectionDb = 145;
    constexpr double narrowestEdge = 0.002;
    const int half = kaiserHalfLength(std::clamp(1 - 2 * highest, narrowestEdge, 0.1), rejectionDb);
    ChannelFilter filter{.delay = static_cast<int>(std::floor(samples)) - half + 1};
    for (int tap = 0; tap < 2 * half; ++tap) {
        const double x = filter.delay + tap - samples;
        filter.taps.push_back(std::sin(pi * x) / (pi * x) * kaiserWindow(x / half, rejectionDb));
    }
    return filter;
}

std::vector<Complex> responseAtBins(const ChannelFilter& filter, int size, int first, int count) {
    RealFft<double> fft(size);
    const std::span<double> samples = fft.samples();
    std::ranges::fill(samples, 0.0);
    int place = (filter.delay % size + size) % size;
    for (const double tap : filter.taps) {
        samples[place] += tap;
        place = place + 1 < size ? place + 1 : 0;
    }
    fft.forward();
    const std::span<Complex> bins = fft.spectrum().subspan(first, count);
    return {bins.begin(), bins.end()};
}

ChannelFilter scaledAndDelayed(const ChannelFilter& filter, double gain, double samples) {
    const ChannelFilter shift = fractionalDelay(samples, 0.45);
    ChannelFilter result{.delay = filter.delay + shift.delay, .taps = filter.taps};
    if (shift.taps.size() > 1 && !filter.taps.empty()) {
        result.taps = convolve(filter.taps, shift.taps);
    }
    for (double& tap : result.taps) {
        tap *= gain;
    }
    return result;
}

ChannelFilter withWiring(const ChannelFilter& filter, const Wiring& wiring, double sampleRate) {
    const double gain = fromDb(wiring.gainDb);
    return scaledAndDelayed(filter, wiring.invert ? -gain : gain, wiring.delay * sampleRate);
}

Complex responseAt(const ChannelFilter& filter, double frequency, double sampleRate) {
    const double angle = -2 * pi * frequency / sampleRate;
    const Complex turn = std::polar(1.0, angle);
    Complex sum = 0;
    for (std::size_t tap = filter.taps.size(); tap-- > 0;) {
        sum = sum * turn + filter.taps[tap];
    }
    return sum * std::polar(1.0, angle * filter.delay);
}

} // namespace hushfield
