#pragma once

#include <Eigen/Core>

namespace hushfield {

/// A radius, and a point that must lie within it.
template <int Dimensions>
struct ConeVector {
    double radius = 0;
    Eigen::Matrix<double, Dimensions, 1> point;

    ConeVector operator+(const ConeVector& other) const {
        return {radius + other.radius, point + other.point};
    }
    ConeVector operator-(const ConeVector& other) const {
        return {radius - other.radius, point - other.point};
    }
    ConeVector operator*(double factor) const { return {factor * radius, factor * point}; }

    double dot(const ConeVector& other) const { return radius * other.radius + point.dot(other.point); }
    /// The product of the radii less that of the points.
    double hyperbolic(const ConeVector& other) const {
        return radius * other.radius - point.dot(other.point);
    }
    double hyperbolicNorm() const {
        const double reach = point.norm();
        return std::sqrt((radius - reach) * (radius + reach));
    }
};

/// One second-order cone of an interior-point method with Nesterov-Todd scaling.
template <int Dimensions>
struct Cone {
    using Vector = ConeVector<Dimensions>;

    /// Its point is `dimensions` columns of a program, from `column` on.
    Cone(Eigen::Index column, Eigen::Index dimensions, bool atLevel)
        : first(column), width(dimensions), levelled(atLevel),
          slack{0, Eigen::Matrix<double, Dimensions, 1>::Zero(width)}, dual(slack), violation(slack),
          complementarity(slack), slackStep(slack), scaledSlackStep(slack), scaledDualStep(slack),
          axis(slack), scaled(slack), scaledViolation(slack) {}

    /// Finds the symmetric map W for which W dual = W^-1 slack, which is `scaled`.
    void findScaling() {
        const double slackNorm = slack.hyperbolicNorm();
        const double dualNorm = dual.hyperbolicNorm();
        const double determinant = slackNorm * dualNorm;
        inverseDeterminant = 1 / determinant;
        const double factor = inverseDeterminant / std::sqrt(2 + 2 * slack.dot(dual) * inverseDeterminant);
        axis = slack * (factor * dualNorm) + Vector{dual.radius, -dual.point} * (factor * slackNorm);
        shrink = dualNorm * std::sqrt(inverseDeterminant);
    }

    void applyScaling() {
        bend = 1 / (1 + axis.radius);
        scaled = unscaled(slack);
        scaledViolation = unscaled(violation);
    }

    /// W^-1 v.
    Vector unscaled(const Vector& v) const {
        const double along = axis.point.dot(v.point);
        return {shrink * (axis.radius * v.radius - along),
                shrink * (v.point + (along * bend - v.radius) * axis.point)};
    }

    /// Mehrotra's correction of `complementarity`, towards the central path at `centre`.
    void correct(double centre) {
        const Vector wanted{centre - scaledSlackStep.dot(scaledDualStep),
                            -scaledSlackStep.radius * scaledDualStep.point -
                                scaledDualStep.radius * scaledSlackStep.point};
        // The quotient of that by `scaled`, in the cone's Jordan algebra.
        const double radius = scaled.hyperbolic(wanted) * inverseDeterminant;
        complementarity.radius += radius;
        complementarity.point += (wanted.point - radius * scaled.point) / scaled.radius;
    }

    /// One over the longest step from `scaled` along `direction` that stays inside; 0 or less if any does.
    double inverseStepLimit(const Vector& direction) const {
        const double mixed = scaled.hyperbolic(direction) * inverseDeterminant;
        const double square = direction.hyperbolic(direction) * inverseDeterminant;
        return std::sqrt(std::max(0.0, mixed * mixed - square)) - mixed;
    }

    void advance(double stride) {
        slack = slack + slackStep * stride;
        dual = dual + unscaled(scaledDualStep) * stride;
        violation = violation * (1 - stride);
    }

    /// The part of `columns` that belongs to its point.
    template <typename Columns>
    auto partOf(Columns& columns) const {
        return columns.segment(first, Eigen::fix<Dimensions>(width));
    }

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
    Vector scaled;
    Vector scaledViolation;
    double shrink = 1;
    double bend = 0;
    /// Of `scaled`.
    double inverseDeterminant = 1;
};

} // namespace hushfield
