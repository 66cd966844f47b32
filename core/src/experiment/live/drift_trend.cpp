#include "experiment/live/drift_trend.h"

#include <Eigen/LU>
#include <algorithm>

namespace hushfield {

namespace {

constexpr std::size_t trendReadings = 30;
/// In seconds after the newest reading. From then on, the speed is taken to stay.
constexpr double longestForecast = 30;
/// The prior's standard deviation for the change of speed in a second: 0.15 K.
constexpr double trendRateSpread = 2.5e-4;
/// No reading is truer than this: 0.002 K.
constexpr double leastReadingError = 3e-6;
/// Readings that are rougher than this, 0.1 K, stray further than their errors say, and several in a row
/// alike.
constexpr double roughReadingError = 1.75e-4;
/// A reading that adds more than this to chi-square, four standard errors, is from before a change of pace.
constexpr double bendMisfit = 16;

/// A straight line by weighted least squares.
class TrendLine {
public:
    void add(double time, SpeedEstimate speed) {
        const double error =
            std::hypot(speed.error, leastReadingError) * (1 + speed.error / roughReadingError);
        const double weight = 1 / (error * error);
        const Eigen::Vector2d row(1, time);
        normal += weight * row * row.transpose();
        pull += weight * speed.change * row;
        squares += weight * speed.change * speed.change;
    }

    double chiSquare() const { return squares - pull.dot(normal.inverse() * pull); }

    /// The slope, shrunk to 0 within two standard errors, so that still air is not given a trend.
    double rate() const {
        const Eigen::Matrix2d covariance = normal.inverse();
        const double slope = covariance.row(1).dot(pull);
        return slope * slope > 4 * covariance(1, 1) ? slope - 4 * covariance(1, 1) / slope : 0;
    }

    /// At time 0, on the best line that has rate().
    double level() const { return (pull(0) - rate() * normal(0, 1)) / normal(0, 0); }

private:
    Eigen::Matrix2d normal = Eigen::Vector2d(0, 1 / (trendRateSpread * trendRateSpread)).asDiagonal();
    Eigen::Vector2d pull = Eigen::Vector2d::Zero();
    double squares = 0;
};

} // namespace

void DriftTrend::add(double time, SpeedEstimate speed) {
    if (std::isfinite(speed.error)) {
        readings.push_front({time, speed});
        readings.resize(std::min(readings.size(), trendReadings));
    }
}

double DriftTrend::speedChangeAt(double time) const {
    if (readings.empty()) {
        return 0;
    }
    const auto [newest, speed] = readings.front();
    TrendLine line;
    line.add(0, speed);
    double rate = 0;
    for (auto older = std::next(readings.begin()); older != readings.end(); ++older) {
        TrendLine longer = line;
        longer.add(older->time - newest, older->speed);
        if (longer.chiSquare() > line.chiSquare() + bendMisfit) {
            // Only the pace that both lines agree on, or readings that zigzag would be extrapolated.
            rate = std::clamp(rate, std::min(0.0, longer.rate()), std::max(0.0, longer.rate()));
            break;
        }
        line = longer;
        rate = line.rate();
    }
    return line.level() + rate * std::min(time - newest, longestForecast);
}

} // namespace hushfield
