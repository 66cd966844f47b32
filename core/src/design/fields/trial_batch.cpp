#include "design/fields/trial_batch.h"

#include "acoustics/environment.h"
#include "support/matrix_products.h"

#include <map>
#include <tuple>
#include <utility>

namespace hushfield {
namespace {

/// Without the standard product's care for infinities, which would take most of the time.
Complex finiteProduct(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Among `speeds` known ones, from 0 at the slowest.
double placeOfSpeed(const Errors& errors, std::size_t speeds) {
    return errors.speed + static_cast<double>(speeds - 1) / 2;
}

} // namespace

std::pair<std::size_t, bool> TrialBatch::kindOf(const PerturbedFields& fields, const Errors& errors) {
    const double highest = std::max(0.0, static_cast<double>(fields.bySpeed.size()) - 2);
    const double below = std::clamp(placeOfSpeed(errors, fields.bySpeed.size()), 0.0, highest);
    const bool moves = std::ranges::any_of(errors.shifts, [](Vec3 shift) { return shift != Vec3{}; });
    return {static_cast<std::size_t>(below), moves && !fields.byPosition.empty()};
}

std::vector<std::vector<Eigen::Index>> TrialBatch::groupsOf(const PerturbedFields& fields,
                                                            std::span<const Errors> draws) {
    constexpr std::size_t largest = 64; // so that a batch stays in the cache
    std::vector<std::vector<Eigen::Index>> groups;
    std::map<std::pair<std::size_t, bool>, std::size_t> filling;
    for (Eigen::Index trial = 0; trial < std::ssize(draws); ++trial) {
        std::size_t& group = filling.try_emplace(kindOf(fields, draws[trial]), groups.size()).first->second;
        if (group == groups.size() || groups[group].size() == largest) {
            group = groups.size();
            groups.emplace_back();
        }
        groups[group].push_back(trial);
    }
    return groups;
}

TrialBatch::TrialBatch(const PerturbedFields& fields, std::span<const Errors> draws,
                       std::span<const Eigen::Index> group)
    : towardsFaster(std::ssize(group)), sourceFields(fields.nominal().source.size(), std::ssize(group)),
      maskerFields(sourceFields.rows(), sourceFields.cols()) {
    std::tie(slower, shifted) = kindOf(fields, draws[group.front()]);
    for (Eigen::Index i = 0; i < std::ssize(group); ++i) {
        const Errors& errors = draws[group[i]];
        towardsFaster[i] = placeOfSpeed(errors, fields.bySpeed.size()) - static_cast<double>(slower);
        for (std::size_t j = 0; j < fields.bearings.size(); ++j) {
            const double shortening = fields.environment->shortening(errors.shifts[j], fields.bearings[j]);
            drawn.push_back(
                {errors.factors[j], shortening, shortening == 0 ? Vec3{} : errors.shifts[j] / shortening});
        }
    }
    terms.resize(sourceFields.rows(), (shifted ? 5 : 2) * std::ssize(fields.bearings));
    amounts.resize(terms.cols(), std::ssize(group));
    moveTo(fields);
}

const ProbeFields& TrialBatch::faster() const {
    return at->bySpeed[std::min(slower + 1, at->bySpeed.size() - 1)];
}

void TrialBatch::turnTo(double k) {
    const double step = k - std::exchange(lastK, k);
    if (std::abs(step - lastStep) > 1e-12 * k) {
        lastStep = step;
        for (Draw& draw : drawn) {
            draw.turnPerStep = std::polar(1.0, step * draw.shortening);
        }
    }
    for (Draw& draw : drawn) {
        draw.turn = finiteProduct(draw.turn, draw.turnPerStep);
    }
}

void TrialBatch::moveTo(const PerturbedFields& fields) {
    at = &fields;
    turnTo(fields.k);
    const Eigen::VectorXcd& slow = fields.bySpeed[slower].source;
    const Eigen::VectorXcd change = faster().source - slow;
    Complex* amount = amounts.data();
    auto draw = drawn.begin();
    for (Eigen::Index trial = 0; trial < amounts.cols(); ++trial) {
        const double share = towardsFaster[trial];
        sourceFields.col(trial) = slow + share * change;
        for (std::size_t j = 0; j < fields.bearings.size(); ++j, ++draw) {
            const Complex unmoved =
                shifted ? draw->turn.real() * draw->factor : finiteProduct(draw->turn, draw->factor);
            *amount++ = (1 - share) * unmoved;
            *amount++ = share * unmoved;
            if (shifted) {
                const Complex moved = draw->turn.imag() * draw->factor;
                *amount++ = draw->shiftPerShortening.x * moved;
                *amount++ = draw->shiftPerShortening.y * moved;
                *amount++ = draw->shiftPerShortening.z * moved;
            }
        }
    }
}

const Eigen::MatrixXcd& TrialBatch::maskers(const Eigen::VectorXcd& weights) {
    const double metresPerRadian = at->k > 0 ? 1 / at->k : 0;
    for (Eigen::Index j = 0, term = 0; j < weights.size(); ++j) {
        terms.col(term++) = weights[j] * at->bySpeed[slower].maskers.col(j);
        terms.col(term++) = weights[j] * faster().maskers.col(j);
        for (std::size_t axis = 0; shifted && axis < 3; ++axis) {
            terms.col(term++) = (metresPerRadian * weights[j]) * at->byPosition[axis].col(j);
        }
    }
    multiplyInto(maskerFields, terms, amounts);
    return maskerFields;
}

} // namespace hushfield
