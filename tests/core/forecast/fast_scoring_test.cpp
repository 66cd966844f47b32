#include "analysis/zone_energy.h"
#include "design/fields/trial_batch.h"
#include "support/sweep.h"

#include <hushfield/design/design.h>
#include <hushfield/scene/presets.h>

#include <catch2/catch.hpp>

using namespace hushfield;

// Coarse paths are tried at one point of the target, so these are scored at others.
TEST_CASE("A band's energy by coarse paths is that by all images", "[sweep]") {
    test::Sweep sweep("coarse-paths", 30, 3);
    for (const int run : sweep.runs) {
        Random random(18 + run);
        double worstDb = 0;
        Scene scene = presetScene("room");
        scene.room->size = {random.uniform(5.6, 9), random.uniform(3.6, 7), random.uniform(2.2, 4)};
        std::ranges::generate(scene.room->reflection, [&] { return random.uniform(0.3, 0.75); });
        scene.maskers.resize(2 + random.below(7));
        scene.targets[0].radius = random.uniform(0.02, 0.2);
        const double low = 30 * std::pow(20, random.uniform(0, 1));
        scene.signal = NoiseSignal{{low, low + 60 * std::pow(15, random.uniform(0, 1))}};
        scene.design.taps = 2048;
        const Design exact = design(scene);
        const BandResponse band = bandResponse(exact);
        const Design coarse = withPathsForSums(exact, band, {});
        sweep.count(run, "Rooms in which no image could be left out", 14,
                    coarse.setup.paths == exact.setup.paths);
        for (const Probe& probe : probesOnSphere(scene.targets[0].center, 0.9 * scene.targets[0].radius, 5)) {
            const double ratio =
                bandResidualPower(coarse, band, probe) / bandResidualPower(exact, band, probe);
            worstDb = std::max(worstDb, std::abs(powerToDb(ratio)));
        }
        sweep.add(run, {"The energy at five points of the target, either way, in dB", 0.05}, worstDb);
    }
    sweep.conclude();
}

TEST_CASE("A batch of trials hears what the moved and mistuned loudspeakers really give") {
    Scene scene = presetScene("array-8");
    scene.design.method = Method::leastSquares;
    const Setup setup = design(scene).setup;
    const std::vector<Probe> probes = probesOnSphere(scene.targets[0].center, scene.targets[0].radius, 7);
    const FrequencyGrid grid{200, 10, 30};
    const std::vector<PerturbedFields> models = PerturbedFields::over(setup, grid, probes, {});
    Random random(1);
    const Eigen::VectorXcd weights = Eigen::VectorXcd::NullaryExpr(
        setup.maskerCount(), [&] { return std::polar(0.3, random.uniform(0, 2 * pi)); });
    std::vector<Errors> draws;
    for (int trial = 0; trial < 300; ++trial) {
        const Tolerances tolerances{trial % 3 == 0 ? 0 : 0.005, 1, 5, scene.tolerances.speed};
        draws.push_back(ToleranceModel(tolerances, setup.speed).draw(setup.maskerCount(), random));
    }

    std::vector<int> visits(draws.size());
    double worst = 0;
    for (const std::vector<Eigen::Index>& group : TrialBatch::groupsOf(models.front(), draws)) {
        TrialBatch batch(models.front(), draws, group);
        for (const PerturbedFields& model : std::span(models).subspan(1)) {
            batch.moveTo(model);
        }
        const Eigen::MatrixXcd ratios = batch.maskers(weights).cwiseQuotient(batch.source());
        for (Eigen::Index column = 0; column < ratios.cols(); ++column) {
            const Errors& errors = draws[group[column]];
            ++visits[group[column]];
            const double k = wavenumber(490, setup.speed + errors.speed * scene.tolerances.speed);
            for (Eigen::Index row = 0; row < ratios.rows(); ++row) {
                const auto wave = [&](Vec3 from) {
                    const double r = distance(from, probes[row].position);
                    return std::polar(1 / r, -k * r);
                };
                Complex sum;
                for (int j = 0; j < setup.maskerCount(); ++j) {
                    sum +=
                        weights[j] * errors.factors[j] * wave(setup.maskers()[j].position + errors.shifts[j]);
                }
                worst = std::max(worst, std::abs(ratios(row, column) - sum / wave(scene.source.position)));
            }
        }
    }
    CHECK(std::ranges::count(visits, 1) == 300);
    CHECK(worst < 2e-3); // where the shifts alone change it by 0.04
}
