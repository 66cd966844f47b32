#pragma once

// Listens to a plan's sounds through impulse responses, apart from the product's own simulation.

#include "core/measurement/simulated_room.h"
#include "support/listening_booth.h"

#include <hushfield/experiment/export.h>

namespace hushfield::test {

inline constexpr double labRate = 8000;

/// The microphones from `first` on, in steps of `step`, counted from 0.
inline RoomResponses someMicrophones(RoomResponses room, std::size_t first, std::size_t step) {
    for (AudioClip& clip : room) {
        Channels chosen;
        for (std::size_t index = first; index < clip.channels.size(); index += step) {
            chosen.push_back(clip.channels[index]);
        }
        clip.channels = chosen;
    }
    return room;
}

/// With loudspeaker `source`, from 1, moved to the front.
inline RoomResponses withSource(RoomResponses room, int source) {
    std::rotate(room.begin(), room.begin() + source - 1, room.begin() + source);
    return room;
}

/// Seven microphones 3 cm apart. The product is given every other one, and never sees the three between.
inline const std::vector<int> headMicrophones{13, 14, 15, 16, 17, 18, 19};

inline const RoomResponses& shoeboxLab() {
    static const RoomResponses room = resampled(shoeboxRoom(1, headMicrophones), labRate);
    return room;
}

inline RoomResponses officeLab() {
    return resampled(officeRoom(1, headMicrophones), labRate);
}

inline Plan pairedPlan(const Scene& scene) {
    Plan plan{.practiceTrials = 0, .seed = 5};
    plan.conditions = {{"unmasked", scene, "", false}, {"masked", scene}};
    return plan;
}

/// Each exported file, scaled to a level of 0 dBFS.
inline std::vector<Channels> exportedSounds(const Plan& plan, double rate = labRate) {
    const TemporaryFolder folder;
    std::vector<Channels> sounds;
    for (const ExportedSound& sound : exportSounds(plan, folder.path(), rate).sounds) {
        for (std::vector<float>& channel : sounds.emplace_back(readWav(sound.file, 60).channels)) {
            std::ranges::transform(channel, channel.begin(),
                                   [gain = fromDb(-sound.levelDb)](float sample) { return gain * sample; });
        }
    }
    return sounds;
}

inline std::vector<double> soundInRoom(const Channels& outputs, const RoomResponses& room,
                                       std::size_t microphone) {
    std::vector<double> sum(outputs.front().size() + room.front().frameCount() - 1);
    for (std::size_t speaker = 0; speaker < room.size(); ++speaker) {
        const std::vector<float>& response = room[speaker].channels[microphone];
        const std::vector<double> arriving =
            convolve(std::vector<double>(outputs[speaker].begin(), outputs[speaker].end()),
                     std::vector<double>(response.begin(), response.end()));
        std::ranges::transform(sum, arriving, sum.begin(), std::plus());
    }
    return sum;
}

/// With masking over without, pooled over the room's microphones.
inline double residualInRoom(const Channels& masked, const Channels& unmasked, const RoomResponses& room) {
    double left = 0;
    double whole = 0;
    for (std::size_t microphone = 0; microphone < room.front().channels.size(); ++microphone) {
        left += energyOf(soundInRoom(masked, room, microphone));
        whole += energyOf(soundInRoom(unmasked, room, microphone));
    }
    return powerToDb(left / whole);
}

} // namespace hushfield::test
