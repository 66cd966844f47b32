#pragma once

#include <span>
#include <vector>

namespace hushfield {

/// `to` samples for every `from`, by padding or cutting the spectrum. That is exact up to the top twentieth
/// of the narrower band. The transforms' sizes are multiples of the two, once their common factor is taken
/// out.
std::vector<float> resampledByFft(std::span<const float> samples, std::size_t from, std::size_t to);

} // namespace hushfield
