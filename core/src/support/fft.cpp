#include <hushfield/support/fft.h>

#include <algorithm>
#include <bit>
#include <fftw3.h>
#include <mutex>

namespace hushfield {

namespace {

std::mutex plannerLock;

template <typename Real>
struct Fftw;

template <>
struct Fftw<double> {
    using Plan = fftw_plan;
    using Bin = fftw_complex;
    static constexpr auto planForward = fftw_plan_dft_r2c_1d;
    static constexpr auto planInverse = fftw_plan_dft_c2r_1d;
    static constexpr auto planComplex = fftw_plan_dft_1d;
    static constexpr auto execute = fftw_execute;
    static constexpr auto destroy = fftw_destroy_plan;
};

template <>
struct Fftw<float> {
    using Plan = fftwf_plan;
    using Bin = fftwf_complex;
    static constexpr auto planForward = fftwf_plan_dft_r2c_1d;
    static constexpr auto planInverse = fftwf_plan_dft_c2r_1d;
    static constexpr auto planComplex = fftwf_plan_dft_1d;
    static constexpr auto execute = fftwf_execute;
    static constexpr auto destroy = fftwf_destroy_plan;
};

template <typename Value>
std::span<Value> alignedPart(std::vector<Value>& storage, std::size_t count) {
    constexpr std::size_t alignment = 64;
    storage.resize(count + alignment / sizeof(Value));
    void* start = storage.data();
    std::size_t space = storage.size() * sizeof(Value);
    return {static_cast<Value*>(std::align(alignment, count * sizeof(Value), start, space)), count};
}

} // namespace

template <typename Real>
struct RealFft<Real>::Plans {
    using Library = Fftw<Real>;

    explicit Plans(std::size_t size)
        : samples(alignedPart(sampleStorage, size)), spectrum(alignedPart(binStorage, size / 2 + 1)) {
        auto* bins = reinterpret_cast<typename Library::Bin*>(spectrum.data());
        const std::scoped_lock lock(plannerLock);
        // Measured plans vary from run to run, and so would the last bits of the samples.
        forward = Library::planForward(static_cast<int>(size), samples.data(), bins, FFTW_ESTIMATE);
        inverse = Library::planInverse(static_cast<int>(size), bins, samples.data(), FFTW_ESTIMATE);
    }

    ~Plans() {
        const std::scoped_lock lock(plannerLock);
        Library::destroy(forward);
        Library::destroy(inverse);
    }

    std::vector<Real> sampleStorage;
    std::vector<std::complex<Real>> binStorage;
    std::span<Real> samples;
    std::span<std::complex<Real>> spectrum;
    typename Library::Plan forward = nullptr;
    typename Library::Plan inverse = nullptr;
};

template <typename Real>
RealFft<Real>::RealFft(std::size_t size) : plans(std::make_unique<Plans>(size)) {}
template <typename Real>
RealFft<Real>::~RealFft() = default;
template <typename Real>
RealFft<Real>::RealFft(RealFft&&) noexcept = default;
template <typename Real>
RealFft<Real>& RealFft<Real>::operator=(RealFft&&) noexcept = default;

template <typename Real>
std::span<Real> RealFft<Real>::samples() noexcept {
    return plans->samples;
}

template <typename Real>
std::span<std::complex<Real>> RealFft<Real>::spectrum() noexcept {
    return plans->spectrum;
}

template <typename Real>
void RealFft<Real>::forward() noexcept {
    Fftw<Real>::execute(plans->forward);
}

template <typename Real>
void RealFft<Real>::inverse() noexcept {
    Fftw<Real>::execute(plans->inverse);
}

template class RealFft<float>;
template class RealFft<double>;

template <typename Real>
struct ComplexFft<Real>::Plan {
    using Library = Fftw<Real>;

    Plan(std::size_t size, Direction direction)
        : input(alignedPart(inputStorage, size)), output(alignedPart(outputStorage, size)) {
        const std::scoped_lock lock(plannerLock);
        steps = Library::planComplex(static_cast<int>(size), reinterpret_cast<Library::Bin*>(input.data()),
                                     reinterpret_cast<Library::Bin*>(output.data()),
                                     direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                     FFTW_ESTIMATE);
    }

    ~Plan() {
        const std::scoped_lock lock(plannerLock);
        Library::destroy(steps);
    }

    std::vector<std::complex<Real>> inputStorage;
    std::vector<std::complex<Real>> outputStorage;
    std::span<std::complex<Real>> input;
    std::span<std::complex<Real>> output;
    typename Library::Plan steps = nullptr;
};

template <typename Real>
ComplexFft<Real>::ComplexFft(std::size_t size, Direction direction)
    : plan(std::make_unique<Plan>(size, direction)) {}
template <typename Real>
ComplexFft<Real>::~ComplexFft() = default;
template <typename Real>
ComplexFft<Real>::ComplexFft(ComplexFft&&) noexcept = default;
template <typename Real>
ComplexFft<Real>& ComplexFft<Real>::operator=(ComplexFft&&) noexcept = default;

template <typename Real>
std::span<std::complex<Real>> ComplexFft<Real>::input() noexcept {
    return plan->input;
}

template <typename Real>
std::span<const std::complex<Real>> ComplexFft<Real>::output() const noexcept {
    return plan->output;
}

template <typename Real>
void ComplexFft<Real>::transform() noexcept {
    Fftw<Real>::execute(plan->steps);
}

template class ComplexFft<float>;
template class ComplexFft<double>;

std::vector<double> convolve(std::span<const double> a, std::span<const double> b) {
    if (a.empty() || b.empty()) {
        return {};
    }
    const std::size_t resultSize = a.size() + b.size() - 1;
    const std::size_t size = std::bit_ceil(resultSize + 1);
    RealFft<double> fft(size);
    const auto transform = [&](std::span<const double> signal) {
        std::fill(std::ranges::copy(signal, fft.samples().begin()).out, fft.samples().end(), 0.0);
        fft.forward();
    };
    transform(a);
    const std::vector<std::complex<double>> first(fft.spectrum().begin(), fft.spectrum().end());
    transform(b);
    for (std::size_t bin = 0; bin < first.size(); ++bin) {
        fft.spectrum()[bin] *= first[bin] / static_cast<double>(size);
    }
    fft.inverse();
    return {fft.samples().data(), fft.samples().data() + resultSize};
}

} // namespace hushfield
