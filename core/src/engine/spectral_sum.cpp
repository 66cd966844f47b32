#include "engine/spectral_sum.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/spectral_sum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::HWY_NAMESPACE {

void sumSpectraInVectors(const SpectralSum& sum, float* out) {
    namespace hn = hwy::HWY_NAMESPACE;
    const hn::CappedTag<float, BinGroup::size> tag;
    const int width = static_cast<int>(hn::Lanes(tag));
    for (int group = 0; group < sum.groups; ++group) {
        const BinGroup* input = sum.input + group * sum.inputStride;
        const BinGroup* filter = sum.filter + group * sum.partitions;
        for (int bin = 0; bin < BinGroup::size; bin += width) {
            // Four sums, so that no multiplication waits for another.
            auto realReal = hn::Zero(tag);
            auto imagImag = hn::Zero(tag);
            auto realImag = hn::Zero(tag);
            auto imagReal = hn::Zero(tag);
            for (int partition = 0; partition < sum.partitions; ++partition) {
                const auto inputReal = hn::Load(tag, input[partition].real.data() + bin);
                const auto inputImag = hn::Load(tag, input[partition].imag.data() + bin);
                const auto filterReal = hn::Load(tag, filter[partition].real.data() + bin);
                const auto filterImag = hn::Load(tag, filter[partition].imag.data() + bin);
                realReal = hn::MulAdd(inputReal, filterReal, realReal);
                imagImag = hn::MulAdd(inputImag, filterImag, imagImag);
                realImag = hn::MulAdd(inputReal, filterImag, realImag);
                imagReal = hn::MulAdd(inputImag, filterReal, imagReal);
            }
            hn::StoreInterleaved2(hn::Sub(realReal, imagImag), hn::Add(realImag, imagReal), tag,
                                  out + 2 * (group * BinGroup::size + bin));
        }
    }
}

} // namespace hushfield::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield {

HWY_EXPORT(sumSpectraInVectors);

void sumSpectra(const SpectralSum& sum, std::complex<float>* out) noexcept {
    HWY_DYNAMIC_DISPATCH(sumSpectraInVectors)(sum, reinterpret_cast<float*>(out));
}

void sumSpectraPlainly(const SpectralSum& sum, std::complex<float>* out) noexcept {
    for (int bin = 0; bin < sum.groups * BinGroup::size; ++bin) {
        const int group = bin / BinGroup::size;
        const int place = bin % BinGroup::size;
        out[bin] = 0;
        for (int partition = 0; partition < sum.partitions; ++partition) {
            const BinGroup& input = sum.input[group * sum.inputStride + partition];
            const BinGroup& filter = sum.filter[group * sum.partitions + partition];
            out[bin] += std::complex(input.real[place], input.imag[place]) *
                        std::complex(filter.real[place], filter.imag[place]);
        }
    }
}

} // namespace hushfield
#endif
