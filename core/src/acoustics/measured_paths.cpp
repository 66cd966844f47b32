#include "acoustics/measured_paths.h"

#include "acoustics/arrival_spectrum.h"
#include "acoustics/plausibility.h"

#include <hushfield/support/text.h>

#include <Eigen/Core>

namespace hushfield {
namespace {

/// e^{-2 pi i n turnsPerSample} for n below `count`.
Eigen::VectorXcd delayPhasors(double turnsPerSample, std::size_t count) {
    constexpr Eigen::Index run = 128;
    const auto phasor = [&](Eigen::Index n) {
        return std::polar(1.0, -2 * pi * turnsPerSample * static_cast<double>(n));
    };
    const Eigen::VectorXcd firstRun = Eigen::VectorXcd::NullaryExpr(run, phasor);
    Eigen::VectorXcd phasors(count);
    for (Eigen::Index start = 0; start < phasors.size(); start += run) {
        const Eigen::Index length = std::min(run, phasors.size() - start);
        phasors.segment(start, length) = phasor(start) * firstRun.head(length);
    }
    return phasors;
}

class MeasuredPaths final : public Paths {
public:
    explicit MeasuredPaths(Measurement measured) : measurement(std::move(measured)) {}

    PathModel model() const override { return PathModel::measured; }
    int channelCount() const override { return static_cast<int>(responses.size()); }

    double duration() const override {
        double longest = 0;
        for (const Response& response : responses) {
            longest = std::max(longest,
                               static_cast<double>(response.clip->frameCount()) / response.clip->sampleRate);
        }
        return longest;
    }

    std::vector<Problem> warnings() const override { return measurementWarnings(measurement); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        for (std::size_t channel = 0; channel < responses.size(); ++channel) {
            const AudioClip& clip = *responses[channel].clip;
            const Eigen::VectorXcd phasors = delayPhasors(frequency / clip.sampleRate, clip.frameCount());
            const double scale = 2 * frequency <= clip.sampleRate ? scaleOf(clip) : 0;
            for (std::size_t i = 0; i < probes.size(); ++i) {
                const Eigen::Map<const Eigen::VectorXf> samples(clip.channels.at(probes[i].microphone).data(),
                                                                phasors.size());
                out[i * responses.size() + channel] =
                    scale * phasors.cwiseProduct(samples.cast<double>()).sum();
            }
        }
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        std::ranges::fill(out.first(grid.count * responses.size()), Complex());
        ArrivalSpectrum sum(grid);
        for (std::size_t channel = 0; channel < responses.size(); ++channel) {
            const AudioClip& clip = *responses[channel].clip;
            const std::size_t count = clip.frameCount();
            Eigen::VectorXcd phasors = delayPhasors(sum.centerFrequency() / clip.sampleRate, count);
            std::vector<double> times(count);
            const std::vector<float>& samples = clip.channels.at(probe.microphone);
            const double scale = scaleOf(clip);
            for (std::size_t n = 0; n < count; ++n) {
                phasors(static_cast<Eigen::Index>(n)) *= scale * samples[n];
                times[n] = static_cast<double>(n);
            }
            sum.add({phasors.data(), count}, times, 1 / clip.sampleRate);
            sum.moveInto(out.data() + channel, responses.size());
            for (int i = grid.count - 1; i >= 0 && 2 * (grid.first + i * grid.step) > clip.sampleRate; --i) {
                out[i * responses.size() + channel] = 0;
            }
        }
    }

private:
    /// What resampling to the first response's rate would do to the sum over the samples.
    double scaleOf(const AudioClip& clip) const {
        return responses.front().clip->sampleRate / clip.sampleRate;
    }

    Measurement measurement;
    const std::vector<Response>& responses = measurement.responses;
};

} // namespace

std::shared_ptr<const Paths> measuredPaths(const Measurement& measurement, const Signal& signal) {
    double highest = bandOf(signal).value_or(Band{0, 0}).high;
    for (const Partial& partial : partialsOf(signal)) {
        highest = std::max(highest, partial.frequency);
    }
    for (const Response& response : measurement.responses) {
        if (2 * highest > response.clip->sampleRate) {
            throw InputError({"measurement.responses",
                              "at a sample rate of " + formatNumber(response.clip->sampleRate) +
                                  " Hz this response says nothing about " + formatRounded(highest, 6) +
                                  " Hz. Measure at a higher rate, or lower the signal.",
                              response.file});
        }
    }
    return std::make_shared<MeasuredPaths>(measurement);
}

} // namespace hushfield
