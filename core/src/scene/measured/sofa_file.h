#pragma once

#include "scene/measured/hdf5_file.h"
#include "scene/measured/pose.h"

#include <hushfield/support/audio_clip.h>

namespace hushfield {

/// The impulse responses of a SOFA file (AES69), sorted by loudspeaker. Opening reads only the geometry. What
/// cannot be used throws an InputError.
class SofaFile {
public:
    /// A source, or an emitter of FIR-E, in one pose.
    struct Loudspeaker {
        Pose pose;
        /// Its indices on the axes M and E, in the file's order.
        std::vector<std::pair<std::size_t, std::size_t>> takes;
    };

    explicit SofaFile(const std::filesystem::path& path);

    /// In the order in which they first appear.
    const std::vector<Loudspeaker>& loudspeakers() const { return found; }
    std::size_t placeCount(const Loudspeaker& loudspeaker) const {
        return loudspeaker.takes.size() * receivers;
    }
    /// The receivers of each of its takes. Empty if they are more than a scene can hold.
    std::vector<Pose> placesOf(const Loudspeaker& loudspeaker) const;
    /// With the longest delay.
    std::size_t frameCount() const { return frames; }
    /// A channel for each of its places.
    AudioClip responsesOf(const Loudspeaker& loudspeaker) const;

private:
    /// A position or a direction: for each receiver or emitter or for all, and for each measurement or for
    /// all.
    class Coordinates {
    public:
        /// `items` is 0 for the source's or the listener's own.
        Coordinates(const Hdf5File& file, const std::string& name, std::size_t items);
        /// Zero if the file has none.
        Vec3 at(std::size_t item, std::size_t measurement) const;

    private:
        std::string variable;
        std::size_t itemCount = 1;
        std::size_t measurementCount = 1;
        std::vector<Vec3> points;
    };

    /// The listener, the source, or their receivers or emitters.
    struct Object {
        Object(const Hdf5File& file, const std::string& name, std::size_t items);
        Pose at(std::size_t item, std::size_t measurement) const;

        Coordinates position;
        Coordinates view;
        Coordinates up;
    };

    void readLayout();
    void readRateAndDelays();
    std::vector<Loudspeaker> groupTakes(double largestGap) const;
    std::size_t delayOf(std::size_t measurement, std::size_t receiver, std::size_t emitter) const;

    Hdf5File file;
    // The sizes of the axes M, R, N and E.
    std::size_t measurements = 0;
    std::size_t receivers = 0;
    std::size_t samples = 0;
    std::size_t emitters = 1;
    bool hasEmitterAxis = false;
    bool emittersComeLast = true;
    double sampleRate = 0;
    std::vector<double> delays;
    /// On the axes M, R and E. Each has its own size, or 1.
    std::vector<std::size_t> delayShape;
    std::size_t frames = 0;
    std::optional<Object> listener;
    std::optional<Object> receiver;
    std::vector<Loudspeaker> found;
};

} // namespace hushfield
