#include "design/placement/placement.h"

#include "design/placement/placement_cost.h"

#include <hushfield/support/random.h>

#include <functional>

namespace hushfield {
namespace {

/// What the search may spend, by PlacementCost::secondsPerStep(): a user waits for it after each edit.
constexpr double searchSeconds = 1.6;
/// A squared residual of -220 dB, past which moving gains nothing that could be played.
constexpr double deepEnough = 1e-22;

using Judge = PlacedScore (PlacementCost::*)(const Places&) const;

/// Levenberg-Marquardt steps on the places, within the space.
class Descent {
public:
    Descent(const PlacementCost& placementCost, const PlacementSpace& placementSpace, Judge by,
            const Places& start, double longestMove)
        : cost(&placementCost), space(&placementSpace), judge(by), reach(longestMove),
          now((cost->*judge)(start)) {}

    const PlacedScore& score() const { return now; }
    bool isDeepEnough() const { return now.cost <= deepEnough; }

    /// Takes up to `limit` steps, and returns how many it took. It gives up after two that fail, or four
    /// that gain under 0.002 dB.
    int run(int limit, const Job& job) {
        int steps = 0;
        for (; steps < limit && stalls < 4 && !isDeepEnough(); ++steps) {
            job.report(static_cast<double>(steps) / limit);
            const double before = now.cost;
            const bool moved = step(job);
            stalls = !moved ? stalls + 2 : now.cost > 0.9995 * before ? stalls + 1 : 0;
        }
        return steps;
    }

private:
    bool step(const Job& job) {
        DiscProgram program = cost->quadraticAt(now, reach);
        space->addLimits(program, now.places, reach);
        const Eigen::VectorXd undamped = program.curvature.diagonal();
        for (int attempt = 0; attempt < 4; ++attempt) {
            program.curvature.diagonal() = (1 + 1e-12) * undamped.array() + damping;
            const Places moved = movedBy(solveDiscProgram(program, 1e-5, job).x);
            if (space->allows(moved)) {
                if (PlacedScore next = (cost->*judge)(moved); next.cost < now.cost) {
                    now = std::move(next);
                    damping = std::max(1e-4, damping / 4);
                    return true;
                }
            }
            damping *= 6;
        }
        return false;
    }

    Places movedBy(const Eigen::VectorXd& move) const {
        const double longest = move.reshaped(3, now.places.size()).colwise().norm().maxCoeff();
        Places moved = now.places;
        for (std::size_t j = 0; j < moved.size(); ++j) {
            moved[j] = moved[j] +
                       reach / std::max(1.0, longest) * Vec3{move[3 * j], move[3 * j + 1], move[3 * j + 2]};
        }
        return moved;
    }

    const PlacementCost* cost;
    const PlacementSpace* space;
    Judge judge;
    double reach;
    PlacedScore now;
    double damping = 1;
    int stalls = 0;
};

void sortByCost(std::vector<Descent>& descents) {
    std::ranges::stable_sort(descents, {}, [](const Descent& descent) { return descent.score().cost; });
}

/// Multi-start: all descents take a few steps, the best four more, the best the rest. Leaves the best first.
void runStarts(std::vector<Descent>& descents, int steps, const Job& job) {
    constexpr int stages = 3;
    constexpr int fewestSteps = 4;
    for (int stage = 0; stage < stages; ++stage) {
        sortByCost(descents);
        const int allowance = steps / (stages - stage);
        const int kept = std::array{static_cast<int>(descents.size()), 4, 1}[stage];
        const int active =
            std::clamp(allowance / fewestSteps, 1, std::min(kept, static_cast<int>(descents.size())));
        for (int i = 0; i < active; ++i) {
            const double from = (stage + static_cast<double>(i) / active) / stages;
            steps -= descents[i].run(allowance / active, job.part(from, from + 1.0 / (active * stages)));
        }
    }
    sortByCost(descents);
}

/// Iterated local search: removing a masker or two and placing them anew reaches other local minima. It ends
/// after two tries for each masker in which none gains 0.5 dB.
void restart(Descent& best, const std::function<Descent(const Places&)>& completed, int steps,
             const Job& job) {
    constexpr int stepsEach = 24;
    const auto count = static_cast<int>(best.score().places.size());
    const int allowance = steps;
    Random random(1);
    for (int failures = 0; count > 2 && failures < 2 * count && steps > stepsEach && !best.isDeepEnough();) {
        const double done = 1 - static_cast<double>(steps) / allowance;
        Places kept = best.score().places;
        for (int taken = 0; taken <= failures % 2; ++taken) {
            kept.erase(kept.begin() + random.below(static_cast<int>(kept.size())));
        }
        Descent rival = completed(kept);
        steps -= 3 + rival.run(stepsEach, job.part(done, done));
        failures = rival.score().cost < 0.9 * best.score().cost ? 0 : failures + 1;
        if (rival.score().cost < best.score().cost) {
            best = std::move(rival);
        }
    }
}

/// As far as the paths stay nearly linear, and a small part of the way to the nearest zone.
double longestMoveIn(const Scene& scene, const Tuning& tuning, double wavelength) {
    double move =
        std::max(tuning.stepInWavelengths * wavelength, tuning.stepInClearances * scene.source.clearance);
    for (const ZoneBall& ball : ballsOf(scene)) {
        move = std::min(move, distance(ball.center, scene.source.position) / 8);
    }
    return move;
}

} // namespace

std::vector<Masker> placeMaskers(const Scene& scene, const std::shared_ptr<const SourceModel>& source,
                                 const Job& job) {
    const PlacementSpace space(scene);
    const PlacementCost cost(makeSetup(scene, source, maskersAt(space.fill({})), job.part(0, 0)), job);
    const double reach = longestMoveIn(scene, cost.tuning(), cost.wavelength());
    const int steps = static_cast<int>(std::min(1500.0, searchSeconds / cost.secondsPerStep()));

    std::vector<Places> starts = space.regularStarts(cost.wavelength());
    starts.resize(std::min<std::size_t>(starts.size(), 3 + steps / 30));
    const Places candidates =
        space.candidates(cost.wavelength(), cost.tuning().candidatePlaces + 3 * *scene.design.count);
    const auto completed = [&](const Places& kept) {
        const Places start =
            space.fill(candidates.empty() ? kept : cost.pickGreedily(kept, candidates, space));
        return Descent(cost, space, &PlacementCost::meanSquare, start, reach);
    };
    std::vector<Descent> descents{completed({})};
    for (const Places& start : starts) {
        descents.emplace_back(cost, space, &PlacementCost::meanSquare, start, reach);
    }
    const bool byWorstCase = scene.design.method == Method::minimax && scene.keep.empty();
    // Half of the steps, if that pays for at least two restarts.
    const int forRestarts = steps > 120 ? steps / 2 : 0;
    runStarts(descents, steps - forRestarts, job.part(0, 0.4));
    restart(descents.front(), completed, forRestarts, job.part(0.4, 0.7));
    descents.front().run(forRestarts / 5, job.part(0.7, 0.8));
    if (!byWorstCase) {
        return maskersAt(descents.front().score().places);
    }

    // The mean square finds a minimum cheaply. The worst case then decides between it and the closed forms'
    // places, unless those are 3 dB behind.
    std::vector<Descent> finalists;
    finalists.emplace_back(cost, space, &PlacementCost::worstCase, descents.front().score().places, reach);
    for (const Places& rival : {starts[0], starts[1], descents[1].score().places}) {
        if (cost.meanSquare(rival).cost < 2 * finalists.front().score().cost) {
            finalists.emplace_back(cost, space, &PlacementCost::worstCase, rival, reach);
        }
    }
    sortByCost(finalists);
    finalists.front().run(std::min(40, steps / 20), job.part(0.8, 1));
    return maskersAt(finalists.front().score().places);
}

} // namespace hushfield
