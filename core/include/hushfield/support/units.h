#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace hushfield {

/// A phasor U stands for Im(U e^{iwt}), so a weight a e^{i phi} is the signal a sin(wt + phi).
using Complex = std::complex<double>;

inline constexpr double pi = std::numbers::pi;

/// The lowest level reported: doubles resolve nothing below it, and JSON has no minus infinity.
inline constexpr double floorDb = -300;

inline double toDb(double amplitude) {
    return std::max(floorDb, 20 * std::log10(amplitude));
}
inline double powerToDb(double power) {
    return std::max(floorDb, 10 * std::log10(power));
}
inline double fromDb(double db) {
    return std::pow(10.0, db / 20);
}
constexpr double toRadians(double degrees) {
    return degrees * pi / 180;
}
constexpr double toDegrees(double radians) {
    return radians * 180 / pi;
}
constexpr double wavenumber(double frequency, double speed) {
    return 2 * pi * frequency / speed;
}

} // namespace hushfield
