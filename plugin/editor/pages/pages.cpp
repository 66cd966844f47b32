#include "editor/pages/pages.h"

#include "editor/forms/wording.h"
#include "editor/model/headphones.h"
#include "editor/pages/answers_page.h"
#include "editor/pages/scene_form.h"

#include <hushfield/support/text.h>
#include <hushfield/support/version.h>

namespace hushfield::editor {
namespace {

void describeListener(SceneForm& form, const Part<Audition>& audition) {
    const Scene& scene = form.scene;
    form.heading("Simulated listener");
    if (const ListeningPlaces places = listeningPlaces(scene); places.names.size() > 1) {
        form.choice({"audition.place", "Listen in", "", "Puts the listener in a target or a kept zone."},
                    places.names, places.present,
                    [&workspace = form.workspace](int place) { moveListenerTo(workspace, place); });
    }
    if (scene.measurement) {
        const std::array<int, 2> ears = scene.audition->microphones;
        form.numbers(
            {"audition.microphones", "Ears", "microphone numbers", "The measured microphones to listen at."},
            {{"left", ears[0]}, {"right", ears[1]}},
            [&workspace = form.workspace, audition](int ear, double number) {
                const int microphone = typedInteger(formatNumber(number));
                SceneForm::apply(workspace, "Change ears",
                                 [&](Scene& s) { audition(s).microphones.at(ear) = microphone; });
            });
        return;
    }
    // Typing one coordinate of a listener who follows the target keeps the other two.
    const Part<Vec3> position = [audition](Scene& s) -> Vec3& {
        return audition(s).position.emplace(listenerPosition(s));
    };
    const bool moved = scene.audition->position.has_value();
    form.bind({"audition.position", "Position", "m", "The middle of the head. You can drag it on the map."},
              position);
    form.bind({"audition.facingDeg", "Facing", "\u00b0", "Anticlockwise from +x. Empty faces the source."},
              partOf(audition, &Audition::facingDeg), "the source");
    form.bind({"audition.earDistance", "Ear distance", "m", "From one ear to the other."},
              partOf(audition, &Audition::earDistance));
    form.buttons({}, {form.editing(
                         "Back to the target's centre", "Move listener",
                         [audition](Scene& s) { audition(s).position.reset(); }, moved)});
}

void describeAudition(SceneForm& form) {
    form.heading("Headphones");
    form.toggle({"audition", "Simulate on headphones", "", "Switching this stops the sound."},
                form.scene.audition.has_value(),
                [&workspace = form.workspace](bool on) { workspace.setAudition(on); });
    form.note(
        "A simulation, to try a scene without its loudspeakers. Outputs 1 and 2 carry what would arrive at "
        "two ears, with no head between them. The other outputs are silent.");
    if (form.scene.audition) {
        describeListener(form, contentOf(partOf(&Scene::audition)));
    }
}

void describeNames(SceneForm& form) {
    form.heading("This scene");
    form.bind({"name", "Name", "", "Shown at the top of the window."}, partOf(&Scene::name), "untitled");
    form.bind({"description", "Description", "", "One line on what the scene is for."},
              partOf(&Scene::description), "none");
    if (!form.scene.description.empty()) {
        form.note(form.scene.description);
    }
}

void describeRemote(SceneForm& form) {
    const auto settings = partOf(&Scene::remote);
    form.heading("Remote control");
    form.bind({"remote.enabled", "Listen for OSC", "",
               "Lets Max, Pd or a script play, steer and read this instance."},
              partOf(settings, &Remote::enabled));
    form.bind({"remote.port", "UDP port", "", "Each instance needs its own."},
              partOf(settings, &Remote::port));
    const remote::RemoteStatus status = form.workspace.remoteStatus();
    if (status.problem && !status.listening) {
        form.attach({"remote.port", status.problem->message});
    }
    form.bind({"remote.network", "Accept other machines", "", "Off, it listens on loopback only."},
              partOf(settings, &Remote::network));
    if (form.scene.remote.network) {
        form.attach({"remote.network", "Anyone on the network can start the sound and set its level."},
                    Severity::warning);
    }
    if (status.listening) {
        form.note(asSentence(status.text), Severity::good);
    }
    if (status.listening && status.problem) {
        form.attach({"remote.enabled", "A message was refused. " + plainText(*status.problem)},
                    Severity::warning);
    }
}

void describeHost(SceneForm& form) {
    const Status& status = form.workspace.status();
    form.heading("Audio");
    if (const auto& audio = status.audio) {
        form.readout({"", "Sample rate", "", "Set by the host or the audio device."},
                     formatRounded(audio->sampleRate / 1000, 6) + " kHz");
        form.readout({"", "Inputs", "", "Input 1 is the programme, and microphones use the others."},
                     std::to_string(audio->inputCount));
        form.readout({"", "Outputs", "", "With too few, Hushfield stays silent."},
                     std::to_string(audio->outputCount) + " given, " + std::to_string(status.outputsNeeded) +
                         " needed");
        if (!status.outputsAreKnown) {
            form.bind({"confirmedOutputs", "Connected outputs", "",
                       "How many outputs, from the first on, reach a loudspeaker. The host or device does "
                       "not say."},
                      partOf(&Scene::confirmedOutputs), "unknown");
        }
        form.readout({"", "Latency", "", "From input 1 to the source's output, as reported to the host."},
                     counted(status.latencySamples, "sample"));
    } else {
        form.note("No audio is running. Choose a device, or start the host's audio.", Severity::warning);
    }
    form.heading("About");
    form.note("Hushfield " + std::string(version()) +
              ", free software under GPL-3.0. The method is that of Wang and Zhou, \u201cOptimal "
              "Interference Signal "
              "for Masking an Acoustic Source\u201d.");
}

std::vector<void (*)(SceneForm&)> sectionsOf(Page page) {
    switch (page) {
    case Page::scene:
        return {describeSignal, describeInput, describeTargets, describeKeptZones, describeSourceRows};
    case Page::maskers:
        return {describeDesign, describeMaskers, describeLayouts, describeTrims};
    case Page::answers:
        return {describeHearing, describeUsableBand, describeAdvice};
    case Page::forecast:
        return {describeTolerances, describeForecast};
    case Page::room:
        return {describeRoom, describeMedium};
    case Page::microphones:
        return {describeMicrophones, describeMeasurement};
    case Page::listen:
        return {describeAudition};
    case Page::setup:
        return {describeNames, describeRemote, describeHost};
    case Page::measure:
    case Page::test:
        break;
    }
    return {};
}

} // namespace

Page pageOf(const std::string& field) {
    constexpr std::array<std::pair<const char*, Page>, 15> homes{{{"design", Page::maskers},
                                                                  {"maskers", Page::maskers},
                                                                  {"controls.tracking", Page::measure},
                                                                  {"controls", Page::maskers},
                                                                  {"listening", Page::answers},
                                                                  {"tolerances", Page::forecast},
                                                                  {"medium", Page::room},
                                                                  {"room", Page::room},
                                                                  {"microphones", Page::microphones},
                                                                  {"measurement", Page::microphones},
                                                                  {"audition", Page::listen},
                                                                  {"remote", Page::setup},
                                                                  {"confirmedOutputs", Page::setup},
                                                                  {"name", Page::setup},
                                                                  {"description", Page::setup}}};
    const auto home =
        std::ranges::find_if(homes, [&](const auto& entry) { return field.starts_with(entry.first); });
    return home == homes.end() ? Page::scene : home->second;
}

Form describePage(Workspace& workspace, Page page) {
    SceneForm form(workspace);
    for (const auto describe : sectionsOf(page)) {
        describe(form);
    }
    if (const auto& problem = workspace.document.problem()) {
        form.attach(*problem);
    } else {
        for (const Problem& warning : workspace.solution().warnings) {
            form.attach(warning, Severity::warning);
        }
        if (const auto& unplayable = workspace.status().unplayable) {
            form.attach(*unplayable, Severity::warning);
        }
    }
    return {std::move(form.rows)};
}

Form describeResponsePlot(Workspace& workspace) {
    SceneForm form(workspace);
    const Scene& solved = workspace.solution().setup.scene;
    if (solved.measurement) {
        form.chooseEntry(
            {"", "From", "", "The loudspeaker."}, static_cast<int>(solved.measurement->responses.size()),
            workspace.shown.response,
            [](int n) { return n == 0 ? std::string("Source") : "Masker " + std::to_string(n); });
        form.chooseEntry({"", "Place", "", "Where the microphone stood."}, measuredMicrophones(solved),
                         workspace.probeMicrophone, [](int n) { return std::to_string(n + 1); });
        form.toggle({"", "Spectrum", "", "Against frequency, with the measurement's error."},
                    workspace.showsSpectrum, [&workspace](bool on) { workspace.showsSpectrum = on; });
    }
    return {std::move(form.rows)};
}

Form describeProbe(Workspace& workspace) {
    SceneForm form(workspace);
    form.heading("Probe");
    if (const int count = measuredMicrophones(workspace.solution().setup.scene); count > 0) {
        form.chooseEntry({"probe.microphone", "Microphone", "", "The measured microphone to listen at."},
                         count, workspace.probeMicrophone, [](int n) { return std::to_string(n + 1); });
    } else {
        form.vector(
            {"probe.position", "Position", "m", "Where the plot listens. You can drag it on the map."},
            workspace.probe().position, [&workspace](Vec3 position) { workspace.probePosition = position; });
    }
    return {std::move(form.rows)};
}

} // namespace hushfield::editor
