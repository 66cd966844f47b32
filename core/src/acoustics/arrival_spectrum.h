#pragma once

#include "acoustics/image_lattice.h"

#include <hushfield/support/fft.h>

namespace hushfield {

/// The spectrum of many impulses at any times, on any frequency grid: a non-uniform FFT.
/// True to -100 dB at the ends of the grid, and far better between.
class ArrivalSpectrum {
public:
    explicit ArrivalSpectrum(const FrequencyGrid& frequencies);

    bool isFor(const FrequencyGrid& other) const {
        return grid.first == other.first && grid.step == other.step && grid.count == other.count;
    }

    /// The frequency at which add() takes its phasors.
    double centerFrequency() const { return grid.first + centerIndex * grid.step; }

    /// Impulse i arrives at times[i] * secondsPerUnit. Its phasor includes that delay.
    void add(std::span<const Complex> phasors, std::span<const double> times, double secondsPerUnit);

    /// The impulses that a loudspeaker's images send to a point. Faint images that hold no more than
    /// `errorEnergy` of it all are left out.
    void addImages(const ImageLattice& lattice, Vec3 loudspeaker, Vec3 point, double speed,
                   double errorEnergy);

    /// Adds the spectrum to out[frequency * stride], and starts afresh.
    void moveInto(Complex* out, std::size_t stride);

private:
    FrequencyGrid grid;
    int centerIndex;
    ComplexFft<double> fft;
    /// One period of 1 / step seconds, and what the last impulses spread past its end.
    std::vector<Complex> spread;
    /// The same for faint images.
    std::vector<std::complex<float>> faint;
    /// What undoes the spreading at each frequency.
    std::vector<double> corrections;
};

} // namespace hushfield
