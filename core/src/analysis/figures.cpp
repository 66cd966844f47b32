#include <hushfield/analysis/figures.h>

#include "acoustics/sources/radial_forcing.h"
#include "analysis/tone_field.h"

#include <hushfield/analysis/solution.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

constexpr double smallRegion = 15;
constexpr double largeRegion = 75;

/// The paper's scene, moved so that the target is at the origin: its plots are in coordinates about x_d.
Solution solvePaperScene(Method method, double radius, Side side, const Job& job) {
    return solve({.medium = GivenSpeed{1500},
                  .signal = ToneSignal{100},
                  .source = {.position = {-750, 0, 0}, .clearance = 15, .profile = GaussianProfile{1}},
                  .targets = {{{}, radius}},
                  .design = {.method = method, .side = side}},
                 48000, job);
}

Curve tabulated(std::string label, double from, double to, int steps,
                const std::function<double(double)>& value) {
    Curve curve{std::move(label)};
    for (int i = 0; i <= steps; ++i) {
        curve.x.push_back(std::lerp(from, to, static_cast<double>(i) / steps));
        curve.y.push_back(value(curve.x.back()));
    }
    return curve;
}

Chart sincFigure() {
    return {.title = "The sinc profile and its truncation (exact)",
            .x = {"r / d"},
            .y = {"Forcing, relative to the centre"},
            .curves = {tabulated("sinc", 0, 5, 250, [](double r) { return sinOverX(pi * r); }),
                       tabulated("Truncated sinc", 0, 5, 250,
                                 [](double r) { return forcingDensity(SincProfile{1}, r); })}};
}

Chart timeFigure(const Design& design, const std::string& name, bool masked) {
    const Tone& tone = design.tones.front();
    const Probed<Complex> heard = probeTone(design, tone, {smallRegion, 0, 0});
    const auto pressure = [&](double t) {
        return ((masked ? heard.total : heard.source) * std::polar(1.0, 2 * pi * tone.frequency * t)).imag();
    };
    // The last wave, that of the back masker, has arrived after 0.52 s.
    return {.title = "Predicted pressure 15 m beyond the centre: " + name,
            .x = {"Time after switch-on (s)"},
            .y = {"Predicted u, for a_s = 1"},
            .curves = {tabulated(name, 0.6, 0.64, 400, pressure)}};
}

double residualAround(const ToneField& field, double r, double degrees) {
    const Probed<Complex> heard =
        field.at({{r * std::cos(toRadians(degrees)), r * std::sin(toRadians(degrees)), 0}});
    return std::abs(heard.total / heard.source);
}

Chart radialFigure(const Design& design, const std::string& name) {
    const ToneField field(design.setup, design.tones.front());
    Chart chart{.title = "Predicted residual along three radial lines: " + name,
                .x = {"Distance r from the target's centre (m)", false, 0},
                .y = {"Predicted residual amplitude", true}};
    for (const double degrees : {0, 90, 180}) {
        chart.curves.push_back(tabulated("Azimuth " + formatNumber(degrees) + " deg", 0.2, smallRegion, 148,
                                         [&](double r) { return residualAround(field, r, degrees); }));
    }
    return chart;
}

Chart angularFigure(const Design& design, const std::string& name) {
    const ToneField field(design.setup, design.tones.front());
    Chart chart{.title = "Predicted residual along five half circles: " + name,
                .x = {"Azimuth about the target's centre (deg)"},
                .y = {"Predicted residual amplitude", true}};
    for (const double r : {1, 2, 4, 8, 15}) {
        chart.curves.push_back(tabulated("r = " + formatNumber(r) + " m", 0, 180, 360,
                                         [&](double degrees) { return residualAround(field, r, degrees); }));
    }
    return chart;
}

MapFigure contourFigure(const Design& design, const std::string& name, double lowDb, double highDb,
                        const Job& job) {
    const double side = 2.2 * design.setup.scene.targets.front().radius;
    const MapRequest request{.window = {.width = side, .height = side}, .columns = 301, .rows = 301};
    return {"Predicted residual about the target's centre: " + name, fieldMap(design, request, job),
            design.setup, lowDb, highDb};
}

/// Figures 8 and 9, which compare the two designs at each radius.
std::vector<Figure> regionFigures(const Job& job) {
    std::vector<double> radii{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 20};
    while (radii.back() < largeRegion) {
        radii.push_back(radii.back() + 5);
    }
    Curve closedForm{"Design 1: closed form", radii};
    Curve optimized{"Design 2: phases optimised", radii};
    Curve ratio{"Design 1 / design 2", radii};
    Curve front{"Front masker", radii};
    Curve back{"Back masker", radii};
    const auto count = static_cast<double>(radii.size());
    for (const double radius : radii) {
        const auto done = static_cast<double>(ratio.y.size());
        const Solution first = solvePaperScene(Method::twoPoint, radius, Side::front, {});
        const Solution second = solvePaperScene(Method::twoPointPhases, radius, Side::front,
                                                job.part(done / count, (done + 1) / count));
        closedForm.y.push_back(fromDb(first.worst.db));
        optimized.y.push_back(fromDb(second.worst.db));
        ratio.y.push_back(fromDb(first.worst.db - second.worst.db));
        front.y.push_back(std::arg(second.tones[0].weights[1] / first.tones[0].weights[1]));
        back.y.push_back(std::arg(second.tones[0].weights[2] / first.tones[0].weights[2]));
    }
    const ChartAxis x{"Radius of the target (m)", false, 0};
    return {{"fig8a-worst-residual", Chart{"Predicted worst residual of two maskers",
                                           x,
                                           {"Predicted E_max", true},
                                           {closedForm, optimized}}},
            {"fig8b-worst-residual-ratio",
             Chart{"Predicted gain from optimising the phases", x, {"Predicted ratio of E_max"}, {ratio}}},
            {"fig9-phase-shifts", Chart{"Predicted best phases, less those of the closed form",
                                        x,
                                        {"Predicted phase shift (rad)"},
                                        {front, back}}}};
}

} // namespace

std::vector<Figure> paperFigures(const Job& job) {
    const Job early = job.part(0, 0);
    const Solution front = solvePaperScene(Method::onePoint, smallRegion, Side::front, early);
    const Solution back = solvePaperScene(Method::onePoint, smallRegion, Side::back, early);
    const Solution both = solvePaperScene(Method::twoPoint, smallRegion, Side::front, early);
    std::vector<Figure> figures{
        {"fig1-sinc", sincFigure()},
        {"fig4a-time-source", timeFigure(front, "source alone", false)},
        {"fig4b-time-front", timeFigure(front, "front masker", true)},
        {"fig4c-time-back", timeFigure(back, "back masker", true)},
        {"fig4d-time-two-points", timeFigure(both, "two maskers", true)},
        {"fig5a-radial-front", radialFigure(front, "front masker")},
        {"fig5b-radial-two-points", radialFigure(both, "two maskers")},
        {"fig6a-angular-front", angularFigure(front, "front masker")},
        {"fig6b-angular-two-points", angularFigure(both, "two maskers")},
        {"fig7a-contours-front", contourFigure(front, "front masker", -110, -50, early)},
        {"fig7b-contours-two-points", contourFigure(both, "two maskers", -190, -110, early)}};
    for (Figure& figure : regionFigures(job)) {
        figures.push_back(std::move(figure));
    }
    const Job late = job.part(1, 1);
    const Solution first = solvePaperScene(Method::twoPoint, largeRegion, Side::front, late);
    const Solution second = solvePaperScene(Method::twoPointPhases, largeRegion, Side::front, late);
    figures.push_back({"fig10a-contours-design-1", contourFigure(first, "design 1", -130, -60, late)});
    figures.push_back({"fig10b-contours-design-2", contourFigure(second, "design 2", -130, -60, late)});
    return figures;
}

} // namespace hushfield
