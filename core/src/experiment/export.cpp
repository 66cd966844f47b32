#include <hushfield/experiment/export.h>

#include "experiment/stimuli/conditions.h"
#include "scene/json_text.h"

#include <hushfield/experiment/procedure.h>
#include <hushfield/support/csv.h>
#include <hushfield/support/files.h>
#include <hushfield/support/wav.h>

#include <set>

namespace hushfield {

namespace {

/// Without what would make it a path, or what some file system refuses. Names that differ only in case get a
/// number, since some take them for one.
std::string unusedSoundName(const std::string& wanted, std::set<std::string>& taken) {
    constexpr std::size_t longest = 150;
    std::string stem;
    for (const char letter : trimmed(wanted)) {
        const auto byte = static_cast<unsigned char>(letter);
        if (stem.size() >= longest && (byte & 0xC0U) != 0x80) {
            break;
        }
        const bool refused =
            byte < ' ' || std::string_view("/\\:*?\"<>|").find(letter) != std::string_view::npos;
        stem += refused || (stem.empty() && letter == '.') ? '_' : letter;
    }
    std::string name = stem;
    for (int number = 2; !taken.insert(lowercase(name)).second; ++number) {
        name = stem + '_' + std::to_string(number);
    }
    return name + ".wav";
}

std::vector<ExportedSound> soundsToExport(const Plan& plan, const PreparedConditions& prepared,
                                          const std::filesystem::path& folder) {
    const Procedure procedure(plan, prepared.ceilingsDb, 0);
    std::vector<ExportedSound> sounds;
    std::set<std::string> taken;
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        for (std::size_t sound = 0; sound < prepared.sounds[index]->stimuli.size(); ++sound) {
            const std::string label = playsRecordings(plan, index) ? plan.sounds[sound].label : "";
            const std::string name = plan.conditions[index].name + (label.empty() ? "" : '-' + label);
            sounds.push_back({folder / pathFromUtf8(unusedSoundName(name, taken)), index, label,
                              procedure.levelDb(index)});
        }
    }
    return sounds;
}

void makeExportFolder(const Plan& plan, const std::vector<ExportedSound>& sounds,
                      const std::filesystem::path& folder) {
    std::error_code error;
    for (const ExportedSound& sound : sounds) {
        for (const Sound& recording : plan.sounds) {
            if (std::filesystem::equivalent(sound.file, pathFromUtf8(recording.file), error)) {
                throw InputError(Problem{"", "is one of the plan's recordings. Export to another folder",
                                         toUtf8(sound.file)});
            }
        }
    }
    std::filesystem::create_directories(folder, error);
    if (error) {
        throw InputError(Problem{
            "", "cannot hold the sounds (" + error.message() + "). Choose another folder", toUtf8(folder)});
    }
}

} // namespace

ExportedSounds exportSounds(const Plan& plan, const std::filesystem::path& folder, double sampleRate,
                            const Job& job) {
    const PreparedConditions prepared = prepareConditions(plan, sampleRate, job);
    const auto [lead, tail] = prepared.surround;
    ExportedSounds exported{soundsToExport(plan, prepared, folder), sampleRate, lead,
                            TrialFrames(plan, sampleRate).interval, prepared.warnings};
    makeExportFolder(plan, exported.sounds, folder);

    std::string list = csvLine({"file", "condition", "sound", "levelDb", "onsetFrame", "intervalFrames"});
    auto sound = exported.sounds.begin();
    for (const auto& condition : prepared.sounds) {
        for (const Stimulus& stimulus : condition->stimuli) {
            job.check();
            const std::vector<float> silence(lead + exported.intervalFrames + tail);
            AudioClip clip{sampleRate, std::vector(prepared.outputsNeeded, silence)};
            const auto gain = static_cast<float>(fromDb(sound->levelDb));
            for (std::size_t output = 0; output < stimulus.clip.channels.size(); ++output) {
                std::ranges::transform(stimulus.clip.channels[output],
                                       clip.channels[output].begin() + (lead - stimulus.onset),
                                       [gain](float sample) { return gain * sample; });
            }
            writeWav(sound->file, clip);
            list += csvLine({csvText(toUtf8(sound->file.filename())),
                             csvText(plan.conditions[sound->condition].name), csvText(sound->label),
                             formatNumber(sound->levelDb), std::to_string(lead),
                             std::to_string(exported.intervalFrames)});
            ++sound;
        }
    }
    writeFile(folder / "sounds.csv", list);
    return exported;
}

std::string exportedSoundsToJson(const Plan& plan, const ExportedSounds& exported) {
    const auto soundText = [&](const ExportedSound& sound) {
        return JsonText::object({{"file", toUtf8(sound.file)},
                                 {"condition", plan.conditions[sound.condition].name},
                                 {"sound", onlyIf(!sound.label.empty(), sound.label)},
                                 {"levelDb", sound.levelDb}});
    };
    const JsonText root = JsonText::object({
        {"sampleRate", exported.sampleRate},
        {"onsetFrame", exported.onsetFrame},
        {"intervalFrames", exported.intervalFrames},
        {"files", listText(exported.sounds, soundText)},
        {"warnings", listText(exported.warnings, [](const Problem& warning) { return warning.text(); })},
    });
    return root.json + '\n';
}

} // namespace hushfield
