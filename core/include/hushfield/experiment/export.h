#pragma once

#include <hushfield/experiment/plan.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>

namespace hushfield {

struct ExportedSound {
    std::filesystem::path file;
    int condition = 0;
    /// Empty unless it is a recording.
    std::string label;
    /// The condition's first level, in dBFS.
    double levelDb = 0;
};

/// All files have one length, and their intervals start at the same frame.
struct ExportedSounds {
    std::vector<ExportedSound> sounds;
    double sampleRate = 48000;
    int onsetFrame = 0;
    int intervalFrames = 0;
    std::vector<Problem> warnings;
};

/// Writes each condition's sounds as one interval plays them, with lead-in and tail and a channel for each
/// output, and sounds.csv, which lists them. It makes the folder, and replaces files of the same names, but
/// never a recording of the plan's. Throws an InputError, or Cancelled.
ExportedSounds exportSounds(const Plan& plan, const std::filesystem::path& folder, double sampleRate = 48000,
                            const Job& job = {});

std::string exportedSoundsToJson(const Plan& plan, const ExportedSounds& exported);

} // namespace hushfield
