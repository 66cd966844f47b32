#include "engine/spectral_sum.h"

#define HUSHFIELD_REAL_TIME_LOOPS
#include "support/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/spectral_sum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, BinGroup::size>;
constexpr int floatLanes = static_cast<int>(hn::MaxLanes(Floats()));

/// The sums for one group, in registers.
class GroupSum {
public:
    HWY_INLINE GroupSum() {
        eachVector([&](int i, int) HWY_ATTR { real[i] = imag[i] = hn::Zero(Floats()); });
    }

    HWY_INLINE explicit GroupSum(const BinGroup& start) {
        eachVector([&](int i, int bin) HWY_ATTR {
            real[i] = hn::Load(Floats(), &start.real[bin]);
            imag[i] = hn::Load(Floats(), &start.imag[bin]);
        });
    }

    HWY_INLINE void addProduct(const GroupSum& a, const BinGroup& bins) {
        const GroupSum b(bins);
        eachVector([&](int i, int) HWY_ATTR {
            real[i] = hn::NegMulAdd(a.imag[i], b.imag[i], hn::MulAdd(a.real[i], b.real[i], real[i]));
            imag[i] = hn::MulAdd(a.imag[i], b.real[i], hn::MulAdd(a.real[i], b.imag[i], imag[i]));
        });
    }

    HWY_INLINE void storeIn(BinGroup& bins) const {
        eachVector([&](int i, int bin) HWY_ATTR {
            hn::Store(real[i], Floats(), &bins.real[bin]);
            hn::Store(imag[i], Floats(), &bins.imag[bin]);
        });
    }

    HWY_INLINE void storeIn(std::complex<float>* bins) const {
        eachVector([&](int i, int bin) HWY_ATTR {
            hn::StoreInterleaved2(real[i], imag[i], Floats(), reinterpret_cast<float*>(bins + bin));
        });
    }

private:
    static constexpr int vectors = BinGroup::size / floatLanes;

    template <typename Step>
    static HWY_INLINE void eachVector(const Step& step) {
        HWY_UNROLL(4)
        for (int i = 0; i < vectors; ++i) {
            step(i, i * floatLanes);
        }
    }

    std::array<hn::Vec<Floats>, vectors> real;
    std::array<hn::Vec<Floats>, vectors> imag;
};

void sumSpectraInVectors(const PastSpectra& input, std::span<const SpectralSum> sums) {
    for (int group = 0; group < input.groups; ++group) {
        const BinGroup* const ring = input.spectra + group * input.slots;
        for (const SpectralSum& sum : sums) {
            const BinGroup* later = sum.later + group * (sum.partitions - 1);
            GroupSum present;
            GroupSum next;
            int slot = sum.newest;
            for (int partition = 1; partition < sum.partitions; ++partition) {
                const GroupSum filter(*later++);
                next.addProduct(filter, ring[slot]);
                slot = slot + 1 == input.slots ? 0 : slot + 1;
                present.addProduct(filter, ring[slot]);
            }
            present.addProduct(GroupSum(sum.first[group]), ring[sum.newest]);
            present.storeIn(sum.out + group * BinGroup::size);
            next.storeIn(sum.carried[group]);
        }
    }
}

void finishSpectraInVectors(const PastSpectra& input, std::span<const SpectralSum> sums) {
    for (int group = 0; group < input.groups; ++group) {
        for (const SpectralSum& sum : sums) {
            GroupSum present(sum.carried[group]);
            present.addProduct(GroupSum(sum.first[group]), input.spectra[group * input.slots + sum.newest]);
            present.storeIn(sum.out + group * BinGroup::size);
        }
    }
}

void storeInGroupsInVectors(std::span<const std::complex<float>> spectrum, BinGroup* groups, int stride) {
    const Floats tag;
    for (std::size_t i = 0; i < spectrum.size(); i += floatLanes) {
        auto real = hn::Zero(tag);
        auto imag = hn::Zero(tag);
        hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&spectrum[i]), real, imag);
        BinGroup& bins = groups[i / BinGroup::size * stride];
        hn::Store(real, tag, &bins.real[i % BinGroup::size]);
        hn::Store(imag, tag, &bins.imag[i % BinGroup::size]);
    }
}

void addPartsInVectors(std::span<const std::complex<float>> samples, std::array<float, 2> scales, float* real,
                       float* imaginary) {
    const Floats tag;
    for (std::size_t i = 0; i < samples.size(); i += floatLanes) {
        auto first = hn::Zero(tag);
        auto second = hn::Zero(tag);
        hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(&samples[i]), first, second);
        hn::StoreU(hn::MulAdd(first, hn::Set(tag, scales[0]), hn::LoadU(tag, real + i)), tag, real + i);
        hn::StoreU(hn::MulAdd(second, hn::Set(tag, scales[1]), hn::LoadU(tag, imaginary + i)), tag,
                   imaginary + i);
    }
}

} // namespace
} // namespace hushfield::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield {

HWY_EXPORT(sumSpectraInVectors);
HWY_EXPORT(finishSpectraInVectors);
HWY_EXPORT(addPartsInVectors);
HWY_EXPORT(storeInGroupsInVectors);

void sumSpectra(const PastSpectra& input, std::span<const SpectralSum> sums) noexcept {
    HWY_DYNAMIC_DISPATCH(sumSpectraInVectors)(input, sums);
}

void finishSpectra(const PastSpectra& input, std::span<const SpectralSum> sums) noexcept {
    HWY_DYNAMIC_DISPATCH(finishSpectraInVectors)(input, sums);
}

void storeInGroups(std::span<const std::complex<float>> spectrum, BinGroup* groups, int stride) noexcept {
    HWY_DYNAMIC_DISPATCH(storeInGroupsInVectors)(spectrum, groups, stride);
}

void addParts(std::span<const std::complex<float>> samples, std::array<float, 2> scales, float* real,
              float* imaginary) noexcept {
    HWY_DYNAMIC_DISPATCH(addPartsInVectors)(samples, scales, real, imaginary);
}

} // namespace hushfield
#endif
