#pragma once

#include "core/measurement/rooms.h"
#include "core/signals/listening.h"

namespace hushfield::test {

/// Energies at some places: of the source alone, of the maskers alone, and of both.
struct Energies {
    double source = 0;
    double added = 0;
    double total = 0;

    /// `path` takes a lane and a bin.
    template <typename Path>
    void listen(const Recording& played, Band band, Path path) {
        played.forBins(band, [&](std::size_t bin) {
            Complex maskers;
            for (std::size_t lane = 1; lane < played.spectra.size(); ++lane) {
                maskers += played.spectra[lane][bin] * path(lane, bin);
            }
            const Complex alone = played.spectra[0][bin] * path(0, bin);
            source += std::norm(alone);
            added += std::norm(maskers);
            total += std::norm(alone + maskers);
        });
    }

    double changeDb() const { return powerToDb(added / source); }
    double residualDb() const { return powerToDb(total / source); }
};

/// At the microphones of `room`, which has the design's sample rate.
inline Energies heardIn(const RoomResponses& room, const Design& design) {
    Lanes lanes = playImpulse(*design.filters);
    const std::size_t length = std::max(lanes.front().size(), room.front().frameCount());
    lanes.front().resize(length);
    const Recording played(lanes, design.sampleRate);
    Energies heard;
    for (std::size_t microphone = 0; microphone < room.front().channels.size(); ++microphone) {
        Lanes responses;
        for (const AudioClip& clip : room) {
            responses.emplace_back(clip.channels[microphone]).resize(length);
        }
        const Recording paths(responses, design.sampleRate);
        heard.listen(played, {0, design.sampleRate / 2},
                     [&](std::size_t lane, std::size_t bin) { return paths.spectra[lane][bin]; });
    }
    return heard;
}

} // namespace hushfield::test
