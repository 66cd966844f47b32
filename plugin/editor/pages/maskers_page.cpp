#include "editor/forms/wording.h"
#include "editor/pages/scene_form.h"

#include <hushfield/scene/layout.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

struct MethodText {
    const char* name;
    const char* summary;
};

// In the order of Method.
constexpr std::array<MethodText, 8> methodTexts{
    {{"None", "The source plays alone."},
     {"One point", "One masker on the line to the target, which cancels the source at its centre."},
     {"Two points", "One masker before the source and one behind it: a far wider silence than one gives."},
     {"Two points, best phases", "Two points, with their phases tuned to the whole target."},
     {"Shell", "Maskers on a sphere round the source, which silence it in all directions."},
     {"Minimax", "The lowest worst residual that ideal loudspeakers can reach."},
     {"Least squares", "The least energy in the targets. Quick, and stable for any array."},
     {"Robust", "The lowest residual to expect when loudspeakers are off by the tolerances."}}};

void describeOptimiser(SceneForm& form, const Part<DesignSettings>& design) {
    const Scene& scene = form.scene;
    if (!scene.measurement) {
        form.choice({"design.count", "Positions", "", "Whether the design places the maskers, or you do."},
                    {"Placed by the design", "Fixed by me"}, scene.design.count ? 0 : 1,
                    [&workspace = form.workspace](int fixed) {
                        if (fixed == 0) {
                            workspace.edit("Place the maskers", [](Scene& s) { s.design.count = 2; });
                        } else if (workspace.scene().maskers.empty()) {
                            workspace.fixPlacedMaskers();
                        } else {
                            workspace.edit("Use fixed maskers", [](Scene& s) { s.design.count.reset(); });
                        }
                    });
    }
    if (!usesFixedMaskers(scene)) {
        form.bind({"design.count", "Maskers", "", "How many maskers the design places."},
                  contentOf(partOf(design, &DesignSettings::count)));
        form.bind({"design.loudspeakerWidth", "Least spacing", "m",
                   "A loudspeaker's width: no two placed maskers stand closer."},
                  partOf(design, &DesignSettings::loudspeakerWidth));
    }
    if (scene.design.method == Method::leastSquares || scene.measurement || scene.design.regularization) {
        form.bind({"design.regularization", "Regularisation", "",
                   "Trades depth for smaller drives, relative to the mean power of the maskers' paths. Empty "
                   "chooses it for you."},
                  partOf(design, &DesignSettings::regularization), "automatic");
    }
}

void describeMasker(SceneForm& form, int index) {
    form.buttons(
        {.help = "Swaps its part with the source's. Both keep their places, outputs and measured responses."},
        {{"Make this the source", [&workspace = form.workspace, index] { workspace.makeSource(index); },
          canMakeSource(form.scene)}});
    const auto masker = entryOf(partOf(&Scene::maskers), index);
    const auto wiring = partOf(masker, &Masker::wiring);
    const std::string field = entryField("maskers", index);
    form.bind({field + ".position", "Position", "m", "Where this loudspeaker stands."},
              partOf(masker, &Masker::position));
    form.bind({field + ".name", "Name", "", "Shown in the table of outputs."}, partOf(masker, &Masker::name),
              "none");
    form.bind(
        {field + ".output", "Output", "", "The output that drives it. Empty takes the lowest free one."},
        partOf(masker, &Masker::output), "automatic");
    form.bind({field + ".gainDb", "Gain", "dB",
               "Corrects a loudspeaker that is louder or quieter than the source's."},
              partOf(wiring, &Wiring::gainDb));
    form.bind({field + ".delay", "Delay", "s", "Corrects a loudspeaker that sounds earlier or later."},
              partOf(wiring, &Wiring::delay));
    form.bind({field + ".invert", "Invert polarity", "",
               "Corrects a loudspeaker that is wired the other way round."},
              partOf(wiring, &Wiring::invert));
}

/// The mean of the positions that move together.
Vec3 middleOfLoudspeakers(const Scene& scene, bool withSource) {
    Vec3 sum = withSource ? scene.source.position : Vec3{};
    for (const Masker& masker : scene.maskers) {
        sum = sum + masker.position;
    }
    const Vec3 mean = sum / std::max(1.0, static_cast<double>(scene.maskers.size() + (withSource ? 1 : 0)));
    const auto toMicrometres = [](double metres) { return std::round(metres * 1e6) / 1e6 + 0.0; };
    return {toMicrometres(mean.x), toMicrometres(mean.y), toMicrometres(mean.z)};
}

void describeArray(SceneForm& form) {
    Workspace& workspace = form.workspace;
    const auto moveAll = [&workspace](const std::string& name, const LayoutMove& move) {
        workspace.edit(name, [&](Scene& s) {
            s.maskers = movedMaskers(s.maskers, move);
            if (workspace.movesSourceToo) {
                s.source.position = move(s.source.position);
            }
        });
    };
    const Vec3 middle = middleOfLoudspeakers(form.scene, workspace.movesSourceToo);
    const auto target = workspace.shownTarget();
    const Vec3 pivot = target ? target->center : middle;
    form.heading("All loudspeakers",
                 {{"Centre on target", [=] { moveAll("Centre the loudspeakers", {middle, pivot}); },
                   middle != pivot}});
    form.numbers(
        {"maskersTogether.middle", "Middle", "m", "The mean of their positions. Change it to move them all."},
        {{"x", middle.x}, {"y", middle.y}, {"z", middle.z}},
        [&workspace, moveAll](int axis, double coordinate) {
            const Vec3 from = middleOfLoudspeakers(workspace.scene(), workspace.movesSourceToo);
            Vec3 to = from;
            to[axis] = coordinate;
            moveAll("Move the loudspeakers", {from, to});
        });
    form.optionalNumber({"maskersTogether.turn", "Turn by", "\u00b0",
                         "Turns them all round the target, anticlockwise from above."},
                        {}, "0", [=](std::optional<double> degrees) {
                            moveAll("Turn the loudspeakers", {pivot, pivot, degrees.value_or(0)});
                        });
    form.toggle({"maskersTogether.source", "With the source", "", "Off, the source stays where it is."},
                workspace.movesSourceToo, [&workspace](bool on) { workspace.movesSourceToo = on; });
}

/// The recipe with its blanks filled in from the scene.
LayoutRecipe completed(LayoutRecipe recipe, const Scene& scene) {
    const Vec3 source = scene.source.position;
    const double range = scene.targets.empty() ? 3 : distance(scene.targets[0].center, source);
    const double size = roughly(std::max(scene.source.clearance, range / 5));
    recipe.center = recipe.center.value_or(source);
    recipe.radius = recipe.radius.value_or(size);
    recipe.first = recipe.first.value_or(tidy(source + Vec3{size, -size, 0}));
    recipe.last = recipe.last.value_or(tidy(source + Vec3{size, size, 0}));
    return recipe;
}

std::vector<Masker> generated(const LayoutRecipe& recipe) {
    if (recipe.shape == LayoutRecipe::Shape::line) {
        return lineLayout(*recipe.first, *recipe.last, recipe.count);
    }
    return (recipe.shape == LayoutRecipe::Shape::ring ? ringLayout : sphereLayout)(
        *recipe.center, *recipe.radius, recipe.count);
}

} // namespace

void describeDesign(SceneForm& form) {
    const auto design = partOf(&Scene::design);
    const Method method = form.scene.design.method;
    std::vector<std::string> names;
    names.reserve(methodTexts.size());
    for (const MethodText& text : methodTexts) {
        names.emplace_back(text.name);
    }
    form.heading("Design");
    const Caption caption{"design.method", "Method", "", "How the maskers' signals are found."};
    form.choice(caption, names, static_cast<int>(method), form.setter<int>(caption, [](Scene& s, int chosen) {
        setMethod(s, static_cast<Method>(chosen));
    }));
    form.note(methodTexts.at(static_cast<std::size_t>(method)).summary);

    if (method == Method::onePoint) {
        form.bindChoice(
            {"design.side", "Side", "", "Whether the masker stands before the source or behind it."},
            partOf(design, &DesignSettings::side), {"Front", "Back"});
    } else if (method == Method::shell) {
        form.bind({"design.radius", "Shell radius", "m", "Empty chooses one that suits the wavelength."},
                  partOf(design, &DesignSettings::radius), "automatic");
        form.bind({"design.count", "Loudspeakers", "",
                   "Empty is the ideal shell, which is plotted but not played."},
                  partOf(design, &DesignSettings::count), "ideal");
    } else if (isOptimizing(method)) {
        describeOptimiser(form, design);
    }
    if (isOptimizing(method) || method == Method::shell) {
        form.bind({"design.maxGain", "Largest drive", "\u00d7",
                   "No masker's amplitude passes this multiple of the source's."},
                  partOf(design, &DesignSettings::maxGain));
    }
    if (!form.scene.keep.empty() || (form.scene.measurement && !form.scene.measurement->keep.empty())) {
        form.bind({"design.maxChangeDb", "Largest change", "dB",
                   "The most that the maskers may add in a kept zone, relative to the source there."},
                  partOf(design, &DesignSettings::maxChangeDb));
    }
    if (bandOf(form.scene.signal) && method != Method::none) {
        form.bind({"design.taps", "Filter taps", "", "The filters' length, in samples at 48 kHz."},
                  partOf(design, &DesignSettings::taps), "automatic");
    }
}

void describeMaskers(SceneForm& form) {
    Workspace& workspace = form.workspace;
    const Scene& scene = form.scene;
    const int count = static_cast<int>(scene.maskers.size());
    if (!usesFixedMaskers(scene)) {
        if (hasPlacedMaskers(scene, workspace.solution().setup)) {
            form.heading("Loudspeakers");
            form.note("The design has placed " + counted(workspace.solution().setup.maskerCount(), "masker") +
                      ". Fix them to move, name and wire each one yourself.");
            form.buttons(
                {"maskers", "", "", "Keeps the maskers where they are now, as loudspeakers of your own."},
                {{"Fix them where they are", [&workspace] { workspace.fixPlacedMaskers(); }}});
        }
        if (count > 0) {
            form.note("The scene keeps " + counted(count, "fixed loudspeaker") + ", unused by this design.");
            form.buttons({"maskers"}, {form.editing("Forget them", "Delete maskers",
                                                    [](Scene& s) { s.maskers.clear(); })});
        }
        return;
    }
    const Item shown{Item::Kind::masker, entryWithin(workspace.shown.masker, count)};
    form.heading("Loudspeakers", scene.measurement ? std::vector<Action>{} : form.listActions(shown));
    form.rows.back().caption.field = "maskers";
    if (count > 0) {
        const auto nameOf = [&](int n) {
            const Masker& masker = scene.maskers[n];
            return std::to_string(n + 1) + (!masker.name.empty() ? ": " + masker.name
                                            : masker.output ? ": output " + std::to_string(*masker.output)
                                                            : " of " + std::to_string(count));
        };
        describeMasker(form, form.chooseEntry({"", "Masker", "", "The loudspeaker to edit."}, count,
                                              workspace.shown.masker, nameOf));
        describeArray(form);
    } else if (scene.measurement) {
        form.note("Each measured response after the first is a masker. List them to name and wire them.");
        form.buttons({}, {form.editing("List the maskers", "List the maskers", [](Scene& s) {
                         s.maskers.resize(std::max<std::size_t>(s.measurement.value().responses.size(), 1) -
                                          1);
                     })});
    }
}

void describeLayouts(SceneForm& form) {
    Workspace& workspace = form.workspace;
    LayoutRecipe& recipe = workspace.recipe;
    const LayoutRecipe filled = completed(recipe, form.scene);
    form.heading("New layout", {{"Import\u2026", [&workspace] { workspace.askToImportLayout(); }}});
    form.rows.back().caption.help =
        "Import " + std::string(layoutFormats) + ", or drop the file on the window.";
    if (form.scene.measurement) {
        form.note("A layout must have the loudspeakers that were measured.");
        return;
    }
    form.choice({"layout.shape", "Shape", "", "A ring is horizontal. A sphere is covered evenly."},
                {"Line", "Ring", "Sphere"}, static_cast<int>(recipe.shape),
                [&recipe](int shape) { recipe.shape = static_cast<LayoutRecipe::Shape>(shape); });
    form.integer(
        {"layout.count", "Loudspeakers", "", "How many to lay out."}, recipe.count, [&recipe](int count) {
            if (count < 1 || count > limits::maskers) {
                throw InputError("", "Type a number from 1 to " + std::to_string(limits::maskers) + ".");
            }
            recipe.count = count;
        });
    if (recipe.shape == LayoutRecipe::Shape::line) {
        form.vector({"layout.first", "First", "m", "One end of the line."}, *filled.first,
                    [&recipe](Vec3 point) { recipe.first = point; });
        form.vector({"layout.last", "Last", "m", "The other end."}, *filled.last,
                    [&recipe](Vec3 point) { recipe.last = point; });
    } else {
        form.vector({"layout.center", "Centre", "m", "The middle of the layout."}, *filled.center,
                    [&recipe](Vec3 point) { recipe.center = point; });
        form.number({"layout.radius", "Radius", "m", "Each loudspeaker's distance from the centre."},
                    *filled.radius, [&recipe](double radius) { recipe.radius = radius; });
    }
    form.buttons({"layout.generate", "", "", "Replaces the scene's maskers with this layout."},
                 {form.editing("Use this layout", "Generate layout", [&recipe](Scene& s) {
                     s = withMaskers(s, generated(completed(recipe, s)));
                 })});
}

void describeTrims(SceneForm& form) {
    if (form.scene.design.method == Method::none) {
        return;
    }
    const auto controls = partOf(&Scene::controls);
    form.heading("Trim all maskers");
    form.bind({"controls.maskerGainDb", "Gain trim", "dB",
               "Detunes the cancellation on purpose. A host can automate it."},
              partOf(controls, &Controls::maskerGainDb));
    if (!bandOf(form.scene.signal)) {
        form.bind(
            {"controls.maskerPhaseDeg", "Phase trim", "\u00b0", "Turns the phase of every masker's tone."},
            partOf(controls, &Controls::maskerPhaseDeg));
    }
}

} // namespace hushfield::editor
