#include "design/solvers/disc_program.h"

#include "design/solvers/cone.h"
#include "design/solvers/hermitian.h"
#include "support/matrix_products.h"

#include <numeric>

// Each disc or ball is a second-order cone. The method is Mehrotra's predictor and corrector.
namespace hushfield {
namespace {

using DiscCone = Cone<2>;
using BallCone = Cone<Eigen::Dynamic>;

class InteriorPoint {
    /// `visit` gets the discs and then the balls.
    template <typename Self, typename Visit>
    static void forEachCone(Self& self, Visit visit) {
        std::ranges::for_each(self.discs, visit);
        std::ranges::for_each(self.balls, visit);
    }

public:
    explicit InteriorPoint(const DiscProgram& discProgram)
        : program(discProgram), size(program.gradients.rows()), unknowns(Eigen::VectorXd::Zero(size + 1)),
          columns(program.offsets.size()), gradientRows(program.gradients.transpose()),
          scaledGradients(size, columns.size()), normal(Eigen::MatrixXd::Zero(size + 1, size + 1)) {
        discs.reserve(program.discCount());
        for (Eigen::Index i = 0; i < program.discCount(); ++i) {
            discs.emplace_back(2 * i, 2, i < program.levelled);
        }
        for (Eigen::Index first = 2 * program.discCount(); const Eigen::Index width : program.ballWidths) {
            balls.emplace_back(first, width, false);
            first += width;
        }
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
        forEachCone(*this, [](auto& cone) { cone.complementarity = cone.scaled * -1; });
        const double predicted = findDirection(1);
        // Mehrotra's rule for the centring parameter.
        const double centre = std::pow(1 - predicted, 3) * gap() / coneCount();
        forEachCone(*this, [&](auto& cone) { cone.correct(centre); });
        const double stride = findDirection(0.98); // short of the boundary, where the scaling is singular
        if (!direction.allFinite() || stride < 1e-8) {
            return false;
        }
        unknowns += stride * direction;
        forEachCone(*this, [&](auto& cone) { cone.advance(stride); });
        remaining *= 1 - stride;
        return true;
    }

    DiscSolution solution() const {
        DiscSolution result{unknowns.head(size), level(), Eigen::VectorXd(coneCount()),
                            Eigen::VectorXd(columns.size())};
        Eigen::Index index = 0;
        forEachCone(*this, [&](const auto& cone) {
            result.radiusDuals[index++] = cone.dual.radius;
            cone.partOf(result.pointDuals) = cone.dual.point;
        });
        return result;
    }

private:
    double level() const { return unknowns[size]; }
    Eigen::Index coneCount() const { return std::ssize(discs) + std::ssize(balls); }

    double gap() const {
        double sum = 0;
        forEachCone(*this, [&](const auto& cone) { sum += cone.slack.dot(cone.dual); });
        return sum;
    }

    // From x = 0, with each cone that does not hold it well inside widened until it does.
    void start() {
        constexpr double margin = 1.15; // the method must start strictly inside the cones
        const auto reach = [&](const auto& cone) { return margin * cone.partOf(program.offsets).norm(); };
        for (Eigen::Index i = 0; i < program.levelled; ++i) {
            unknowns[size] = std::max({level(), reach(discs[i]), 1e-3});
        }
        const double product = program.levelled > 0 ? level() / program.levelled : 1.0 / coneCount();
        forEachCone(*this, [&](auto& cone) {
            const double radius = cone.levelled ? level() : 1;
            cone.slack.radius = std::max(radius, reach(cone));
            cone.slack.point = cone.partOf(program.offsets);
            cone.dual.radius = product / cone.slack.radius;
            cone.violation.radius = radius - cone.slack.radius;
            firstViolation = std::max(firstViolation, cone.slack.radius - radius);
        });
    }

    // These two multiply a cone's gradients by the square root of the point's block of W^-2, which is
    // shrink + beta a a' for the point a of its axis.
    void scaleGradients(const DiscCone& cone, double beta) {
        const Eigen::Vector2d& axis = cone.axis.point;
        const double mixed = beta * axis.x() * axis.y();
        const double alongX = cone.shrink + beta * axis.x() * axis.x();
        const double alongY = cone.shrink + beta * axis.y() * axis.y();
        const double* const from = &program.gradients(0, cone.first);
        double* const to = &scaledGradients(0, cone.first);
        // Two rows at a time: Eigen would take longer to set up whole columns than to multiply them.
        for (Eigen::Index i = 0; i + 1 < size; i += 2) {
            const Eigen::Vector2d first(from + i);
            const Eigen::Vector2d second(from + size + i);
            Eigen::Vector2d::Map(to + i) = alongX * first + mixed * second;
            Eigen::Vector2d::Map(to + size + i) = mixed * first + alongY * second;
        }
        if (const Eigen::Index last = size - 1; size % 2 == 1) {
            to[last] = alongX * from[last] + mixed * from[size + last];
            to[size + last] = mixed * from[last] + alongY * from[size + last];
        }
    }

    void scaleGradients(const BallCone& cone, double beta) {
        const auto gradients = program.gradients.middleCols(cone.first, cone.width);
        const Eigen::VectorXd along = beta * gradients.lazyProduct(cone.axis.point);
        for (Eigen::Index i = 0; i < cone.width; ++i) {
            scaledGradients.col(cone.first + i) = cone.shrink * gradients.col(i) + cone.axis.point[i] * along;
        }
    }

    /// Forms and factors the Newton system for (x, t).
    bool factorize() {
        double levelCurvature = program.levelled > 0 ? 0 : 1;
        bool finite = true;
        // Each in a loop of its own, where one cone's square roots can overlap the next one's.
        forEachCone(*this, [](auto& cone) { cone.findScaling(); });
        forEachCone(*this, [](auto& cone) { cone.applyScaling(); });
        forEachCone(*this, [&](auto& cone) {
            const double stretch = 2 * cone.axis.radius * cone.axis.radius - 1;
            finite = finite && std::isfinite(stretch);
            scaleGradients(cone, 2 * cone.shrink / (1 + std::sqrt(stretch)));
            const double weight = cone.levelled ? cone.shrink * cone.shrink : 0;
            cone.partOf(columns) = (-2 * weight * cone.axis.radius) * cone.axis.point;
            levelCurvature += weight * stretch;
        });
        if (!finite) {
            return false;
        }
        multiplyIntoLower(normal.topLeftCorner(size, size), scaledGradients, scaledGradients.transpose());
        if (program.slope.size() > 0) {
            normal.topLeftCorner(size, size) += program.curvature;
        }
        multiplyInto(normal.col(size).head(size), program.gradients, columns);
        normal.row(size).head(size) = normal.col(size).head(size).transpose();
        normal(size, size) = levelCurvature;
        normal.diagonal() *= 1 + 1e-14; // keeps it positive definite through rounding
        return factorCholesky(normal);
    }

    /// The Newton direction that moves the scaled points by their complementarity. Returns the step, at most
    /// 1, that goes `share` of the way to the nearest boundary.
    double findDirection(double share) {
        direction.setZero(size + 1);
        direction[size] = program.levelled > 0 ? -1 : 0;
        forEachCone(*this, [&](const auto& cone) {
            const auto rightSide = cone.dual + cone.unscaled(cone.complementarity - cone.scaledViolation);
            cone.partOf(columns) = rightSide.point;
            direction[size] += cone.levelled ? rightSide.radius : 0;
        });
        multiplyInto(direction.head(size), program.gradients, columns);
        if (program.slope.size() > 0) {
            direction.head(size) -= program.slope + program.curvature * unknowns.head(size);
        }
        normal.triangularView<Eigen::Lower>().solveInPlace(direction);
        normal.triangularView<Eigen::Lower>().transpose().solveInPlace(direction);

        multiplyInto(columns, gradientRows, direction.head(size));
        double inverseLimit = share;
        forEachCone(*this, [&](auto& cone) {
            cone.slackStep = cone.violation;
            cone.slackStep.radius += cone.levelled ? direction[size] : 0;
            cone.slackStep.point += cone.partOf(columns);
            cone.scaledSlackStep = cone.unscaled(cone.slackStep);
            cone.scaledDualStep = cone.complementarity - cone.scaledSlackStep;
            inverseLimit = std::max({inverseLimit, cone.inverseStepLimit(cone.scaledSlackStep),
                                     cone.inverseStepLimit(cone.scaledDualStep)});
        });
        return share / inverseLimit;
    }

    const DiscProgram& program;
    Eigen::Index size;
    /// x, then t.
    Eigen::VectorXd unknowns;
    std::vector<DiscCone> discs;
    std::vector<BallCone> balls;
    double firstViolation = 0;
    /// The share that is left of the start's primal and dual infeasibility.
    double remaining = 1;

    Eigen::VectorXd direction;
    /// Scratch, with a value for each column of the gradients.
    Eigen::VectorXd columns;
    Eigen::MatrixXd gradientRows;
    Eigen::MatrixXd scaledGradients;
    /// The Newton system, and then its Cholesky factor.
    Eigen::MatrixXd normal;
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

void DiscProgram::addBall(const Eigen::MatrixXcd& rows, const Eigen::VectorXcd& offset) {
    addDiscs(rows, offset);
    ballWidths.push_back(2 * rows.rows());
}

Eigen::Index DiscProgram::discCount() const {
    return (offsets.size() - std::reduce(ballWidths.begin(), ballWidths.end())) / 2;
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
