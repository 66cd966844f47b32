#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace hushfield {

/// A real FFT of one size, in float or double, with aligned buffers of its own.
/// Making and destroying one locks and allocates. The transforms of power-of-two sizes up to 16384 do
/// neither.
template <typename Real>
class RealFft {
public:
    explicit RealFft(std::size_t size);
    ~RealFft();
    RealFft(RealFft&&) noexcept;
    RealFft& operator=(RealFft&&) noexcept;

    std::span<Real> samples() noexcept;
    /// size / 2 + 1 bins.
    std::span<std::complex<Real>> spectrum() noexcept;

    /// From samples() to spectrum(), with e^{-i...}.
    void forward() noexcept;
    /// From spectrum(), which it overwrites, to samples(). Not scaled: a round trip multiplies by the size.
    void inverse() noexcept;

private:
    struct Plans;
    std::unique_ptr<Plans> plans;
};

/// The same for complex samples, from input() to output(). Not scaled, and the input is kept.
template <typename Real>
class ComplexFft {
public:
    enum class Direction { forward, inverse };

    ComplexFft(std::size_t size, Direction direction);
    ~ComplexFft();
    ComplexFft(ComplexFft&&) noexcept;
    ComplexFft& operator=(ComplexFft&&) noexcept;

    std::span<std::complex<Real>> input() noexcept;
    std::span<const std::complex<Real>> output() const noexcept;
    void transform() noexcept;

private:
    struct Plan;
    std::unique_ptr<Plan> plan;
};

/// The full linear convolution, of length a + b - 1.
std::vector<double> convolve(std::span<const double> a, std::span<const double> b);

} // namespace hushfield
