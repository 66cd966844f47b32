#include "editor/model/workspace.h"

#include "editor/forms/wording.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/layout.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr std::chrono::seconds noticeTime{6};
constexpr std::chrono::seconds warningTime{20};

/// Only a scene has a signal or a measurement, so a broken scene gets the scene reader's message.
bool looksLikeScene(const std::filesystem::path& file) {
    std::string text = readFile(file, limits::sceneBytes);
    try {
        text = decodeText(text);
    } catch (const InputError&) {
        return false; // perhaps a workbook, which the layout reader names
    }
    constexpr std::array keys{"\"signal\"", "\"measurement\"", "\"targets\"", "\"design\"", "\"medium\""};
    return std::ranges::any_of(keys, [&](const char* key) { return text.find(key) != std::string::npos; });
}

/// The preset whose title the scene bears.
const Scene* namesakeOf(const Scene& scene) {
    const auto preset = presetTitled(scene.name);
    return preset ? &presetScenes().at(*preset) : nullptr;
}

bool needsOwnName(const Scene& scene) {
    const Scene* preset = namesakeOf(scene);
    return scene.name.empty() || (preset != nullptr && !haveSameContent(scene, *preset));
}

} // namespace

Workspace::Workspace(Document& edited, WindowHooks windowHooks)
    : document(edited), playing(edited.player()), hooks(std::move(windowHooks)) {
    document.sync();
    noticesSeen = status().noticeCount;
    activitySeen = status().activity.activity;
    endingShown = !status().activity.running;
    // A host's session plays as it was saved.
    introduction.isDue = !hooks.isHosted;
}

const MicrophoneScores* Workspace::microphoneScores() const {
    const Findings& findings = analysis.findings();
    const bool current = !document.isStale() && findings.solution == status().solution;
    return current && findings.microphones ? &*findings.microphones : nullptr;
}

void Workspace::edit(const std::string& name, const std::function<void(Scene&)>& change) {
    const std::string steps = document.undoName();
    document.edit(name, change);
    if (document.undoName() != steps) {
        notice.reset();
    }
}

void Workspace::notify(std::string message, Severity severity) {
    notice = Message{std::move(message), severity};
    noticeAt = Clock::now();
}

void Workspace::chooseFiles(const FileRequest& request, std::function<void(const Files&)> then) {
    if (hooks.chooseFiles) {
        hooks.chooseFiles(
            request, [this, then = std::move(then)](const Files& files) { attempt([&] { then(files); }); });
    }
}

void Workspace::reveal(const std::string& field) {
    const std::pair<const char*, int*> lists[]{{"signal.partials", &shown.partial},
                                               {"source.profile", &shown.profilePoint},
                                               {"targets", &shown.target},
                                               {"maskers", &shown.masker},
                                               {"microphones", &shown.microphone},
                                               {"measurement.responses", &shown.response},
                                               {"keep", &shown.kept}};
    for (const auto& [list, entry] : lists) {
        if (field.starts_with(list)) {
            *entry = indexIn(field).value_or(*entry);
        }
    }
    if (hooks.reveal) {
        hooks.reveal(field);
    }
}

void Workspace::update() {
    document.sync();
    introduction.update();
    exporter.report(*this);
    const Status& now = status();
    if (!now.solving) {
        idleAt = Clock::now();
    }
    if (std::exchange(opensSeen, document.openCount()) != document.openCount()) {
        shown = {};
        recipe = {};
        responseFiles.clear();
        chosenLoudspeakers.clear();
        selected.reset();
        probePosition.reset();
        offersToFixMaskers = false;
    }
    offersToFixMaskers = offersToFixMaskers && hasPlacedMaskers(scene(), solution().setup);

    if (notice && notice->severity != Severity::error &&
        Clock::now() - noticeAt > (notice->severity == Severity::warning ? warningTime : noticeTime)) {
        notice.reset();
    }
    if (std::exchange(noticesSeen, now.noticeCount) != now.noticeCount && now.notice) {
        notify(plainText(*now.notice), Severity::warning);
    }
    // What the host or a remote client sent was refused. The user's own problems are the document's.
    if (std::exchange(problemSeen, now.problem) != now.problem && now.problem && !document.isStale() &&
        !(now.unreadState && now.unreadState->reason == now.problem)) {
        notify("A change was refused, and the last good scene stays. " + plainText(*now.problem),
               Severity::error);
    }
    const ActivityStatus& activity = now.activity;
    if (std::exchange(activitySeen, activity.activity) != activity.activity) {
        endingShown = false;
        if (notice && notice->severity == Severity::error) {
            notice.reset();
        }
    }
    if (!activity.running && !std::exchange(endingShown, true) && activity.problem) {
        notify(plainText(*activity.problem), Severity::error);
    }

    std::optional<PlotRequest> wanted;
    if (plot) {
        const int last = std::max(0, static_cast<int>(solution().setup.scene.targets.size()) - 1);
        wanted = {*plot, *plot == PlotKind::distance ? std::min(shown.target, last) : 0,
                  *plot >= PlotKind::time ? probe() : Probe{}};
        if (plot == PlotKind::response) {
            wanted->loudspeaker = shown.response;
            wanted->spectrum = showsSpectrum;
        }
    }
    analysis.setLevel(scene().controls.level);
    if (document.inGesture() && document.isStale()) {
        analysis.interrupt();
    }
    analysis.update(now.solution, wanted, document.inGesture());
}

remote::RemoteStatus Workspace::remoteStatus() const {
    return hooks.remoteStatus ? hooks.remoteStatus() : remote::RemoteStatus{};
}

void Workspace::attempt(const std::function<void()>& work) {
    if (const auto failure = failureOf(work)) {
        notify(asSentence(*failure), Severity::error);
    }
}

std::vector<Marker> Workspace::markers() const {
    std::vector<Marker> all = markersOf(scene(), solution().setup);
    if (plot == PlotKind::time && !scene().measurement) {
        all.push_back({{Item::Kind::probe}, probe().position});
    }
    return all;
}

std::optional<Marker> Workspace::selectedMarker() const {
    const std::vector<Marker> all = markers();
    const auto found = std::ranges::find(all, selected, &Marker::item);
    return found == all.end() ? std::nullopt : std::optional(*found);
}

void Workspace::select(std::optional<Item> item) {
    selected = item;
    if (item && item->kind != Item::Kind::probe) {
        reveal(itemField(*item));
    }
}

void Workspace::add(Item::Kind kind, std::optional<Vec3> position) {
    if (!canAdd(scene(), kind)) {
        return;
    }
    const auto solved = status().solution;
    const Method before = scene().design.method;
    Item added;
    edit("Add " + lowercase(kindName(kind)),
         [&](Scene& s) { added = addItem(s, solved->setup, kind, position, firstSafeInput()); });
    select(added);
    if (scene().design.method != before) {
        notify("The maskers now stand where you put them, and the method is " +
                   methodName(scene().design.method) + ".",
               Severity::plain);
    }
}

void Workspace::remove(Item item) {
    if (item.kind == Item::Kind::placedMasker) {
        offersToFixMaskers = true;
    } else if (canRemove(scene(), item)) {
        edit("Delete " + lowercase(itemName(item)), [&](Scene& s) { removeItem(s, item); });
        selected.reset();
    }
}

void Workspace::move(Item item, Vec3 position) {
    if (item.kind == Item::Kind::placedMasker) {
        offersToFixMaskers = true;
    } else if (item.kind == Item::Kind::probe) {
        probePosition = position;
    } else {
        edit("Move " + lowercase(itemName(item)), [&](Scene& s) { moveItem(s, item, position); });
    }
}

void Workspace::fixPlacedMaskers() {
    const auto solved = status().solution;
    edit("Fix the maskers", [&](Scene& s) { fixMaskers(s, solved->setup); });
    offersToFixMaskers = false;
    const bool wasMasker = selected && selected->kind == Item::Kind::placedMasker;
    select(Item{Item::Kind::masker, wasMasker ? selected->index : 0});
}

void Workspace::makeSource(int masker) {
    attempt([&] {
        edit("Make " + lowercase(itemName({Item::Kind::masker, masker})) + " the source",
             [masker](Scene& s) { hushfield::makeSource(s, masker); });
        notify("Output " + std::to_string(scene().source.output.value()) + " is now the source, and output " +
                   std::to_string(scene().maskers.at(masker).output.value()) +
                   " a masker. Remove that one if no loudspeaker stands there.",
               Severity::plain);
    });
}

std::optional<Target> Workspace::shownTarget() const {
    const std::vector<Target>& targets = scene().targets;
    if (targets.empty()) {
        return std::nullopt;
    }
    return targets[std::min<std::size_t>(shown.target, targets.size() - 1)];
}

Probe Workspace::probe() const {
    const Target target = shownTarget().value_or(Target{});
    const Scene& solved = solution().setup.scene;
    return {probePosition.value_or(tidy(target.center + Vec3{0, target.radius, 0})),
            std::max(0, std::min(probeMicrophone, measuredMicrophones(solved) - 1))};
}

void Workspace::identify(std::vector<int> outputs) {
    if (const auto problem = playing.startActivity(std::make_shared<Identify>(std::move(outputs)))) {
        notify(plainText(*problem), Severity::warning);
    }
}

void Workspace::setAudition(bool on) {
    // The outputs change their meaning, and with it how loud they are at someone's ears.
    playing.stopSound();
    introduction.isDue = on;
    edit(on ? "Listen on headphones" : "Listen on loudspeakers",
         [on](Scene& s) { s.audition = on ? std::optional(Audition{}) : std::nullopt; });
}

bool Workspace::needsOutputsConfirmed() const {
    const Status& now = status();
    return now.audio && !now.outputsAreKnown && !scene().confirmedOutputs && now.outputsNeeded > 2;
}

std::vector<Action> Workspace::outputConfirmations() {
    const auto confirming = [this](int count) {
        return [this, count] { edit("Confirm outputs", [count](Scene& s) { s.confirmedOutputs = count; }); };
    };
    const int needed = status().outputsNeeded;
    return {{"All " + std::to_string(needed) + " are connected", confirming(needed)},
            {"Only a stereo pair", confirming(2)},
            {"Another number\u2026", [this] { reveal("confirmedOutputs"); }}};
}

std::optional<int> Workspace::firstSafeInput() const {
    const int highestOutput = std::ranges::max(solution().setup.channels, {}, &Channel::output).output;
    return hooks.isHosted ? std::optional(highestOutput + 1) : std::nullopt;
}

void Workspace::start(Scene fresh) {
    // Someone who wears headphones still does.
    if (scene().audition && !fresh.audition) {
        fresh.audition = Audition{};
    }
    document.open(fresh, SceneOrigin::preset);
    lastStem.clear();
    notice.reset();
    importing.reset();
}

void Workspace::newScene() {
    constexpr double earHeight = 1.2;
    start({.signal = ToneSignal{250},
           .source = {{1, 2.5, earHeight}},
           .targets = {{{3, 2.5, earHeight}, 0.15}},
           .design = {Method::none},
           .room = Room{.size = {6, 5, 3}, .reverberationTime = 0.2}});
    reveal("room.size");
}

void Workspace::openPreset(const std::string& name) {
    start(presetScene(name));
}

void Workspace::openFile(const std::filesystem::path& file) {
    if (!looksLikeScene(file)) {
        importLayout(file);
        return;
    }
    document.open(loadScene(file), SceneOrigin::file);
    importing.reset();
    lastStem = toUtf8(file.stem());
    notify("Opened " + toUtf8(file.filename()) + ".", Severity::plain);
}

void Workspace::importLayout(const std::filesystem::path& file) {
    importing = LayoutImport(file);
    notify("Nothing is replaced until you press Import.", Severity::plain);
}

void Workspace::finishImport() {
    if (!importing) {
        return;
    }
    const int source = importing->sourceIn(scene(), shown.target);
    edit("Import layout", [&](Scene& s) { s = importing->appliedTo(s, shown.target); });
    importing.reset();
    notify("Imported " + counted(scene().maskers.size(), "masker") +
               (source > 0 ? ", and the source on output " + std::to_string(source) + "." : "."),
           Severity::good);
    reveal("maskers[0]");
}

void Workspace::save(const std::filesystem::path& file) {
    if (const auto& problem = document.problem()) {
        throw InputError("", "Not saved: mend or undo this first. " + plainText(*problem));
    }
    // A scene file holds no settings of this instance, and must not start to sound when a host loads it.
    Scene saved = withoutInstanceSettings(scene());
    saved.controls.play = false;
    const bool renames = needsOwnName(saved);
    if (renames) {
        const Scene* preset = namesakeOf(saved);
        saved.name = toUtf8(file.stem());
        if (preset != nullptr && saved.description == preset->description) {
            saved.description.clear();
        }
    }
    saveScene(saved, file);
    if (renames) {
        document.rename(saved.name, saved.description, needsOwnName);
    }
    lastStem = toUtf8(file.stem());
    notify("Saved " + toUtf8(file) + ".", Severity::good);
}

void Workspace::askToOpen() {
    chooseFiles({FileRequest::Kind::open, "Open a scene", "*.json"},
                [this](const Files& files) { openFile(files.front()); });
}

void Workspace::askToImportLayout() {
    chooseFiles({FileRequest::Kind::open, "Import a layout: " + std::string(layoutFormats),
                 "*.json;*.asd;*.asdf;*.xml;*.yaml;*.yml;*.csv;*.tsv;*.txt;*.xlsx;*.xls;*.ods"},
                [this](const Files& files) { importLayout(files.front()); });
}

void Workspace::askToSave() {
    chooseFiles({FileRequest::Kind::save, "Save the scene", "*.json", fileStem() + ".json"},
                [this](const Files& files) { save(files.front()); });
}

void Workspace::askToExport(const std::string& what, const std::string& extension,
                            std::function<std::string()> bytes) {
    const FileRequest request{FileRequest::Kind::save, "Export the " + what, "*" + extension,
                              fileStem() + "-" + what + extension};
    chooseFiles(request, [this, bytes = std::move(bytes)](const Files& files) {
        if (document.isStale()) {
            throw InputError("", "Not exported, because the scene is not solved. Try again when it is.");
        }
        writeFile(files.front(), bytes());
        notify("Exported " + toUtf8(files.front()) + ".", Severity::good);
    });
}

std::string Workspace::fileStem() const {
    if (!lastStem.empty()) {
        return lastStem;
    }
    std::string stem;
    for (const char letter : lowercase(scene().name)) {
        const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') ||
                           static_cast<unsigned char>(letter) >= 0x80;
        if (plain || (!stem.empty() && stem.back() != '-')) {
            stem += plain ? letter : '-';
        }
    }
    if (stem.ends_with('-')) {
        stem.pop_back();
    }
    return stem.empty() ? "scene" : stem;
}

} // namespace hushfield::editor
