#include "measurement/tracking/subbands.h"

#include "design/solvers/left_out_fit.h"

#include <hushfield/measurement/drift.h>
#include <hushfield/scene/passes.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

/// The window is cos^16, whose spectrum is these binomial coefficients over 2^16, and nothing more.
constexpr std::array<double, 17> windowTaps{1,     16,   120,  560,  1820, 4368, 8008, 11440, 12870,
                                            11440, 8008, 4368, 1820, 560,  120,  16,   1};
constexpr Eigen::Index middleTap = windowTaps.size() / 2;
constexpr double windowScale = 1.0 / 65536;
/// For this share of a frame the window is below -60 dB.
constexpr double closedShare = 0.45;
/// Lines that are this many bins apart are nearly independent.
constexpr int binsPerLine = 5;

constexpr int linesAtTone = 5;
constexpr int linesInBand = 14;
/// These bound the work for each frame.
constexpr std::size_t mostToneSubbands = 8;
constexpr int mostBandSubbands = 8;

/// A response's squared samples, summed over the microphones.
std::vector<double> pooledPower(const AudioClip& clip, std::span<const Probe> microphones) {
    std::vector<double> power(clip.frameCount());
    for (const Probe& probe : microphones) {
        const std::vector<float>& samples = clip.channels.at(probe.microphone);
        for (std::size_t n = 0; n < power.size(); ++n) {
            power[n] += double{samples[n]} * samples[n];
        }
    }
    return power;
}

/// In seconds: when it first comes within 12 dB of its peak, and when all but -50 dB of its energy is over.
std::pair<double, double> extentOf(const AudioClip& clip, std::span<const Probe> microphones) {
    std::vector<double> power = pooledPower(clip, microphones);
    const double peak = std::ranges::max(power);
    const auto first =
        std::ranges::find_if(power, [&](double at) { return at >= peak / 16; }) - power.begin();
    std::partial_sum(power.begin(), power.end(), power.begin());
    const auto last = std::ranges::lower_bound(power, (1 - 1e-5) * power.back()) - power.begin();
    return {static_cast<double>(first) / clip.sampleRate, static_cast<double>(last) / clip.sampleRate};
}

/// A length of small factors, which keeps the FFT quick.
int quickLength(double frames) {
    const auto unit = static_cast<int>(std::bit_floor(static_cast<unsigned>(frames / 16)));
    int units = static_cast<int>(std::ceil(frames / unit));
    while (14400 % units != 0) {
        ++units;
    }
    return units * unit;
}

std::vector<double> strongestTones(std::vector<Tone> tones) {
    std::erase_if(tones, [](const Tone& tone) { return tone.selfMasking || tone.amplitude == 0.0; });
    std::ranges::stable_sort(tones, std::greater(),
                             [](const Tone& tone) { return std::abs(tone.amplitude); });
    std::vector<double> frequencies;
    for (const Tone& tone : std::span(tones).first(std::min(tones.size(), mostToneSubbands))) {
        frequencies.push_back(tone.frequency);
    }
    std::ranges::sort(frequencies);
    return frequencies;
}

/// Evenly spaced in pitch, as far as they do not overlap.
std::vector<double> centersAcross(Band band, double width) {
    std::vector<double> centers{std::min(band.low + width / 2, (band.low + band.high) / 2)};
    const double last = band.high - width / 2;
    for (int left = mostBandSubbands - 1; left > 0 && centers.back() + width <= last; --left) {
        // The last step stops short of the band's edge, where programmes have little.
        const double even = centers.back() * std::pow(last / centers.back(), 1 / (left + 0.3));
        centers.push_back(std::max(even, centers.back() + width));
    }
    return centers;
}

/// Lagrange's cubic through four values at -1, 0, 1 and 2: their factors at x, and those of its derivative.
std::pair<std::array<double, 4>, std::array<double, 4>> cubicFactors(double x) {
    return {{-x * (x - 1) * (x - 2) / 6, (x * x - 1) * (x - 2) / 2, -x * (x + 1) * (x - 2) / 2,
             x * (x * x - 1) / 6},
            {-(3 * x * x - 6 * x + 2) / 6, (3 * x * x - 4 * x - 1) / 2, -(3 * x * x - 2 * x - 2) / 2,
             (3 * x * x - 1) / 6}};
}

} // namespace

double DriftFrame::sentEnergy() const {
    return std::transform_reduce(subbands.begin(), subbands.end(), 0.0, std::plus(),
                                 [](const SubbandFrame& subband) { return subband.sent.squaredNorm(); });
}

Subbands::Subbands(const Design& design, std::span<const Probe> microphones, const Job& job)
    : lineCount(design.filters ? linesInBand : linesAtTone) {
    std::vector<double> arrivals;
    double end = 0;
    for (const Response& response : design.setup.scene.measurement->responses) {
        const auto [first, last] = extentOf(*response.clip, microphones);
        arrivals.push_back(first);
        end = std::max(end, last);
    }
    offsets = Eigen::Map<Eigen::ArrayXd>(arrivals.data(), std::ssize(arrivals));
    std::ranges::sort(arrivals);
    offsets -= arrivals[arrivals.size() / 2];
    firstArrival = arrivals.front();
    // A hop is then never shorter than a glide. What rings for longer acts as noise.
    decay = std::clamp(end - firstArrival, 0.27, 2.0);
    length = quickLength((decay + DriftEstimator::longestLatency) / closedShare * design.sampleRate);
    binWidth = design.sampleRate / length;
    fft.emplace(length);

    const std::optional<Band> band = bandOf(design.setup.scene.signal);
    for (const double frequency :
         band ? centersAcross(*band, lineCount * binsPerLine * binWidth) : strongestTones(design.tones)) {
        subbands.push_back(makeSubband(design, microphones, frequency, job));
    }
}

int Subbands::binCount() const {
    return (lineCount - 1) * binsPerLine + static_cast<int>(windowTaps.size());
}

double Subbands::noiseGain() const {
    return length * windowScale * windowScale *
           std::inner_product(windowTaps.begin(), windowTaps.end(), windowTaps.begin(), 0.0);
}

Complex Subbands::windowShift(int bin) const {
    return std::polar(1.0, -pi * (1 - closedShare) * bin);
}

Subbands::Subband Subbands::makeSubband(const Design& design, std::span<const Probe> microphones,
                                        double frequency, const Job& job) const {
    const Setup& setup = design.setup;
    Subband subband{.frequency = frequency};
    subband.firstBin = std::clamp(static_cast<int>(std::lround(frequency / binWidth)) - binCount() / 2, 0,
                                  length / 2 + 1 - binCount());
    subband.sentFactors.resize(std::ssize(setup.channels), binCount());
    for (int bin = 0; bin < binCount(); ++bin) {
        const double at = (subband.firstBin + bin) * binWidth;
        for (Eigen::Index channel = 0; channel < subband.sentFactors.rows(); ++channel) {
            const Wiring& wiring = setup.channels[channel].wiring; // the measured paths hold it already
            subband.sentFactors(channel, bin) =
                (wiring.invert ? -1.0 : 1.0) * windowShift(bin) *
                std::polar(fromDb(-wiring.gainDb), 2 * pi * at * wiring.delay);
        }
    }

    const double step = 1 / (16 * decay); // the cubic's error then stays below any microphone's noise
    const double lowest = subband.firstBin * binWidth / (1 + reach) - 2 * step;
    const double highest = (subband.firstBin + binCount()) * binWidth / (1 - reach);
    subband.grid = {lowest, step, static_cast<int>((highest - lowest) / step) + 4};
    double power = 0;
    for (const MicrophonePaths& paths : microphonePaths(*setup.paths, microphones, subband.grid, job)) {
        // Stretching a latency that the responses hold would turn the phase of the whole loop.
        const double at = lowest + step * static_cast<double>(subband.paths.size());
        subband.paths.emplace_back(paths * std::polar(1.0, 2 * pi * at * firstArrival));
        subband.sourceGain += paths.col(0).cwiseAbs2().mean() / subband.grid.count;
        power += paths.squaredNorm() / subband.grid.count;
    }
    subband.sourceGain = std::sqrt(subband.sourceGain);
    double error = 0;
    for (const Response& response : setup.scene.measurement->responses) {
        for (const Probe& probe : microphones) {
            error += errorPower(response, probe.microphone, frequency);
        }
    }
    subband.pathError = power > 0 ? std::sqrt(error / power) : 0;
    return subband;
}

Eigen::MatrixXcd Subbands::windowed(const Eigen::MatrixXcd& bins, bool timed) const {
    Eigen::MatrixXcd lines = Eigen::MatrixXcd::Zero(bins.rows(), lineCount);
    for (Eigen::Index line = 0; line < lineCount; ++line) {
        for (Eigen::Index tap = 0; tap < std::ssize(windowTaps); ++tap) {
            const double factor = windowTaps.at(tap) * static_cast<double>(timed ? tap - middleTap : 1);
            lines.col(line) += windowScale * factor * bins.col(line * binsPerLine + tap);
        }
    }
    // So narrow a window, times the time, is nearly a multiple of its own derivative.
    if (timed) {
        lines *= Complex(0, frameSeconds() / (8.25 * pi));
    }
    return lines;
}

DriftFrame Subbands::analyze(const AudioClip& sent, const AudioClip& heard, std::int64_t end, double time) {
    const auto binsOf = [&](const AudioClip& clip, bool cubes) {
        std::vector bins(subbands.size(), Eigen::MatrixXcd(clip.channels.size(), binCount()));
        const std::int64_t count = std::min<std::int64_t>(end, length);
        for (Eigen::Index row = 0; const std::vector<float>& samples : clip.channels) {
            std::ranges::fill(fft->samples(), 0.0F);
            std::ranges::transform(std::span(samples).subspan(end - count, count),
                                   fft->samples().end() - count,
                                   [cubes](float x) { return cubes ? x * x * x : x; });
            fft->forward();
            for (std::size_t i = 0; i < subbands.size(); ++i) {
                for (int bin = 0; bin < binCount(); ++bin) {
                    bins[i](row, bin) = fft->spectrum()[subbands[i].firstBin + bin];
                }
            }
            ++row;
        }
        return bins;
    };
    const std::vector<Eigen::MatrixXcd> sentBins = binsOf(sent, false);
    const std::vector<Eigen::MatrixXcd> cubedBins = binsOf(sent, true);
    std::vector<Eigen::MatrixXcd> heardBins = binsOf(heard, false);
    DriftFrame frame{time};
    for (std::size_t i = 0; i < subbands.size(); ++i) {
        for (int bin = 0; bin < binCount(); ++bin) {
            heardBins[i].col(bin) *= windowShift(bin);
        }
        frame.subbands.push_back({sentBins[i].cwiseProduct(subbands[i].sentFactors),
                                  cubedBins[i].cwiseProduct(subbands[i].sentFactors),
                                  windowed(heardBins[i]).reshaped()});
    }
    return frame;
}

SubbandPrediction Subbands::predict(std::size_t index, const SubbandFrame& frame, double speedChange,
                                    double latency) const {
    const Subband& subband = subbands[index];
    const Eigen::Index microphones = subband.paths.front().rows();
    const Eigen::Index channels = subband.paths.front().cols();
    const double stretch = 1 + std::clamp(speedChange, -reach, reach);
    // A row for each path, then for each microphone's two derivatives and compression, then for each
    // channel's signal and cube.
    const Eigen::Index paths = microphones * channels;
    Eigen::MatrixXcd bins = Eigen::MatrixXcd::Zero(paths + 3 * microphones + 2 * channels, binCount());
    for (int bin = 0; bin < binCount(); ++bin) {
        const double frequency = (subband.firstBin + bin) * binWidth;
        const double position = (frequency / stretch - subband.grid.first) / subband.grid.step;
        const auto below = static_cast<std::size_t>(position);
        const auto [value, slope] = cubicFactors(position - static_cast<double>(below));
        // What the latency does at the subband's centre is part of the loop gain.
        const double offset = -2 * pi * (frequency - subband.frequency);
        const Complex turn = std::polar(1.0, offset * latency);
        const double positionBySpeed = -frequency / (stretch * stretch * subband.grid.step);
        const Complex* before = subband.paths[below - 1].data();
        const Complex* left = subband.paths[below].data();
        const Complex* right = subband.paths[below + 1].data();
        const Complex* after = subband.paths[below + 2].data();
        Complex* out = bins.col(bin).data();
        for (Eigen::Index channel = 0, i = 0; channel < channels; ++channel) {
            const Complex drive = frame.sent(channel, bin) * turn;
            const Complex cube = frame.cubed(channel, bin) * turn;
            for (Eigen::Index microphone = 0; microphone < microphones; ++microphone, ++i) {
                const Complex path =
                    value[0] * before[i] + value[1] * left[i] + value[2] * right[i] + value[3] * after[i];
                out[i] = drive * path;
                out[paths + 2 * microphones + microphone] += cube * path;
                out[paths + microphone] += drive * (slope[0] * before[i] + slope[1] * left[i] +
                                                    slope[2] * right[i] + slope[3] * after[i]);
                out[paths + microphones + microphone] += out[i];
            }
        }
        bins.col(bin).segment(paths, microphones) *= positionBySpeed;
        bins.col(bin).segment(paths + microphones, microphones) *= Complex(0, offset);
        bins.col(bin).tail(2 * channels) << turn * frame.sent.col(bin), turn * frame.cubed.col(bin);
    }

    const Eigen::MatrixXcd lines = windowed(bins);
    const Eigen::MatrixXcd signals = lines.middleRows(paths + 3 * microphones, channels);
    SubbandPrediction prediction{Eigen::MatrixXcd(microphones * lineCount, channels),
                                 lines.middleRows(paths, microphones).reshaped(),
                                 lines.middleRows(paths + microphones, microphones).reshaped(),
                                 windowed(bins.middleRows(paths, microphones), true).reshaped(),
                                 Eigen::MatrixXcd::Zero(microphones * lineCount, microphones),
                                 lines.middleRows(paths + 2 * microphones, microphones).reshaped(),
                                 lines.bottomRows(channels).rowwise().norm().array() /
                                     (signals.rowwise().norm().array() + 1e-30)};
    for (Eigen::Index line = 0; line < lineCount; ++line) {
        prediction.channels.middleRows(line * microphones, microphones) =
            Eigen::Map<const Eigen::MatrixXcd>(lines.col(line).data(), microphones, channels);
        prediction.microphones.middleRows(line * microphones, microphones)
            .diagonal()
            .setConstant(subband.sourceGain * signals(0, line));
    }
    return prediction;
}

} // namespace hushfield
