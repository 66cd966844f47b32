#include "support/plain_acoustics.h"

#include <hushfield/analysis/field_map.h>
#include <hushfield/analysis/probe.h>
#include <hushfield/analysis/residual.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// A program's own paths, with only what it must implement. Every channel reaches every probe alike.
class EvenPaths final : public Paths {
public:
    explicit EvenPaths(PathModel claimed) : kind(claimed) {}
    PathModel model() const override { return kind; }
    int channelCount() const override { return 2; }
    void transfer(double, std::span<const Probe>, std::span<Complex> out) const override {
        std::ranges::fill(out, 1);
    }
    void spectrum(const FrequencyGrid&, const Probe&, std::span<Complex> out) const override {
        std::ranges::fill(out, 1);
    }

private:
    PathModel kind;
};

} // namespace

TEST_CASE("Residuals, probes and maps all go through a program's own paths") {
    Design played = design(labScene({.method = Method::onePoint}));
    played.setup.paths = std::make_shared<EvenPaths>(GENERATE(PathModel::freeField, PathModel::room));
    played.tones[0].weights = {1, -0.9};

    CHECK(worstResidual(played, played.tones[0]).db == Approx(-20));
    const Probed<Complex> heard = probeTone(played, played.tones[0], {1, 2, 0});
    CHECK(std::abs(heard.total / heard.source) == Approx(0.1));
    const FieldMap map = fieldMap(played, {.window = sceneWindow(played.setup), .columns = 4, .rows = 4});
    CHECK_THAT(map.db, Catch::Approx(std::vector<float>(16, -20)));
}
