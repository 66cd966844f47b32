#pragma once

#include <array>
#include <complex>

namespace hushfield {

/// Neighbouring bins of one spectrum, laid out for vector code.
struct alignas(64) BinGroup {
    static constexpr int size = 16;
    std::array<float, size> real{};
    std::array<float, size> imag{};
};

/// The inner loop of partitioned convolution: for each bin, the sum over partitions of input times filter.
struct SpectralSum {
    /// input[group * inputStride + partition]
    const BinGroup* input = nullptr;
    int inputStride = 0;
    /// filter[group * partitions + partition]
    const BinGroup* filter = nullptr;
    int partitions = 0;
    int groups = 0;
};

/// Writes groups * BinGroup::size bins, with the best instructions that this processor has.
void sumSpectra(const SpectralSum& sum, std::complex<float>* out) noexcept;
/// The same in plain code, against which the fast version is tested.
void sumSpectraPlainly(const SpectralSum& sum, std::complex<float>* out) noexcept;

} // namespace hushfield
