#pragma once

#include <hushfield/scene/profile.h>
#include <hushfield/support/units.h>

#include <functional>

// The exact solutions of u_tt = c^2 lap u + sigma(r) f(t). Each function takes a point, Gaussian, sinc, shell
// or radial profile, treats a shell as continuous, and throws std::invalid_argument for kernels.
namespace hushfield {

/// The integral of sigma over space. For a table whose parts cancel, that of its magnitude.
double totalForcing(const Profile& profile);

/// S(k): outside its core the profile radiates totalForcing S(k) e^{-ikr} / (4 pi c^2 r).
double sourceStrength(const Profile& profile, double k);

/// A strength below this counts as silence: it is what a size typed to ten digits leaves.
inline constexpr double silentStrength = 1e-10;

/// The lowest products of wavenumber and core radius at which S(k) = 0: at most `count`, rising.
/// A point and a Gaussian have none. Those of a table are searched for, up to 16 wavelengths.
std::vector<double> selfMaskingProducts(const Profile& profile, int count);

/// When the quasi-steady solution takes over at distance r from the centre, in seconds after switch-on.
double steadyAfter(const Profile& profile, double speed, double r);

/// The quasi-steady field at one wavenumber, inside the core too. Outside it is S(k) e^{-ikr} / r.
class SteadyField {
public:
    SteadyField(const Profile& profile, double k);
    /// A point has no value at r = 0.
    Complex operator()(double r) const { return field(r); }

private:
    std::function<Complex(double)> field;
};

/// The paper's u from switch-on for any time signal, by Duhamel's principle: its Algorithms 1 to 3.
/// The error falls with the fourth power of both steps.
class DuhamelSolution {
public:
    /// G(s) becomes a cubic spline of `panels` pieces. A table is exact with its own pieces.
    DuhamelSolution(const Profile& profile, double speed, int panels = 2048);

    /// u at distance r and time t. `signal` is f(t), asked only for t >= 0. `step` is the longest step of
    /// Simpson's rule, in seconds.
    double operator()(double r, double t, const std::function<double(double)>& signal, double step) const;

private:
    struct Spline;
    std::shared_ptr<const Spline> spline;
    double c;
};

/// u for the truncated sinc and f(t) = sin(wt + phase) from t = 0, in closed form.
double exactSincSolution(double radius, double speed, double frequency, double phase, double r, double t);

/// u for f(t) = sin(wt + phase) from t = 0, by the best of the solutions above.
class SwitchedOnTone {
public:
    SwitchedOnTone(const Profile& profile, double speed, double frequency);
    double operator()(double r, double t, double phase) const;

private:
    Profile shape;
    double c;
    double hertz;
    double scale;
    SteadyField steady;
    DuhamelSolution general;
};

} // namespace hushfield
