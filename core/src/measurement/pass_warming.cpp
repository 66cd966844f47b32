#include "measurement/pass_warming.h"

#include "support/resampling.h"
#include "support/smooth_step.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/fft.h>

#include <Eigen/Core>
#include <bit>
#include <chrono>
#include <sstream>

namespace hushfield {
namespace {

/// In hertz. Above it, places a head apart hear unlike echoes.
constexpr Band codaBand{80, 640};
constexpr double codaWindowSeconds = 0.064;
/// Earlier sound comes from the loudspeaker's side, and so reaches one place before another.
constexpr double codaStartSeconds = 0.05;
/// Relative to the loudest window, a weaker one may hold only noise.
constexpr double faintestCoda = 1e-5;
/// The search covers 3.5 K either way, and the passes' time origins may differ by 20 ms.
constexpr double mostPassSpeedChange = 0.006;
constexpr double mostPassLag = 0.02;
/// Two places are compared if their echoes correlate this well.
constexpr double leastCodaLikeness = 0.3;
/// 0.1 K, which limits a design to about -40 dB.
constexpr double roughestPassSpeed = 1.75e-4;
/// Air indoors seldom moves by that much in less time.
constexpr std::chrono::minutes steadyAirTime{10};

/// A row for each frequency, and a column for each window of time.
using Spectrogram = Eigen::ArrayXXcd;

/// The late part of one place's responses. Each window has an energy of 1, or 0 if it is too faint.
class Coda {
public:
    Coda(const Measurement& measurement, int place) {
        const double rate = measurement.responses.front().clip->sampleRate;
        const auto length = static_cast<std::size_t>(codaWindowSeconds * rate);
        RealFft<double> fft(length);
        const double binWidth = rate / static_cast<double>(length);
        const auto firstBin = static_cast<Eigen::Index>(codaBand.low / binWidth);
        const auto bins = static_cast<Eigen::Index>(codaBand.high / binWidth) - firstBin;
        turns = 2 * pi * binWidth *
                (Eigen::ArrayXd::LinSpaced(bins, 0, static_cast<double>(bins - 1)) +
                 static_cast<double>(firstBin));
        const std::size_t hop = length / 2;
        const auto start = static_cast<std::size_t>(codaStartSeconds * rate);
        const std::size_t frames = measurement.responses.front().clip->frameCount();
        ages.resize(static_cast<Eigen::Index>(frames > start + length ? (frames - start - length) / hop : 0));
        for (const Response& response : measurement.responses) {
            const std::vector<float>& samples = response.clip->channels[place];
            Spectrogram& windows = loudspeakers.emplace_back(bins, ages.size());
            for (Eigen::Index column = 0; column < ages.size(); ++column) {
                const std::size_t first = start + column * hop;
                ages(column) = static_cast<double>(first + hop) / rate;
                for (std::size_t n = 0; n < length; ++n) {
                    fft.samples()[n] =
                        first + n < samples.size() ? hannWindow(n, length) * samples[first + n] : 0;
                }
                fft.forward();
                windows.col(column) = Eigen::ArrayXcd::Map(&fft.spectrum()[firstBin], bins);
            }
            const Eigen::ArrayXd energies = windows.abs2().colwise().sum().transpose();
            for (Eigen::Index column = 0; column < ages.size(); ++column) {
                const bool isSound = energies(column) > faintestCoda * energies.maxCoeff();
                windows.col(column) *= isSound ? 1 / std::sqrt(energies(column)) : 0;
            }
        }
    }

    /// Of the rows, in radians a second.
    Eigen::ArrayXd turns;
    /// Of the columns, in seconds.
    Eigen::ArrayXd ages;
    std::vector<Spectrogram> loudspeakers;
};

/// The cross spectra of two places, and the lag and the speed that bring them into phase.
class CodaPair {
public:
    CodaPair(const Coda& earlier, const Coda& later)
        : turns(later.turns), ages(later.ages), pooled(Spectrogram::Zero(turns.size(), ages.size())) {
        for (std::size_t i = 0; i < later.loudspeakers.size(); ++i) {
            pooled += crosses.emplace_back(earlier.loudspeakers[i].conjugate() * later.loudspeakers[i]);
            windows += std::sqrt(earlier.loudspeakers[i].abs2().sum() * later.loudspeakers[i].abs2().sum());
        }
        // A step turns the highest frequency by a radian.
        const double lagStep = 1 / turns.maxCoeff();
        const double speedStep = lagStep / ages.maxCoeff();
        const auto speedSteps = static_cast<int>(mostPassSpeedChange / speedStep);
        const auto lagSteps = static_cast<int>(mostPassLag / lagStep);
        const Eigen::ArrayXcd perLagStep = (Complex(0, lagStep) * turns).exp();
        for (int i = -speedSteps; i <= speedSteps; ++i) {
            Eigen::ArrayXcd sums = (pooled * aligning(-lagSteps * lagStep, i * speedStep)).rowwise().sum();
            for (int k = -lagSteps; k <= lagSteps; ++k, sums *= perLagStep) {
                if (const double found = sums.sum().real() / windows; found > likeness) {
                    likeness = found;
                    lag = k * lagStep;
                    speed = i * speedStep;
                }
            }
        }
    }

    /// Newton's method from the best step. Each loudspeaker's groups of rows are nearly independent, and
    /// their scatter gives the error.
    SpeedEstimate refined() {
        constexpr Eigen::Index rowsInGroup = 4;
        double variance = 0;
        for (int round = 0; round < 4; ++round) {
            const Spectrogram turning = aligning(lag, speed);
            const Eigen::ArrayXXd inPhase = (pooled * turning).real();
            // Rows count by how alike the two places hear them.
            const Eigen::ArrayXd weights =
                (inPhase.rowwise().sum() / (pooled.abs().rowwise().sum() + 1e-30)).max(0).cube();
            const Eigen::ArrayXd curvatures =
                (inPhase.colwise() * (weights * turns.square())).colwise().sum().transpose();
            const double meanAge = (curvatures * ages).sum() / curvatures.sum();
            const double curvature = (curvatures * (ages - meanAge).square()).sum();
            double byLag = 0;
            double bySpeed = 0;
            variance = 0;
            for (const Spectrogram& cross : crosses) {
                const Eigen::ArrayXXd pulls = (cross * turning).imag().colwise() * (weights * turns);
                const Eigen::ArrayXd rows =
                    (pulls.rowwise() * (ages - meanAge).transpose()).rowwise().sum() / curvature;
                byLag -= pulls.sum() / curvatures.sum();
                bySpeed += rows.sum();
                for (Eigen::Index first = 0; first < rows.size(); first += rowsInGroup) {
                    variance +=
                        std::pow(rows.segment(first, std::min(rowsInGroup, rows.size() - first)).sum(), 2);
                }
            }
            speed += bySpeed;
            lag += byLag + bySpeed * meanAge;
        }
        return {speed, std::sqrt(variance)};
    }

    /// The correlation at the best step.
    double likeness = 0;

private:
    Spectrogram aligning(double atLag, double atSpeed) const {
        return (Complex(0, 1) * (turns.matrix() * (atLag - atSpeed * ages).matrix().transpose()).array())
            .exp();
    }

    Eigen::ArrayXd turns;
    Eigen::ArrayXd ages;
    std::vector<Spectrogram> crosses;
    Spectrogram pooled;
    double windows = 1e-30;
    double lag = 0;
    double speed = 0;
};

std::optional<std::chrono::sys_time<std::chrono::minutes>> timeOfPass(const MeasuredPass& pass) {
    std::istringstream text(pass.date);
    std::array<int, 5> parts{};
    for (int& part : parts) {
        (text >> part).ignore();
    }
    const auto [year, month, day, hour, minute] = parts;
    const auto date = std::chrono::year(year) / month / day;
    return text && date.ok()
               ? std::optional(std::chrono::sys_days(date) + std::chrono::minutes(60L * hour + minute))
               : std::nullopt;
}

void stretchOtherPasses(Measurement& measurement, double speedChange) {
    const int standing = *standingPass(measurement);
    const int first = firstPlaceOf(measurement, standing);
    for (Response& response : measurement.responses) {
        AudioClip clip = *response.clip;
        const std::size_t frames = clip.frameCount();
        // So many make the ratio true to 0.005 K.
        const std::size_t from = std::max<std::size_t>(std::bit_ceil(frames + frames / 4), 65536);
        const auto to = static_cast<std::size_t>(std::lround(static_cast<double>(from) / (1 + speedChange)));
        for (int place = 0; place < std::ssize(clip.channels); ++place) {
            if (place < first || place >= first + measurement.passes[standing].places) {
                clip.channels[place] = resampledByFft(clip.channels[place], from, to);
                clip.channels[place].resize(frames);
            }
        }
        response.clip = std::make_shared<const AudioClip>(std::move(clip));
    }
}

} // namespace

std::optional<SpeedEstimate> speedChangeSinceOtherPasses(const Measurement& measurement) {
    // Bounds the work, which grows with the pairs.
    constexpr int mostPlaces = 8;
    const double rate = measurement.responses.front().clip->sampleRate;
    if (rate < 4 * codaBand.high ||
        std::ranges::any_of(
            measurement.responses,
            [&](const Response& response) { return response.clip->sampleRate != rate; })) {
        return std::nullopt;
    }
    const int standing = *standingPass(measurement);
    const int first = firstPlaceOf(measurement, standing);
    const int end = first + passesOf(measurement)[standing].places;
    std::vector<Coda> others;
    for (int place = placeCount(measurement) - 1; place >= 0 && std::ssize(others) < 2L * mostPlaces;
         --place) {
        if (place < first || place >= end) {
            others.emplace_back(measurement, place);
        }
    }
    if (others.empty() || others.front().ages.size() < 3) {
        return std::nullopt;
    }
    double weights = 0;
    double sum = 0;
    double precision = 0;
    for (int place = first; place < std::min(end, first + mostPlaces); ++place) {
        const Coda later(measurement, place);
        double mostPrecision = 0;
        for (const Coda& earlier : others) {
            CodaPair pair(earlier, later);
            if (const auto [change, error] = pair.refined();
                pair.likeness > leastCodaLikeness && std::isfinite(change + error)) {
                const double weight = 1 / (error * error + 1e-20);
                weights += weight;
                sum += weight * change;
                mostPrecision = std::max(mostPrecision, weight);
            }
        }
        // The pairs of one place share its echoes, so only the best counts towards the error.
        precision += mostPrecision;
    }
    return precision > 0 ? std::optional(SpeedEstimate{sum / weights, 1 / std::sqrt(precision)})
                         : std::nullopt;
}

void bringPassesToOneTemperature(Measurement& measurement) {
    const std::optional<SpeedEstimate> found = speedChangeSinceOtherPasses(measurement);
    // A change of 0.02 K costs less than any measurement's own error.
    if (found && std::abs(found->change) > std::max(3 * found->error, roughestPassSpeed / 5)) {
        stretchOtherPasses(measurement, found->change);
    }
    MeasuredPass& pass = measurement.passes[*standingPass(measurement)];
    const auto isLongBefore = [now = timeOfPass(pass)](const MeasuredPass& other) {
        const auto then = timeOfPass(other);
        return now && then && *now - *then > steadyAirTime;
    };
    if ((!found || 2 * found->error > roughestPassSpeed) &&
        std::ranges::any_of(measurement.passes, isLongBefore)) {
        pass.warnings.push_back(
            {"it came over ten minutes after another pass, and the echoes do not show whether the air has "
             "warmed or cooled since. 0.3 K can cost a deep zone 7 dB, so measure the passes soon after each "
             "other."});
    }
}

} // namespace hushfield
