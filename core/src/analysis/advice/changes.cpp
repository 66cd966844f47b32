#include "analysis/advice/changes.h"

#include "acoustics/walls.h"

#include <hushfield/analysis/mean_residual.h>
#include <hushfield/scene/retune.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

Rivals otherMethods(const Setup& setup) {
    const Scene& scene = setup.scene;
    Rivals rivals;
    const auto offer = [&](Scene changed, Method method, const std::string& detail) {
        const bool wasSet = changed.design.regularization.has_value();
        changed.design.method = method;
        changed.design.regularization.reset();
        if (changed != scene) {
            rivals.push_back({ChangeKind::method,
                              "Use the method \"" + methodName(method) + '"' + detail +
                                  (wasSet ? ", with automatic regularisation." : "."),
                              std::move(changed)});
        }
    };
    if (isOptimizing(scene.design.method)) {
        offer(scene, Method::robust, "");
        offer(scene, Method::leastSquares, "");
        return rivals;
    }
    if (!scene.maskers.empty() || scene.measurement) {
        Scene listed = scene;
        listed.design.count.reset();
        offer(listed, Method::robust, " on the scene's own loudspeakers");
    } else if (const std::optional<Scene> standing = withStandingMaskers(setup)) {
        offer(*standing, Method::robust, ", with the maskers where they stand");
    }
    if (!scene.measurement && setup.maskerCount() <= 2) {
        Scene placed = scene;
        placed.design.count = setup.maskerCount() > 0 ? setup.maskerCount() : 2;
        offer(placed, Method::robust,
              ", and let it place " + std::string(placed.design.count == 1 ? "the masker" : "two maskers"));
    }
    return rivals;
}

Rivals smallerTargets(Scene scene) {
    if (std::ranges::max(scene.targets, {}, &Target::radius).radius == 0) {
        return {};
    }
    for (Target& target : scene.targets) {
        target.radius = roundedToDigits(target.radius * 2 / 3, 2);
    }
    std::string text = scene.targets.size() == 1 ? "Shrink the target to a radius of " +
                                                       formatNumber(scene.targets[0].radius) + " m."
                                                 : "Shrink every target by a third.";
    return {{ChangeKind::smallerTarget, text + " The listener must then keep stiller.", std::move(scene)}};
}

std::size_t targetThatFaresWorst(const Design& design, const Job& job) {
    const std::vector<Target>& targets = design.setup.scene.targets;
    std::vector<double> residuals;
    Design alone = design;
    for (std::size_t i = 0; targets.size() > 1 && i < targets.size(); ++i) {
        alone.setup.scene.targets = {targets[i]};
        residuals.push_back(meanResidual(alone, job).db);
    }
    return std::ranges::max_element(residuals) - residuals.begin();
}

/// Far quicker than a forecast in a room: least squares at a few tones, regularised as tolerances would.
double roughResidualDb(const Scene& scene, const Setup& present, const Job& job) {
    Scene rough = withStandingMaskers(present).value_or(scene);
    rough.targets = scene.targets;
    rough.signal = fewTonesFor(scene.signal);
    rough.design.method = Method::leastSquares;
    rough.design.regularization = 0.01;
    try {
        return meanResidual(design(rough, limits::highestSampleRate, job), job).db;
    } catch (const InputError&) {
        return HUGE_VAL;
    }
}

/// A seated listener keeps their height, so it moves along and across the line from the source, on the level.
Rivals movedTargets(const Design& design, const Job& job) {
    const Scene& scene = design.setup.scene;
    const std::size_t index = targetThatFaresWorst(design, job);
    const Target& target = scene.targets[index];
    const Vec3 ray = target.center - scene.source.position;
    const Vec3 along = ray.x == 0 && ray.y == 0 ? Vec3{1, 0, 0} : normalized({ray.x, ray.y, 0});
    const Vec3 across{-along.y, along.x, 0};
    const double step = std::max(2 * target.radius, length(ray) / 6);
    Rivals rivals;
    for (const Vec3 direction : {along, -1 * along, across, -1 * across}) {
        Scene moved = scene;
        Vec3& center = moved.targets[index].center;
        center = roundedPlace(center + step * direction, step);
        center.z = target.center.z;
        if (isInside(wallsOf(scene), center, target.radius)) {
            std::string text =
                "Move " + (scene.targets.size() == 1 ? "the target" : "target " + std::to_string(index + 1)) +
                " by " + formatRounded(step, 2) + " m, to " + placeText(center) + '.';
            rivals.push_back({ChangeKind::movedTarget, std::move(text), std::move(moved)});
        }
    }
    if (scene.room && !rivals.empty()) {
        std::vector<double> residuals(rivals.size());
        std::ranges::transform(rivals, residuals.begin(), [&](const Suggestion& rival) {
            return roughResidualDb(rival.scene, design.setup, job);
        });
        return {rivals[std::ranges::min_element(residuals) - residuals.begin()]};
    }
    return rivals;
}

Rivals lowerSignal(Scene scene) {
    std::string text;
    if (const std::optional<Band> band = bandOf(scene.signal)) {
        const Band narrower{band->low,
                            roundedToDigits(std::max(band->high / 2, std::sqrt(band->low * band->high)), 3)};
        if (auto* noise = std::get_if<NoiseSignal>(&scene.signal)) {
            noise->band = narrower;
        } else {
            scene.signal = InputSignal{narrower};
        }
        text = "Narrow the band to end at " + formatNumber(narrower.high) + " Hz.";
    } else {
        const double lower = leadingFrequency(scene.signal) / 2;
        if (lower < 100) { // few loudspeakers play there, and hearing has little of its range left
            return {};
        }
        retune(scene.signal, lower);
        text = "Play an octave lower, at " + formatRounded(lower, 6) + " Hz.";
    }
    return {{ChangeKind::signal, std::move(text), std::move(scene)}};
}

Rivals tighterTolerance(Scene scene, ErrorKind kind) {
    struct Remedy {
        double Tolerances::* member;
        const char* action;
        const char* unit;
    };
    constexpr std::array<Remedy, 4> remedies{
        {{&Tolerances::position, "Place the maskers to within ", " m"},
         {&Tolerances::gainDb, "Match the maskers' gains to ", " dB"},
         {&Tolerances::phaseDeg, "Match the maskers' phases to ", " degrees"},
         {&Tolerances::speed, "Hold the speed of sound to ", " m/s"}}};
    const Remedy& remedy = remedies.at(static_cast<std::size_t>(kind));
    const double tighter = scene.tolerances.*remedy.member /= 2;
    return {{ChangeKind::tolerances,
             remedy.action + formatRounded(tighter) + remedy.unit +
                 ", half of that tolerance. The gain is real only once the rig is that exact.",
             std::move(scene)}};
}

Rivals measuring(const Setup& setup) {
    std::optional<Scene> scene = withStandingMaskers(setup);
    if (!scene) {
        return {};
    }
    Tolerances& errors = scene->tolerances;
    errors = {errors.position / 5, errors.gainDb / 5, errors.phaseDeg / 5, errors.speed};
    return {
        {ChangeKind::measuring,
         "Measure the room. This gain assumes enough places, and that measuring leaves a fifth of the errors "
         "of position, gain and phase.",
         std::move(*scene)}};
}

} // namespace

TonesSignal fewTonesFor(const Signal& signal) {
    constexpr std::size_t most = 4;
    std::vector<Partial> partials = partialsOf(signal);
    std::ranges::stable_sort(partials, std::greater<>(),
                             [](const Partial& partial) { return std::abs(partial.gain); });
    partials.resize(std::min(most, partials.size()));
    const std::optional<Band> band = bandOf(signal);
    for (std::size_t i = 0; band && i < most; ++i) {
        partials.push_back({std::lerp(band->low, band->high, (static_cast<double>(i) + 0.5) / most)});
    }
    return {partials};
}

double roundedToDigits(double value, int digits) {
    return parseNumber(formatRounded(value, digits)).value_or(value);
}

Vec3 roundedPlace(Vec3 place, double scale) {
    const double parts = std::pow(10.0, std::max(0.0, 1 - std::floor(std::log10(scale))));
    return Vec3{std::round(parts * place.x), std::round(parts * place.y), std::round(parts * place.z)} /
           parts;
}

std::string placeText(Vec3 place) {
    const auto text = [](double metres) { return formatRounded(metres + 0.0, 8); };
    return '(' + text(place.x) + ", " + text(place.y) + ", " + text(place.z) + ')';
}

std::optional<Scene> withStandingMaskers(const Setup& setup) {
    if (usesFixedMaskers(setup.scene)) {
        return setup.maskerCount() > 0 ? std::optional(setup.scene) : std::nullopt;
    }
    if (setup.maskerCount() == 0 || setup.maskers().front().shellRadius > 0) {
        return std::nullopt;
    }
    Scene scene = setup.scene;
    scene.maskers.clear();
    for (const Channel& masker : setup.maskers()) {
        scene.maskers.push_back({masker.position, masker.name, {}, masker.wiring});
    }
    scene.design.count.reset();
    scene.design.method = isOptimizing(scene.design.method) ? scene.design.method : Method::robust;
    return scene;
}

std::vector<Rivals> plainChanges(const Design& design, const MeanForecast& forecast, const Job& job) {
    const Scene& scene = design.setup.scene;
    std::vector<Rivals> changes{otherMethods(design.setup)};
    if (design.setup.maskerCount() == 0) {
        return changes;
    }
    changes.push_back(lowerSignal(scene));
    if (!forecast.costs.empty()) {
        changes.push_back(tighterTolerance(scene, forecast.costs.front().kind));
    }
    if (!scene.measurement) {
        changes.push_back(smallerTargets(scene));
        changes.push_back(movedTargets(design, job));
        changes.push_back(measuring(design.setup));
    }
    return changes;
}

} // namespace hushfield
