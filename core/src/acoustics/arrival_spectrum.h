#pragma once

#include <hushfield/acoustics/paths.h>
#include <hushfield/support/fft.h>

namespace hushfield {

/// The spectrum of many impulses at any times, on any frequency grid: a non-uniform FFT.
/// True to -100 dB at the ends of the grid, and far better between.
class ArrivalSpectrum {
public:
    explicit ArrivalSpectrum(const FrequencyGrid& frequencies);

    /// The frequency at which add() takes its phasors.
    double centerFrequency() const { return grid.first + centerIndex * grid.step; }

    /// Impulse i arrives at times[i] * secondsPerUnit. Its phasor includes that delay.
    void add(std::span<const Complex> phasors, std::span<const double> times, double secondsPerUnit);

    /// Adds the spectrum to out[frequency * stride], and starts afresh.
    void moveInto(Complex* out, std::size_t stride);

private:
    FrequencyGrid grid;
    int centerIndex;
    RealFft<double> fft;
    /// One period of 1 / step seconds, and what the last impulses spread past its end.
    std::vector<Complex> spread;
    /// What undoes the spreading at each frequency.
    std::vector<double> corrections;
};

} // namespace hushfield
