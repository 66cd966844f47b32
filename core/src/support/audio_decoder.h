#pragma once

#include "support/audio_container.h"

#include <memory>

namespace hushfield {

/// One pass through the samples of an ordinary file. Its errors do not name the file.
class AudioDecoder {
public:
    virtual ~AudioDecoder() = default;

    /// Interleaved. Returns 0 at the end, and throws an InputError where the audio is damaged.
    virtual int read(float* samples, int frames) = 0;

    double sampleRate = 0;
    int channelCount = 0;
    std::optional<std::int64_t> statedFrames;
    /// Only decoding shows how many frames a compressed file holds, and whether they are sound.
    bool isCompressed = true;
    bool isOgg = false;
};

/// Corrects the header by `extent`. Throws an InputError if the file is not audio.
std::unique_ptr<AudioDecoder> openDecoder(const std::filesystem::path& path,
                                          const std::optional<AudioExtent>& extent);

} // namespace hushfield
