#include "editor/pages/scene_form.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <charconv>

namespace hushfield::editor {
namespace {

Part<Profile> profilePart() {
    return partOf(partOf(&Scene::source), &Source::profile);
}

/// A signal of another type, near the frequencies of the old one.
Signal signalOfType(int type, const Signal& old) {
    const double frequency = bandOf(old) ? roughly(leadingFrequency(old)) : leadingFrequency(old);
    const Band band = bandOf(old).value_or(Band{roughly(frequency / 2), roughly(frequency * 2)});
    const std::array<Signal, 4> signals{ToneSignal{frequency},
                                        TonesSignal{{{frequency}, {2 * frequency, 0.5}}}, NoiseSignal{band},
                                        InputSignal{bandOf(old).value_or(InputSignal{}.band)}};
    return signals.at(type);
}

void describePartials(SceneForm& form) {
    const auto list = partOf(as<TonesSignal>(partOf(&Scene::signal)), &TonesSignal::partials);
    const std::vector<Partial>& partials = list(form.scene);
    int& shown = form.workspace.shown.partial;
    const int i = form.chooseEntry({"signal.partials", "Partial", "", "The partial to edit."},
                                   static_cast<int>(partials.size()), shown, [&](int n) {
                                       return std::to_string(n + 1) + ": " +
                                              formatRounded(partials[n].frequency, 6) + " Hz";
                                   });
    const std::string field = entryField("signal.partials", i);
    const auto partial = entryOf(list, i);
    form.bind({field + ".frequency", "Frequency", "Hz", "This partial's frequency."},
              partOf(partial, &Partial::frequency));
    form.bind({field + ".gain", "Gain", "", "Its amplitude, relative to the other partials."},
              partOf(partial, &Partial::gain));
    form.bind({field + ".phase", "Phase", "rad", "Its phase at the start."},
              partOf(partial, &Partial::phase));
    const auto add = [list, &shown](Scene& s) {
        std::vector<Partial>& all = list(s);
        shown = static_cast<int>(all.size());
        all.push_back({tidy(all.back().frequency + all.front().frequency), all.back().gain});
    };
    const auto remove = [list, partial](Scene& s) {
        list(s).erase(list(s).begin() + (&partial(s) - list(s).data()));
    };
    form.buttons({},
                 {form.editing("Add partial", "Add partial", add, std::ssize(partials) < limits::partials),
                  form.editing("Remove partial", "Delete partial", remove, partials.size() > 1)});
}

void describeBand(SceneForm& form, const Part<Band>& band) {
    const Caption caption{"signal.band", "Band", "Hz",
                          "The signal is kept, and masked, between these frequencies."};
    form.numbers(caption, {{"from", band(form.scene).low}, {"to", band(form.scene).high}},
                 [&workspace = form.workspace, band](int end, double frequency) {
                     SceneForm::apply(workspace, "Change band",
                                      [&](Scene& s) { (end == 0 ? band(s).low : band(s).high) = frequency; });
                 });
}

void describeNoise(SceneForm& form) {
    const auto noise = as<NoiseSignal>(partOf(&Scene::signal));
    describeBand(form, partOf(noise, &NoiseSignal::band));
    form.bindChoice(
        {"signal.color", "Colour", "", "White has equal energy in each hertz, pink in each octave."},
        partOf(noise, &NoiseSignal::color), {"White", "Pink"});
    // As text, since a double cannot hold every seed.
    const Caption seed{"signal.seed", "Seed", "", "The same seed plays the same noise."};
    form.text(seed, std::to_string(noise(form.scene).seed),
              form.setter<std::string>(seed, [noise](Scene& s, const std::string& typed) {
                  const std::string digits(trimmed(typed));
                  const char* last = digits.data() + digits.size();
                  const auto [end, error] = std::from_chars(digits.data(), last, noise(s).seed);
                  if (error != std::errc() || end != last) {
                      throw InputError("", "This needs a whole number from 0, of at most 19 digits.");
                  }
              }));
}

/// A profile of another type, of a size that suits the scene.
Profile profileOfType(int type, const Scene& scene) {
    const double size = roughly(scene.source.clearance > 0 ? scene.source.clearance / 3 : 0.1);
    const double width = roughly(size / 5);
    const std::array<Profile, 6> profiles{
        PointProfile{},
        GaussianProfile{width},
        SincProfile{size},
        ShellProfile{size, {}},
        RadialProfile{{0, size / 2, size}, {1, 0.5, 0}},
        KernelsProfile{KernelShape::gaussian, width, {{{0, -size / 2, 0}}, {{0, size / 2, 0}}}}};
    return profiles.at(type);
}

/// A first guess at the width of kernels that fill the samples' box with a few hundred.
double kernelWidthFor(const std::vector<WeightedPoint>& samples) {
    Box box;
    for (const WeightedPoint& sample : samples) {
        box.include(sample.position);
    }
    const double diagonal = length(box.size());
    return diagonal > 0 ? roughly(diagonal / 25) : SampledProfile{}.width;
}

void askForSamples(Workspace& workspace) {
    const FileRequest request{FileRequest::Kind::open, "Open a shape: a CSV of x, y, z and value",
                              "*.csv;*.txt"};
    workspace.chooseFiles(request, [&workspace](const EditorContext::Files& files) {
        const auto samples =
            std::make_shared<const std::vector<WeightedPoint>>(loadShapeSamples(files.front()));
        workspace.edit("Load shape", [&](Scene& s) {
            SampledProfile shape{toUtf8(files.front().filename()), KernelShape::gaussian,
                                 kernelWidthFor(*samples), samples};
            if (const auto* old = std::get_if<SampledProfile>(&s.source.profile)) {
                shape.kernel = old->kernel;
            }
            s.source.profile = shape;
        });
    });
}

void describeTable(SceneForm& form, const Caption& caption, const Part<std::vector<double>>& column) {
    std::string text;
    for (const double value : column(form.scene)) {
        text += (text.empty() ? "" : "; ") + formatNumber(value);
    }
    form.text(caption, text, form.setter<std::string>(caption, [column](Scene& s, const std::string& typed) {
        column(s) = typedList(typed);
    }));
}

void describeRadial(SceneForm& form) {
    constexpr std::size_t longestTypedList = 200;
    const auto radii = partOf(as<RadialProfile>(profilePart()), &RadialProfile::radii);
    const auto values = partOf(as<RadialProfile>(profilePart()), &RadialProfile::values);
    const std::size_t count = std::min(radii(form.scene).size(), values(form.scene).size());
    if (count <= longestTypedList) {
        describeTable(
            form,
            {"source.profile.radii", "Radii", "m", "Rising radii, with semicolons or spaces between them."},
            radii);
        describeTable(form, {"source.profile.values", "Values", "", "The forcing at each radius."}, values);
        return;
    }
    const int i = form.chooseEntry({"source.profile.radii", "Row", "", "The row of the table to edit."},
                                   static_cast<int>(count), form.workspace.shown.profilePoint,
                                   [](int n) { return std::to_string(n + 1); });
    form.bind({entryField("source.profile.radii", i), "Radius", "m", "Radii must rise."}, entryOf(radii, i));
    form.bind({entryField("source.profile.values", i), "Value", "", "The forcing there."},
              entryOf(values, i));
}

void describeKernelShape(SceneForm& form, const Part<KernelShape>& shape, const Part<double>& width) {
    form.bindChoice({"source.profile.kernel", "Kernel shape", "", "The profile of each kernel."}, shape,
                    {"Gaussian", "Truncated sinc"});
    form.bind({"source.profile.width", "Kernel width", "m", "A Gaussian's width, or a sinc's radius."},
              width);
}

void describeKernels(SceneForm& form) {
    const auto sum = as<KernelsProfile>(profilePart());
    describeKernelShape(form, partOf(sum, &KernelsProfile::kernel), partOf(sum, &KernelsProfile::width));
    const auto list = partOf(sum, &KernelsProfile::points);
    const int count = static_cast<int>(list(form.scene).size());
    int& shown = form.workspace.shown.profilePoint;
    const int i =
        form.chooseEntry({"source.profile.points", "Kernel", "", "The kernel to edit."}, count, shown,
                         [&](int n) { return std::to_string(n + 1) + " of " + std::to_string(count); });
    const std::string field = entryField("source.profile.points", i);
    const auto kernel = entryOf(list, i);
    form.bind({field + ".position", "Offset from the source", "m", "Where this kernel's centre lies."},
              partOf(kernel, &WeightedPoint::position));
    form.bind({field + ".weight", "Weight", "", "Its share of the source. It may be negative."},
              partOf(kernel, &WeightedPoint::weight));
    const auto add = [sum, &shown](Scene& s) {
        std::vector<WeightedPoint>& all = sum(s).points;
        shown = static_cast<int>(all.size());
        all.push_back({tidy(all.back().position + Vec3{0, 2 * sum(s).width, 0}), all.back().weight});
    };
    const auto remove = [list, kernel](Scene& s) {
        list(s).erase(list(s).begin() + (&kernel(s) - list(s).data()));
    };
    form.buttons({}, {form.editing("Add kernel", "Add kernel", add, count < limits::kernels),
                      form.editing("Remove kernel", "Delete kernel", remove, count > 1)});
}

void describeSampled(SceneForm& form) {
    const auto shape = as<SampledProfile>(profilePart());
    const SampledProfile& loaded = shape(form.scene);
    form.readout({"source.profile.file", "Samples", "", "The points at which the shape is known."},
                 std::to_string(loaded.samples ? loaded.samples->size() : 0) +
                     (loaded.file.empty() ? "" : " from " + toUtf8(pathFromUtf8(loaded.file).filename())));
    form.buttons({},
                 {{"Load another CSV\u2026", [&workspace = form.workspace] { askForSamples(workspace); }}});
    describeKernelShape(form, partOf(shape, &SampledProfile::kernel), partOf(shape, &SampledProfile::width));
}

void describeProfile(SceneForm& form) {
    const Profile& profile = form.scene.source.profile;
    form.choice({"source.profile", "Profile", "", "How the source's forcing is spread in space."},
                {"Point", "Gaussian", "Truncated sinc", "Shell", "Radial table", "Sum of kernels",
                 "Shape from CSV\u2026"},
                static_cast<int>(profile.index()), [&workspace = form.workspace](int type) {
                    if (type + 1 == std::variant_size_v<Profile>) {
                        askForSamples(workspace);
                    } else {
                        workspace.edit("Change profile",
                                       [type](Scene& s) { s.source.profile = profileOfType(type, s); });
                    }
                });
    if (std::holds_alternative<GaussianProfile>(profile)) {
        form.bind({"source.profile.width", "Width", "m",
                   "The Gaussian's standard deviation. Its core is 8 widths."},
                  partOf(as<GaussianProfile>(profilePart()), &GaussianProfile::width));
    } else if (std::holds_alternative<SincProfile>(profile)) {
        form.bind({"source.profile.radius", "Radius", "m", "The sinc is cut off at its first zero, here."},
                  partOf(as<SincProfile>(profilePart()), &SincProfile::radius));
    } else if (std::holds_alternative<ShellProfile>(profile)) {
        const auto shell = as<ShellProfile>(profilePart());
        form.bind({"source.profile.radius", "Radius", "m", "The shell's radius."},
                  partOf(shell, &ShellProfile::radius));
        form.bind(
            {"source.profile.count", "Loudspeakers", "",
             "Plays the shell on this many loudspeakers. Leave it empty for an ideal shell on one output."},
            partOf(shell, &ShellProfile::count), "ideal");
    } else if (std::holds_alternative<RadialProfile>(profile)) {
        describeRadial(form);
    } else if (std::holds_alternative<KernelsProfile>(profile)) {
        describeKernels(form);
    } else if (std::holds_alternative<SampledProfile>(profile)) {
        describeSampled(form);
    }
    if (!std::holds_alternative<PointProfile>(profile)) {
        for (const std::string& sentence : form.workspace.analysis.findings().aboutSource) {
            form.note(sentence);
        }
    }
}

} // namespace

void describeSignal(SceneForm& form) {
    const Signal& signal = form.scene.signal;
    form.heading("Signal");
    const Caption type{"signal", "Signal", "", "What the source plays."};
    form.choice({type.field, "Type", "", type.help}, {"Tone", "Several tones", "Noise", "Input 1"},
                static_cast<int>(signal.index()), form.setter<int>(type, [](Scene& s, int chosen) {
                    s.signal = signalOfType(chosen, s.signal);
                }));
    if (std::holds_alternative<ToneSignal>(signal)) {
        form.bind({"signal.frequency", "Frequency", "Hz", "The tone's frequency. It plays exactly as typed."},
                  partOf(as<ToneSignal>(partOf(&Scene::signal)), &ToneSignal::frequency));
    } else if (std::holds_alternative<TonesSignal>(signal)) {
        describePartials(form);
    } else if (std::holds_alternative<NoiseSignal>(signal)) {
        describeNoise(form);
    } else {
        describeBand(form, partOf(as<InputSignal>(partOf(&Scene::signal)), &InputSignal::band));
    }
}

void describeSourceRows(SceneForm& form) {
    const auto source = partOf(&Scene::source);
    form.heading("Source");
    form.bind({"source.position", "Position", "m", "Where the source stands. z is up."},
              partOf(source, &Source::position));
    if (!usesFixedMaskers(form.scene)) {
        form.bind(
            {"source.clearance", "Clearance", "m", "No masker is placed nearer to the source than this."},
            partOf(source, &Source::clearance));
    }
    form.bind(
        {"source.output", "Output", "", "The output that plays the source. Empty takes the lowest free one."},
        partOf(source, &Source::output), "automatic");
    if (!form.scene.measurement || !std::holds_alternative<PointProfile>(form.scene.source.profile)) {
        describeProfile(form);
    }
}

} // namespace hushfield::editor
