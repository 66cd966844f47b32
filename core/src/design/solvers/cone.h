#pragma once

#include <Eigen/Core>

namespace hushfield {

/// One second-order cone of an interior-point method with Nesterov-Todd scaling. Element 0 of each vector is
/// a radius, and the others are a point that must lie within it.
template <int Size>
struct Cone {
    using Vector = Eigen::Matrix<double, Size, 1>;

    /// The sum of a[i] b[i] from element `from` on.
    static double inner(const Vector& a, const Vector& b, int from = 0) {
        double sum = 0;
        for (Eigen::Index i = from; i < a.size(); ++i) {
            sum += a[i] * b[i];
        }
        return sum;
    }

    /// The product of the radii less that of the points.
    static double hyperbolic(const Vector& a, const Vector& b) {
        double sum = a[0] * b[0];
        for (Eigen::Index i = 1; i < a.size(); ++i) {
            sum -= a[i] * b[i];
        }
        return sum;
    }

    /// Its point is `dimensions` columns of a program, from `column` on.
    Cone(Eigen::Index column, Eigen::Index dimensions, bool atLevel)
        : first(column), width(dimensions), levelled(atLevel), slack(Vector::Zero(1 + width)), dual(slack),
          violation(slack), complementarity(slack), slackStep(slack), scaledSlackStep(slack),
          scaledDualStep(slack), axis(slack), point(slack) {}

    /// Finds the symmetric map W for which W dual = W^-1 slack, which is `point`.
    void scale() {
        const auto norm = [](const Vector& v) {
            const double tail = std::sqrt(inner(v, v, 1));
            return std::sqrt((v[0] - tail) * (v[0] + tail));
        };
        const double slackNorm = norm(slack);
        const double dualNorm = norm(dual);
        determinant = slackNorm * dualNorm;
        const double twiceGamma = std::sqrt(2 + 2 * inner(slack, dual) / determinant);
        Vector mirrored = -dual;
        mirrored[0] = dual[0];
        axis = (1 / (twiceGamma * slackNorm)) * slack + (1 / (twiceGamma * dualNorm)) * mirrored;
        shrink = std::sqrt(dualNorm / slackNorm);
        bend = 1 / (1 + axis[0]);
        point = unscaled(slack);
    }

    /// W^-1 v.
    Vector unscaled(const Vector& v) const {
        const double along = inner(axis, v, 1);
        Vector result = v + (along * bend - v[0]) * axis;
        result[0] = axis[0] * v[0] - along;
        return shrink * result;
    }

    /// Mehrotra's correction of `complementarity`, towards the central path at `centre`.
    void correct(double centre) {
        Vector wanted = -(scaledSlackStep[0] * scaledDualStep + scaledDualStep[0] * scaledSlackStep);
        wanted[0] = centre - inner(scaledSlackStep, scaledDualStep);
        // The quotient of that by `point`, in the cone's Jordan algebra.
        const double radius = hyperbolic(point, wanted) / determinant;
        Vector quotient = (wanted - radius * point) / point[0];
        quotient[0] = radius;
        complementarity += quotient;
    }

    /// One over the longest step from `point` along `direction` that stays inside; 0 or less if any does.
    double inverseStepLimit(const Vector& direction) const {
        const double mixed = hyperbolic(point, direction);
        const double square = hyperbolic(direction, direction);
        return (std::sqrt(std::max(0.0, mixed * mixed - square * determinant)) - mixed) / determinant;
    }

    void advance(double stride) {
        slack += stride * slackStep;
        dual += stride * unscaled(scaledDualStep);
        violation *= 1 - stride;
    }

    /// The part of `columns` that belongs to its point.
    template <typename Columns>
    auto partOf(Columns& columns) const {
        return columns.segment(first, Eigen::fix<pointSize>(width));
    }
    auto pointOf(const Vector& v) const { return v.tail(Eigen::fix<pointSize>(width)); }
    auto pointOf(Vector& v) const { return v.tail(Eigen::fix<pointSize>(width)); }

    static constexpr int pointSize = Size == Eigen::Dynamic ? Eigen::Dynamic : Size - 1;
    Eigen::Index first;
    Eigen::Index width;
    /// Its radius is the program's level, and not 1.
    bool levelled;

    Vector slack;
    Vector dual;
    /// What the slack should be at the unknowns, less what it is.
    Vector violation;
    Vector complementarity;
    Vector slackStep;
    Vector scaledSlackStep;
    Vector scaledDualStep;

    Vector axis;
    Vector point;
    double shrink = 1;
    double bend = 0;
    /// Of `point`.
    double determinant = 1;
};

} // namespace hushfield
