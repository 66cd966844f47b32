#include "measurement/repeats.h"

#include "measurement/sweep_shape.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/text.h>

#include <bit>
#include <numeric>

namespace hushfield {
namespace {

/// Audio clocks agree better than this.
constexpr double fastestClock = 500e-6;
/// Two sweeps that differ by more are reported. Whatever is less still counts as the measurement's error.
constexpr double reportedMisfitDb = -26;
/// Loudspeakers with 3 % of distortion stay below this.
constexpr double reportedGainDb = 0.5;

std::span<std::complex<float>> spectrumIn(RealFft<float>& fft, std::span<const float> samples) {
    std::fill(std::ranges::copy(samples, fft.samples().begin()).out, fft.samples().end(), 0.0F);
    fft.forward();
    return fft.spectrum();
}

/// The weighted least-squares fit of lag = drift * interval + step, for the repeats that span a moment.
struct LagFit {
    double drift = 0;
    double step = 0;
    double moment = -1;
    /// The largest remainder, in resolutions.
    double worst = 0;

    double remainderOf(const RepeatTiming& repeat) const {
        return (repeat.likeness.lag - drift * (repeat.second - repeat.first) - (spans(repeat) ? step : 0)) /
               repeat.likeness.resolution;
    }
    bool spans(const RepeatTiming& repeat) const { return repeat.first <= moment && moment < repeat.second; }
};

LagFit fitLags(const std::vector<RepeatTiming>& repeats, double moment) {
    LagFit fit{.moment = moment};
    double intervals = 0;
    double mixed = 0;
    double steps = 0;
    double byInterval = 0;
    double byStep = 0;
    for (const RepeatTiming& repeat : repeats) {
        const double weight = std::pow(repeat.likeness.resolution, -2);
        const double interval = repeat.second - repeat.first;
        const double spanned = fit.spans(repeat) ? weight : 0;
        intervals += weight * interval * interval;
        mixed += spanned * interval;
        steps += spanned;
        byInterval += weight * interval * repeat.likeness.lag;
        byStep += spanned * repeat.likeness.lag;
    }
    if (const double determinant = intervals * steps - mixed * mixed;
        determinant > 1e-12 * intervals * steps) {
        fit.step = (intervals * byStep - mixed * byInterval) / determinant;
    }
    fit.drift = (byInterval - mixed * fit.step) / intervals;
    for (const RepeatTiming& repeat : repeats) {
        fit.worst = std::max(fit.worst, std::abs(fit.remainderOf(repeat)));
    }
    return fit;
}

/// The mean of powerByFrequency() over a band.
double meanPowerIn(const std::vector<float>& power, double low, double high) {
    double sum = 0;
    int count = 0;
    for (int i = 0; i < std::ssize(power); ++i) {
        if (errorFrequency(i + 0.5) >= low && errorFrequency(i - 0.5) <= high) {
            sum += power[i];
            ++count;
        }
    }
    return count > 0 ? sum / count : 0;
}

/// Both sweeps lose the same ringing past the end of the response. Its last stretch stands in for that.
std::vector<float> lastStretchOf(const std::vector<float>& response) {
    const auto length = std::ssize(response) * 3 / 20;
    std::vector<float> stretch(response.end() - length, response.end());
    for (std::ptrdiff_t n = 0; n < length; ++n) {
        stretch[n] *=
            static_cast<float>(smoothStep(0, 0.1 * static_cast<double>(length), static_cast<double>(n)));
    }
    return stretch;
}

/// The spectra of one path's response, and of the difference between its two sweeps.
struct PathPowers {
    std::vector<float> response;
    std::vector<float> difference;
};

/// A noise meets the sweep in a few octaves only, and a movement changes them all.
bool differsInEveryOctave(const PathPowers& path, Band signal, double highest, double misfit) {
    const double lowest = std::min(signal.low, 125.0);
    for (int octave = 0; std::ldexp(lowest, octave + 1) <= std::min(highest, 8000.0); ++octave) {
        const double low = std::ldexp(lowest, octave);
        // A small movement matters less to a longer wave.
        const double least = 0.05 * misfit * std::min(1.0, std::pow(low / signal.high, 2));
        if (meanPowerIn(path.difference, low, 2 * low) < least * meanPowerIn(path.response, low, 2 * low)) {
            return false;
        }
    }
    return true;
}

std::optional<std::string> faultOf(const std::vector<PathPowers>& paths, Band signal, double highest,
                                   double gain, double signalToNoiseDb) {
    if (std::abs(toDb(gain)) > reportedGainDb) {
        return "its gain differs by " + formatFixed(std::abs(toDb(gain)), 1) +
               " dB between its two sweeps, at all microphones together. Switch off automatic gain and "
               "limiters, "
               "touch no knob, or lower the level if it is overdriven";
    }
    // Against the power of a whole octave, as a path may have a null at the signal.
    std::vector<double> powers(paths.size());
    std::ranges::transform(paths, powers.begin(), [&](const PathPowers& path) {
        return meanPowerIn(path.response, signal.low / 1.4, signal.high * 1.4);
    });
    const double faintest =
        0.01 * std::reduce(powers.begin(), powers.end()) / static_cast<double>(powers.size());
    std::vector<double> misfits(paths.size());
    for (std::size_t i = 0; i < paths.size(); ++i) {
        misfits[i] = meanPowerIn(paths[i].difference, signal.low / 1.03, signal.high * 1.03) /
                     std::max({powers[i], faintest, 1e-60});
    }
    const auto worst = static_cast<std::size_t>(std::ranges::max_element(misfits) - misfits.begin());
    if (powerToDb(misfits[worst]) < std::max(reportedMisfitDb, 18 - signalToNoiseDb)) {
        return std::nullopt;
    }
    const bool isAlone = paths.size() > 1 && std::ranges::count_if(misfits, [&](double misfit) {
                                                 return misfit > 0.01 * misfits[worst];
                                             }) == 1;
    const char* cause = !differsInEveryOctave(paths[worst], signal, highest, misfits[worst])
                            ? "A knock, a voice, hum or a glitch in the audio is the likely cause"
                        : isAlone ? "That microphone has probably moved"
                                  : "The loudspeaker, or something near it, has probably moved";
    return "its two sweeps agree only to " + formatFixed(powerToDb(misfits[worst]), 0) +
           " dB at microphone " + std::to_string(worst + 1) + ". " + cause;
}

} // namespace

Likeness likenessOf(const AudioClip& first, const AudioClip& second, Band band) {
    RealFft<float> fft(std::bit_ceil(first.frameCount() + second.frameCount()));
    const auto size = std::ssize(fft.samples());
    const double binWidth = first.sampleRate / static_cast<double>(size);
    const auto bins = std::min(fft.spectrum().size(), static_cast<std::size_t>(2 * band.high / binWidth) + 1);
    std::vector<Complex> cross(bins);
    double firstEnergy = 0;
    double secondEnergy = 0;
    for (std::size_t channel = 0; channel < first.channels.size(); ++channel) {
        const auto firstBins = spectrumIn(fft, first.channels[channel]).first(bins);
        const std::vector<Complex> a(firstBins.begin(), firstBins.end());
        const auto b = spectrumIn(fft, second.channels[channel]);
        for (std::size_t i = 0; i < bins; ++i) {
            const double frequency = static_cast<double>(i) * binWidth;
            const double weight = smoothStep(band.low / 2, band.low, frequency) *
                                  smoothStep(2 * band.high, band.high, frequency);
            cross[i] += weight * std::conj(a[i]) * Complex(b[i]);
            firstEnergy += weight * std::norm(a[i]);
            secondEnergy += weight * std::norm(Complex(b[i]));
        }
    }
    if (!(firstEnergy * secondEnergy > 0)) {
        return {.resolution = 1};
    }
    std::ranges::fill(fft.spectrum(), 0);
    std::ranges::transform(cross, fft.spectrum().begin(), [&](Complex value) {
        return std::complex<float>(value / std::sqrt(firstEnergy * secondEnergy));
    });
    fft.inverse();
    const auto peak = std::ranges::max_element(fft.samples()) - fft.samples().begin();
    double lag = static_cast<double>(peak > size / 2 ? peak - size : peak) / first.sampleRate;

    // Newton's method finds the top of the correlation between the samples.
    double correlation = 0;
    double curvature = 0;
    for (int round = 0; round < 4; ++round) {
        double slope = 0;
        correlation = curvature = 0;
        for (std::size_t i = 0; i < bins; ++i) {
            const double omega = 2 * pi * static_cast<double>(i) * binWidth;
            const Complex term = cross[i] * std::polar(1.0, omega * lag);
            correlation += term.real();
            slope -= omega * term.imag();
            curvature += omega * omega * term.real();
        }
        lag += curvature > 0 ? std::clamp(slope / curvature, -0.5 / first.sampleRate, 0.5 / first.sampleRate)
                             : 0;
    }
    if (correlation <= 0 || curvature <= 0) {
        return {.resolution = 1};
    }
    const double misfit = std::max(0.0, 1 - correlation * correlation / (firstEnergy * secondEnergy));
    // A loudspeaker that has moved is late or early too, but its echoes then do not fit.
    constexpr double harmlessRadians = 0.02;
    return {lag, correlation / firstEnergy, misfit,
            std::max(harmlessRadians, 5 * std::sqrt(misfit)) / std::sqrt(curvature / correlation)};
}

AudioClip shifted(const AudioClip& clip, double seconds, double gain, std::size_t frames) {
    const double lag = seconds * clip.sampleRate;
    RealFft<float> fft(
        std::bit_ceil(std::max(frames, clip.frameCount()) + static_cast<std::size_t>(std::abs(lag)) + 64));
    const auto size = static_cast<double>(fft.samples().size());
    AudioClip result{clip.sampleRate};
    for (const std::vector<float>& samples : clip.channels) {
        double bin = 0;
        for (std::complex<float>& value : spectrumIn(fft, samples)) {
            value *= std::complex<float>(std::polar(gain / size, -2 * pi * lag * bin++ / size));
        }
        fft.inverse();
        result.channels.emplace_back(fft.samples().begin(),
                                     fft.samples().begin() + static_cast<std::ptrdiff_t>(frames));
    }
    return result;
}

std::vector<float> powerByFrequency(std::span<const float> samples, double rate, double highest) {
    RealFft<float> fft(std::bit_ceil(2 * samples.size()));
    const auto spectrum = spectrumIn(fft, samples);
    const auto binOf = [&](double index) {
        const double bin = errorFrequency(index) / rate * static_cast<double>(fft.samples().size());
        return std::min(spectrum.size() - 1, static_cast<std::size_t>(std::lround(bin)));
    };
    std::vector<float> power;
    for (int i = 0; errorFrequency(i) <= highest; ++i) {
        const auto cell = spectrum.subspan(binOf(i - 0.5), binOf(i + 0.5) - binOf(i - 0.5) + 1);
        const double sum =
            std::transform_reduce(cell.begin(), cell.end(), 0.0, std::plus(),
                                  [](std::complex<float> value) { return std::norm(Complex(value)); });
        power.push_back(static_cast<float>(std::min(1e30, sum / static_cast<double>(cell.size()))));
    }
    return power;
}

ClockFinding explainLags(const std::vector<RepeatTiming>& repeats, double rate) {
    const std::string remedy = " Measure again, with a larger buffer if need be.";
    LagFit clock = fitLags(repeats, -1);
    if (clock.worst > 1) {
        std::vector<LagFit> dropouts;
        for (const RepeatTiming& repeat : repeats) {
            dropouts.push_back(fitLags(repeats, repeat.first));
            dropouts.push_back(fitLags(repeats, repeat.second));
        }
        const LagFit best = std::ranges::min(dropouts, {}, &LagFit::worst);
        if (best.worst <= 1 && std::abs(best.step) * rate > 0.5 && std::abs(best.drift) <= fastestClock) {
            throw InputError("", "the audio dropped out: the sweeps jump by " +
                                     formatFixed(std::abs(best.step) * rate, 0) +
                                     " samples, which no drifting clock explains." + remedy);
        }
        // The clock is the one that most loudspeakers follow, and in a tie the source's.
        std::ptrdiff_t most = 0;
        for (const RepeatTiming& repeat : repeats) {
            const LagFit own = fitLags({repeat}, -1);
            std::vector<RepeatTiming> following;
            std::ranges::copy_if(repeats, std::back_inserter(following), [&](const RepeatTiming& other) {
                return std::abs(own.remainderOf(other)) <= 1;
            });
            if (std::ssize(following) > most) {
                most = std::ssize(following);
                clock = fitLags(following, -1);
            }
        }
    }
    if (std::abs(clock.drift) > fastestClock) {
        throw InputError(
            "", "the repeated sweeps are further out of time than any clock drifts: the audio dropped out." +
                    remedy);
    }
    ClockFinding finding{clock.drift};
    for (const RepeatTiming& repeat : repeats) {
        if (std::abs(clock.remainderOf(repeat)) > 1) {
            finding.strays.push_back(repeat.output);
        }
    }
    return finding;
}

JudgedResponse judgeRepeat(const SweepPlan& plan, RepeatedSweeps sweeps, double signalToNoiseDb) {
    const double rate = sweeps.first.sampleRate;
    const double highest = std::min(plan.range.high, rate / 2);
    const double drive = plan.amplitude * sweeps.firstTurn.gain;
    const double secondDrive = plan.amplitude * sweeps.secondTurn.gain;
    const double gain = std::clamp(sweeps.gain, 0.1, 10.0);
    // The louder sweep has less noise. The error is that of the mean if the fault lay wholly in that one.
    const double secondShare = secondDrive * secondDrive / (drive * drive + secondDrive * secondDrive);
    const double errorShare = std::pow(std::max(secondShare, 1 - secondShare), 2);
    // The change of gain may have come with time and not with the level, so half of it is an error too.
    const double gainDoubt = std::pow((gain - 1) / 2, 2);
    const double gainSlope =
        secondDrive == drive ? 0 : (gain - 1) / (secondDrive * secondDrive - drive * drive);

    JudgedResponse judged{std::move(sweeps.first)};
    std::vector<PathPowers> paths;
    for (std::size_t place = 0; place < judged.clip.channels.size(); ++place) {
        std::vector<float>& response = judged.clip.channels[place];
        std::vector<float>& difference = sweeps.second.channels[place];
        for (std::size_t n = 0; n < response.size(); ++n) {
            difference[n] = static_cast<float>(difference[n] / gain - response[n]);
            response[n] += static_cast<float>(secondShare * difference[n]);
        }
        const PathPowers& path = paths.emplace_back(PathPowers{powerByFrequency(response, rate, highest),
                                                               powerByFrequency(difference, rate, highest)});
        ResponseError& error = judged.errors.emplace_back(ResponseError{path.difference, drive, gainSlope});
        const std::vector<float> ringing = powerByFrequency(lastStretchOf(response), rate, highest);
        for (std::size_t i = 0; i < error.power.size(); ++i) {
            error.power[i] = static_cast<float>(errorShare * path.difference[i] +
                                                gainDoubt * path.response[i] + ringing[i]);
        }
    }
    judged.fault = faultOf(paths, plan.signal, highest, gain, signalToNoiseDb);
    return judged;
}

} // namespace hushfield
