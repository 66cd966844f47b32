#include "design/filters/shaping_filter.h"

#include "design/filters/fir.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/text.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

constexpr double bandRejectionDb = 80;

bool isPink(const Signal& signal) {
    const auto* noise = std::get_if<NoiseSignal>(&signal);
    return noise != nullptr && noise->color == NoiseColor::pink;
}

double energyOfTaps(const std::vector<double>& taps) {
    return std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
}

/// Transforms the spectrum back, and takes `half` samples on each side of time zero.
std::vector<double> centredTaps(RealFft<double>& fft, int half) {
    fft.inverse();
    const std::span<double> samples = fft.samples();
    std::vector<double> taps(2 * half + 1);
    for (int n = 0; n <= half; ++n) {
        taps[half - n] = taps[half + n] = samples[n] / static_cast<double>(samples.size());
    }
    return taps;
}

std::vector<double> bandPass(Band band, bool pink, double sampleRate) {
    const double edge = edgeWidth(band);
    const int half = kaiserHalfLength(edge / sampleRate, bandRejectionDb);
    const double inset = std::min(edge / 2, (band.high - band.low) / 4);
    RealFft<double> fft(std::bit_ceil(4U * half));
    const double step = sampleRate / static_cast<double>(fft.samples().size());
    const std::span<Complex> spectrum = fft.spectrum();
    for (std::size_t bin = 0; bin < spectrum.size(); ++bin) {
        const double frequency = step * static_cast<double>(bin);
        const double covered = std::min(frequency + step / 2, band.high - inset) -
                               std::max(frequency - step / 2, band.low + inset);
        const double colour = pink ? std::sqrt(band.low / std::max(frequency, band.low)) : 1;
        spectrum[bin] = colour * std::max(0.0, covered) / step;
    }
    std::vector<double> taps = centredTaps(fft, half);
    for (int n = 1; n <= half; ++n) {
        taps[half - n] = taps[half + n] *= kaiserWindow(static_cast<double>(n) / half, bandRejectionDb);
    }
    return taps;
}

/// S(k) is the spectrum of a pulse that lasts while sound crosses the core, so the taps grow by that time.
std::vector<double> withStrength(const std::vector<double>& taps, const Setup& setup, double sampleRate) {
    const double seconds = coreRadius(setup.source->element) / setup.speed;
    if (seconds > 1) {
        throw InputError("source.profile", "sound takes " + formatRounded(seconds) +
                                               " s to leave this source, and a band allows 1 s; make the "
                                               "source smaller, or play tones");
    }
    const int half = static_cast<int>(taps.size() / 2);
    const int longer = half + static_cast<int>(std::ceil(seconds * sampleRate));
    const auto size = static_cast<int>(std::bit_ceil(2U * longer + 1));
    const std::vector<Complex> passed = responseAtBins({-half, taps}, size, 0, size / 2 + 1);
    const Band band = *bandOf(setup.scene.signal);
    RealFft<double> fft(size);
    for (int bin = 0; bin <= size / 2; ++bin) {
        const double frequency = bin * sampleRate / size;
        // Further out there is only leakage, which a source that is faint in the band would bring forward.
        const bool audible =
            frequency > band.low - 2 * edgeWidth(band) && frequency < band.high + 2 * edgeWidth(band);
        fft.spectrum()[bin] =
            audible ? passed[bin].real() * setup.source->strength(wavenumber(frequency, setup.speed)) : 0;
    }
    return centredTaps(fft, longer);
}

} // namespace

double edgeWidth(Band band) {
    // An edge of 50 Hz costs 50 ms of latency, and one of 5 Hz half a second.
    return std::clamp(std::min(band.low / 2, (band.high - band.low) / 8), 5.0, 50.0);
}

std::vector<double> shapingFilter(const Setup& setup, double sampleRate) {
    const Signal& signal = setup.scene.signal;
    std::vector<double> taps = bandPass(*bandOf(signal), isPink(signal), sampleRate);
    double energy = energyOfTaps(taps);
    if (!std::holds_alternative<PointProfile>(setup.source->element)) {
        taps = withStrength(taps, setup, sampleRate);
        energy = std::max(energy, energyOfTaps(taps));
    }
    // Noise keeps its level in any band. S(k) may lower that, as it does a tone's, but never raises it.
    if (std::holds_alternative<NoiseSignal>(signal) && energy > 0) {
        for (double& tap : taps) {
            tap /= std::sqrt(energy);
        }
    }
    return taps;
}

Bins binsOver(Band band, double sampleRate, double samples, int unit) {
    const auto units = static_cast<unsigned>(std::max(16.0, std::ceil(samples / unit)));
    const unsigned power = std::bit_ceil(units);
    const int size = unit * static_cast<int>(power / 4 * 3 >= units ? power / 4 * 3 : power);
    const int last =
        std::min(static_cast<int>(std::ceil(band.high / sampleRate * size)), size / unit / 2 - 1);
    const int first = std::clamp(static_cast<int>(band.low / sampleRate * size), 0, last);
    return {size, first, last - first + 1};
}

std::vector<double> energyShares(const Signal& signal, const Filters& filters, Bins bins) {
    const std::vector<Complex> passed =
        responseAtBins({0, filters.shaping}, bins.size, bins.first, bins.count);
    std::vector<double> shares(bins.count);
    for (int i = 0; i < bins.count; ++i) {
        // The floor gives even a silent source shares that add up.
        shares[i] = std::norm(passed[i]) * (isPink(signal) ? bins.first + i : 1) + 1e-200;
    }
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (double& share : shares) {
        share /= total;
    }
    return shares;
}

} // namespace hushfield
