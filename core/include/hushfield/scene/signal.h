#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

namespace hushfield {

struct ToneSignal {
    double frequency = 440;
    bool operator==(const ToneSignal&) const = default;
};

/// gain sin(2 pi frequency t + phase), with the phase in radians.
struct Partial {
    double frequency = 440;
    double gain = 1;
    double phase = 0;
    bool operator==(const Partial&) const = default;
};

struct TonesSignal {
    std::vector<Partial> partials;
    bool operator==(const TonesSignal&) const = default;
};

/// In hertz.
struct Band {
    double low = 100;
    double high = 1000;
    bool operator==(const Band&) const = default;
};

enum class NoiseColor { white, pink };

struct NoiseSignal {
    Band band;
    NoiseColor color = NoiseColor::white;
    std::uint64_t seed = 1;
    bool operator==(const NoiseSignal&) const = default;
};

/// Whatever arrives on input 1.
struct InputSignal {
    Band band{100, 8000};
    bool operator==(const InputSignal&) const = default;
};

using Signal = std::variant<ToneSignal, TonesSignal, NoiseSignal, InputSignal>;

/// The partials of a tone or of tones. Empty for noise and input.
std::vector<Partial> partialsOf(const Signal& signal);
/// The band of noise or input. Nothing for tones.
std::optional<Band> bandOf(const Signal& signal);
/// One frequency that stands for the signal: the first partial, or the band's geometric centre.
double leadingFrequency(const Signal& signal);

} // namespace hushfield
