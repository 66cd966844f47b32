#pragma once

#include <hushfield/design/design.h>
#include <hushfield/support/fft.h>

#include <Eigen/Core>

namespace hushfield {

/// What one frame holds of one subband.
struct SubbandFrame {
    /// The channels' spectra, without their wiring or any window: a row a channel, a column a bin.
    Eigen::MatrixXcd sent;
    /// The same of their cubes, which is how a loudspeaker compresses.
    Eigen::MatrixXcd cubed;
    /// The microphones' spectra through the window: all microphones at one line, then at the next.
    Eigen::VectorXcd heard;
};

/// About a second of sound.
struct DriftFrame {
    /// Of its end, in seconds.
    double time = 0;
    std::vector<SubbandFrame> subbands;

    double sentEnergy() const;
};

/// SubbandFrame::heard as the measured paths predict it, for a loop gain of 1.
struct SubbandPrediction {
    /// A column for each channel.
    Eigen::MatrixXcd channels;
    /// The derivatives of their sum.
    Eigen::VectorXcd bySpeed;
    Eigen::VectorXcd byLatency;
    /// By the change of speed in a second, about the middle of the window.
    Eigen::VectorXcd byRate;
    /// A column for each microphone: the source's signal there alone, at about its unmasked level.
    Eigen::MatrixXcd microphones;
    /// What the channels' cubes would add, and for each channel the gain that its cube amounts to.
    Eigen::VectorXcd compression;
    Eigen::VectorXd drives;
};

/// The few narrow bands in which tracking listens: one at each tone, or several across a band.
///
/// A frame is longer than latency and reverberation together, and its window is zero for that long. A product
/// of spectra is then the true convolution, so that any signal is predicted exactly, however it changes.
class Subbands {
public:
    /// The speed of sound may change by this fraction: 11 K of air.
    static constexpr double reach = 0.02;

    struct Subband {
        double frequency = 0;
        /// The measurement's own error, relative to its paths.
        double pathError = 0;
        int firstBin = 0;
        double sourceGain = 0;
        /// Undoes the wiring, and moves the window to the frame's end.
        Eigen::MatrixXcd sentFactors;
        /// From the first arrival on, with a row for each microphone.
        FrequencyGrid grid;
        std::vector<Eigen::MatrixXcd> paths;
    };

    Subbands(const Design& design, std::span<const Probe> microphones, const Job& job);

    const std::vector<Subband>& all() const { return subbands; }
    int frameLength() const { return length; }
    double frameSeconds() const { return 1 / binWidth; }
    /// Frames that are this many samples apart share next to nothing.
    int hop() const { return length * 3 / 10; }
    /// The seconds from the first arrival until the responses have died away.
    double decaySeconds() const { return decay; }
    /// The seconds by which each channel's first arrival differs from the median one.
    const Eigen::ArrayXd& arrivalOffsets() const { return offsets; }
    /// The variance of a line, for white noise of variance 1.
    double noiseGain() const;

    /// Of the frame that ends at `end`. Before their start, the clips count as silent.
    DriftFrame analyze(const AudioClip& sent, const AudioClip& heard, std::int64_t end, double time);
    SubbandPrediction predict(std::size_t subband, const SubbandFrame& frame, double speedChange,
                              double latency) const;

private:
    Subband makeSubband(const Design& design, std::span<const Probe> microphones, double frequency,
                        const Job& job) const;
    int binCount() const;
    /// Takes the bins, a column each, to the lines of the windowed signal. If `timed`, the signal is first
    /// multiplied by the seconds from the window's middle.
    Eigen::MatrixXcd windowed(const Eigen::MatrixXcd& bins, bool timed = false) const;
    Complex windowShift(int bin) const;

    double firstArrival = 0;
    double decay = 0;
    Eigen::ArrayXd offsets;
    int length = 0;
    double binWidth = 0;
    int lineCount;
    std::optional<RealFft<float>> fft;
    std::vector<Subband> subbands;
};

} // namespace hushfield
