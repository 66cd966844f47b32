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

/// The spectra of past blocks of input: spectra[group * slots + slot], in a ring.
struct PastSpectra {
    const BinGroup* spectra = nullptr;
    int slots = 0;
    int groups = 0;
};

/// The inner loop of partitioned convolution: for each bin, the sum over partitions of input times filter.
/// Fetching the filter takes longer than multiplying by it. So every second block fetches all of it, for
/// itself and for the next block, which then needs only the first partition.
struct SpectralSum {
    /// The slot that meets the first partition. Older ones follow it.
    int newest = 0;
    int partitions = 0;
    /// first[group], and then later[group * (partitions - 1) + partition - 1].
    const BinGroup* first = nullptr;
    const BinGroup* later = nullptr;
    /// For each group: the next block's sum over the later partitions.
    BinGroup* carried = nullptr;
    std::complex<float>* out = nullptr;
};

/// Fills `out` and `carried` of each. Those that are given together share the fetching of the input.
void sumSpectra(const PastSpectra& input, std::span<const SpectralSum> sums) noexcept;
/// Fills `out` for the block after, from `carried`.
void finishSpectra(const PastSpectra& input, std::span<const SpectralSum> sums) noexcept;

/// Lays a spectrum out in groups, each `stride` groups after the last.
void storeInGroups(std::span<const std::complex<float>> spectrum, BinGroup* groups, int stride) noexcept;

/// Adds the samples' real parts to `real` and the others to `imaginary`, each times its scale. Their number
/// is a multiple of BinGroup::size.
void addParts(std::span<const std::complex<float>> samples, std::array<float, 2> scales, float* real,
              float* imaginary) noexcept;

} // namespace hushfield
