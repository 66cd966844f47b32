#pragma once

#include <array>
#include <complex>
#include <span>

namespace hushfield {

/// Neighbouring bins of one spectrum, laid out for vector code.
struct alignas(64) BinGroup {
    static constexpr int size = 16;
    std::array<float, size> real{};
    std::array<float, size> imag{};
};

/// The inner loop of partitioned convolution: for each bin, the sum over partitions of input times filter.
/// Fetching the filter takes longer than multiplying by it. So every second block fetches all of it, for
/// itself and for the next block, which then needs only the first partition.
struct SpectralSum {
    /// input[group * slots + slot] is a ring of past blocks, from `newest` to ever older ones.
    const BinGroup* input = nullptr;
    int slots = 0;
    int newest = 0;
    /// The filter's first partition, and then later[group * (partitions - 1) + partition - 1].
    const BinGroup* first = nullptr;
    const BinGroup* later = nullptr;
    int partitions = 0;
    int groups = 0;
    /// For each group: the next block's sum over the later partitions.
    BinGroup* carried = nullptr;
};

/// Writes groups * BinGroup::size bins, and fills `carried`.
void sumSpectra(const SpectralSum& sum, std::complex<float>* out) noexcept;
/// The same bins for the block after, from `carried`.
void finishSpectra(const SpectralSum& sum, std::complex<float>* out) noexcept;

/// Adds the samples' real parts to `real` and the others to `imaginary`, each times its scale. Their number
/// is a multiple of BinGroup::size.
void addParts(std::span<const std::complex<float>> samples, std::array<float, 2> scales, float* real,
              float* imaginary) noexcept;

} // namespace hushfield
