#pragma once

#include <variant>

namespace hushfield {

struct GivenSpeed {
    double speed = 343;
    bool operator==(const GivenSpeed&) const = default;
};

struct Air {
    double temperature = 20; ///< degrees Celsius
    double humidity = 50;    ///< relative, in per cent
    bool operator==(const Air&) const = default;
};

struct Water {
    double temperature = 15; ///< degrees Celsius
    double salinity = 35;    ///< parts per thousand; 0 is fresh water
    double depth = 0;        ///< metres
    bool operator==(const Water&) const = default;
};

using Medium = std::variant<GivenSpeed, Air, Water>;

/// In metres a second.
double speedOfSound(const Medium& medium);

} // namespace hushfield
