#include "design/solvers/disc_program.h"

#include <hushfield/support/vec3.h>

#include <Eigen/Cholesky>

#include <vector>

// Each disc is a second-order cone of three dimensions, held in a Vec3: x is the radius, (y, z) the point.
// The method is Mehrotra's predictor and corrector with Nesterov-Todd scaling.
namespace hushfield {
namespace {

using Cones = std::vector<Vec3>;

double coneDeterminant(Vec3 v) {
    const double tail = std::sqrt(v.y * v.y + v.z * v.z);
    return (v.x - tail) * (v.x + tail);
}

Vec3 jordanProduct(Vec3 a, Vec3 b) {
    return {dot(a, b), a.x * b.y + b.x * a.y, a.x * b.z + b.x * a.z};
}

/// The v for which jordanProduct(a, v) is b.
Vec3 jordanQuotient(Vec3 b, Vec3 a, double determinantOfA) {
    const double head = (a.x * b.x - a.y * b.y - a.z * b.z) / determinantOfA;
    return {head, (b.y - head * a.y) / a.x, (b.z - head * a.z) / a.x};
}

/// One over the longest step from `inside` along `direction` that stays in the cone; 0 or less if any does.
double inverseStepLimit(Vec3 inside, double determinant, Vec3 direction) {
    const double mixed = inside.x * direction.x - inside.y * direction.y - inside.z * direction.z;
    const double square = direction.x * direction.x - direction.y * direction.y - direction.z * direction.z;
    return (std::sqrt(std::max(0.0, mixed * mixed - square * determinant)) - mixed) / determinant;
}

/// The symmetric map W for which W dual = W^-1 slack, which is `point`.
struct ConeScaling {
    ConeScaling() = default;
    ConeScaling(Vec3 slack, Vec3 dual) {
        const double slackNorm = std::sqrt(coneDeterminant(slack));
        const double dualNorm = std::sqrt(coneDeterminant(dual));
        determinant = slackNorm * dualNorm;
        const double twiceGamma = std::sqrt(2 + 2 * dot(slack, dual) / determinant);
        axis = (1 / (twiceGamma * slackNorm)) * slack +
               (1 / (twiceGamma * dualNorm)) * Vec3{dual.x, -dual.y, -dual.z};
        shrink = std::sqrt(dualNorm / slackNorm);
        bend = 1 / (1 + axis.x);
        point = inverseOf(slack);
    }

    /// W^-1 v.
    Vec3 inverseOf(Vec3 v) const {
        const double along = axis.y * v.y + axis.z * v.z;
        const double turn = along * bend - v.x;
        return shrink * Vec3{axis.x * v.x - along, v.y + turn * axis.y, v.z + turn * axis.z};
    }

    Vec3 axis;
    Vec3 point;
    double shrink = 1;
    double bend = 0;
    /// Of `point`.
    double determinant = 1;
};

class InteriorPoint {
public:
    explicit InteriorPoint(const DiscProgram& discProgram)
        : program(discProgram), size(program.gradients.rows()), discs(program.offsets.size() / 2),
          unknowns(Eigen::VectorXd::Zero(size + 1)), slack(discs), dual(discs), violation(discs),
          scaling(discs), complementarity(discs), slackStep(discs), scaledSlackStep(discs),
          scaledDualStep(discs), pairs(2 * discs), scaledGradients(size, 2 * discs),
          normal(size + 1, size + 1) {
        start();
    }

    bool hasConverged(double tolerance) const {
        const double allowed = program.levelled > 0 ? std::max(tolerance * level(), 1e-9) : tolerance;
        return gap() <= allowed && remaining * firstViolation <= 1e-8 && remaining <= tolerance;
    }

    /// False if rounding allows no further step.
    bool step() {
        if (!factorize()) {
            return false;
        }
        for (Eigen::Index i = 0; i < discs; ++i) {
            complementarity[i] = -1 * scaling[i].point;
        }
        const double predicted = findDirection(1);
        // Mehrotra's rule for the centring parameter.
        const double centre = std::pow(1 - predicted, 3) * gap() / discs;
        for (Eigen::Index i = 0; i < discs; ++i) {
            const Vec3 wanted = Vec3{centre, 0, 0} - jordanProduct(scaledSlackStep[i], scaledDualStep[i]);
            complementarity[i] =
                complementarity[i] + jordanQuotient(wanted, scaling[i].point, scaling[i].determinant);
        }
        const double stride = findDirection(0.98); // short of the boundary, where the scaling is singular
        if (!direction.allFinite() || stride < 1e-8) {
            return false;
        }
        unknowns += stride * direction;
        for (Eigen::Index i = 0; i < discs; ++i) {
            slack[i] = slack[i] + stride * slackStep[i];
            dual[i] = dual[i] + stride * scaling[i].inverseOf(scaledDualStep[i]);
            violation[i] = (1 - stride) * violation[i];
        }
        remaining *= 1 - stride;
        return true;
    }

    DiscSolution solution() const {
        DiscSolution result{unknowns.head(size), level(), Eigen::VectorXd(discs), Eigen::VectorXd(2 * discs)};
        for (Eigen::Index i = 0; i < discs; ++i) {
            result.radiusDuals[i] = dual[i].x;
            result.pointDuals.segment<2>(2 * i) << dual[i].y, dual[i].z;
        }
        return result;
    }

private:
    double level() const { return unknowns[size]; }

    double gap() const {
        double sum = 0;
        for (Eigen::Index i = 0; i < discs; ++i) {
            sum += dot(slack[i], dual[i]);
        }
        return sum;
    }

    // From x = 0, with each disc that does not hold it well inside widened until it does.
    void start() {
        constexpr double margin = 1.15; // the method must start strictly inside the cones
        const auto reach = [&](Eigen::Index i) { return margin * program.offsets.segment<2>(2 * i).norm(); };
        for (Eigen::Index i = 0; i < program.levelled; ++i) {
            unknowns[size] = std::max({level(), reach(i), 1e-3});
        }
        const double product = program.levelled > 0 ? level() / program.levelled : 1.0 / discs;
        for (Eigen::Index i = 0; i < discs; ++i) {
            const double radius = i < program.levelled ? level() : 1;
            slack[i] = {std::max(radius, reach(i)), program.offsets[2 * i], program.offsets[2 * i + 1]};
            dual[i] = {product / slack[i].x, 0, 0};
            violation[i] = {radius - slack[i].x, 0, 0};
            firstViolation = std::max(firstViolation, slack[i].x - radius);
        }
    }

    /// Forms and factors the Newton system for (x, t).
    bool factorize() {
        double levelCurvature = program.levelled > 0 ? 0 : 1;
        for (Eigen::Index i = 0; i < discs; ++i) {
            const ConeScaling& w = scaling[i] = ConeScaling(slack[i], dual[i]);
            const double stretch = 2 * w.axis.x * w.axis.x - 1;
            if (!std::isfinite(stretch)) {
                return false;
            }
            // The square root of the lower 2 x 2 block of W^-2.
            const double beta = 2 * w.shrink / (1 + std::sqrt(stretch));
            const double mixed = beta * w.axis.y * w.axis.z;
            const auto first = program.gradients.col(2 * i);
            const auto second = program.gradients.col(2 * i + 1);
            scaledGradients.col(2 * i) = (w.shrink + beta * w.axis.y * w.axis.y) * first + mixed * second;
            scaledGradients.col(2 * i + 1) = mixed * first + (w.shrink + beta * w.axis.z * w.axis.z) * second;
            const double weight = i < program.levelled ? w.shrink * w.shrink : 0;
            pairs.segment<2>(2 * i) << -2 * weight * w.axis.x * w.axis.y, -2 * weight * w.axis.x * w.axis.z;
            levelCurvature += weight * stretch;
        }
        normal.setZero();
        if (program.slope.size() > 0) {
            normal.topLeftCorner(size, size) = program.curvature;
        }
        normal.topLeftCorner(size, size).selfadjointView<Eigen::Lower>().rankUpdate(scaledGradients);
        normal.row(size).head(size) = (program.gradients * pairs).transpose();
        normal(size, size) = levelCurvature;
        normal.diagonal() *= 1 + 1e-14; // keeps it positive definite through rounding
        return cholesky.compute(normal).info() == Eigen::Success;
    }

    /// The Newton direction that moves the scaled points by `complementarity`. Returns the step, at most 1,
    /// that goes `share` of the way to the nearest boundary.
    double findDirection(double share) {
        direction.setZero(size + 1);
        direction[size] = program.levelled > 0 ? -1 : 0;
        for (Eigen::Index i = 0; i < discs; ++i) {
            const ConeScaling& w = scaling[i];
            const Vec3 rightSide = dual[i] + w.inverseOf(complementarity[i] - w.inverseOf(violation[i]));
            pairs.segment<2>(2 * i) << rightSide.y, rightSide.z;
            direction[size] += i < program.levelled ? rightSide.x : 0;
        }
        direction.head(size).noalias() = program.gradients * pairs;
        if (program.slope.size() > 0) {
            direction.head(size) -= program.slope + program.curvature * unknowns.head(size);
        }
        direction = cholesky.solve(direction);

        pairs.noalias() = program.gradients.transpose() * direction.head(size);
        double inverseLimit = share;
        for (Eigen::Index i = 0; i < discs; ++i) {
            const ConeScaling& w = scaling[i];
            slackStep[i] = violation[i] +
                           Vec3{i < program.levelled ? direction[size] : 0, pairs[2 * i], pairs[2 * i + 1]};
            scaledSlackStep[i] = w.inverseOf(slackStep[i]);
            scaledDualStep[i] = complementarity[i] - scaledSlackStep[i];
            inverseLimit =
                std::max({inverseLimit, inverseStepLimit(w.point, w.determinant, scaledSlackStep[i]),
                          inverseStepLimit(w.point, w.determinant, scaledDualStep[i])});
        }
        return share / inverseLimit;
    }

    const DiscProgram& program;
    Eigen::Index size;
    Eigen::Index discs;
    /// x, then t.
    Eigen::VectorXd unknowns;
    Cones slack;
    Cones dual;
    /// What the slacks should be at the unknowns, less what they are.
    Cones violation;
    double firstViolation = 0;
    /// The share that is left of the start's primal and dual infeasibility.
    double remaining = 1;

    std::vector<ConeScaling> scaling;
    Cones complementarity;
    Cones slackStep;
    Cones scaledSlackStep;
    Cones scaledDualStep;
    Eigen::VectorXd direction;
    Eigen::VectorXd pairs;
    Eigen::MatrixXd scaledGradients;
    Eigen::MatrixXd normal;
    Eigen::LLT<Eigen::MatrixXd> cholesky;
};

} // namespace

void DiscProgram::addDiscs(const Eigen::MatrixXcd& rows, const Eigen::VectorXcd& offset) {
    const Eigen::Index first = offsets.size();
    gradients.conservativeResize(2 * rows.cols(), first + 2 * rows.rows());
    offsets.conservativeResize(gradients.cols());
    for (Eigen::Index i = 0; i < rows.rows(); ++i) {
        offsets.segment<2>(first + 2 * i) << offset[i].real(), offset[i].imag();
        for (Eigen::Index j = 0; j < rows.cols(); ++j) {
            const std::complex<double> entry = rows(i, j);
            gradients.block<2, 2>(2 * j, first + 2 * i) << entry.real(), entry.imag(), -entry.imag(),
                entry.real();
        }
    }
}

DiscSolution solveDiscProgram(const DiscProgram& program, double tolerance, const Job& job) {
    constexpr int mostSteps = 80; // only a guard against a stall
    InteriorPoint solver(program);
    for (int step = 0; step < mostSteps && !solver.hasConverged(tolerance) && solver.step(); ++step) {
        job.check();
    }
    return solver.solution();
}

Eigen::VectorXcd asComplex(const Eigen::VectorXd& pairs) {
    Eigen::VectorXcd values(pairs.size() / 2);
    for (Eigen::Index i = 0; i < values.size(); ++i) {
        values[i] = {pairs[2 * i], pairs[2 * i + 1]};
    }
    return values;
}

} // namespace hushfield
