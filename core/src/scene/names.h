#pragma once

#include <array>
#include <string_view>

/// What scene files call the cases of each enumeration and variant, in the order of their declaration.
namespace hushfield::names {

template <std::size_t Count>
using List = std::array<std::string_view, Count>;

inline constexpr List<2> media{"air", "water"};
inline constexpr List<4> signals{"tone", "tones", "noise", "input"};
inline constexpr List<2> colors{"white", "pink"};
inline constexpr List<7> profiles{"point", "gaussian", "sinc", "shell", "radial", "kernels", "sampled"};
inline constexpr List<2> kernels{"gaussian", "sinc"};
inline constexpr List<8> methods{"none",  "one-point", "two-point",     "two-point-phases",
                                 "shell", "minimax",   "least-squares", "robust"};
inline constexpr List<2> sides{"front", "back"};

} // namespace hushfield::names
