#include "support/sndfile_path.h"

#include <hushfield/support/files.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <cmath>

namespace hushfield {

namespace {

constexpr int framesPerPiece = 4096;

} // namespace

struct WavWriter::File {
    explicit File(const std::filesystem::path& path) : name(toUtf8(path)), target(path) {}

    [[noreturn]] void fail(const char* cause) const {
        throw std::runtime_error(name + ": cannot be written (" + cause + ")");
    }

    std::string name;
    AtomicFile target;
    std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> handle{nullptr, sf_close};
    int width = 0;
    std::vector<float> interleaved;
};

WavWriter::WavWriter(const std::filesystem::path& path, double sampleRate, int channelCount,
                     std::int64_t frameCount)
    : file(std::make_unique<File>(path)) {
    constexpr double plainWavBytes = 4.29e9; // 2^32, less room for the header
    const bool large = static_cast<double>(frameCount) * channelCount * sizeof(float) > plainWavBytes;
    SF_INFO info{};
    info.samplerate = static_cast<int>(std::lround(sampleRate));
    info.channels = channelCount;
    info.format = (large ? SF_FORMAT_RF64 : SF_FORMAT_WAV) | SF_FORMAT_FLOAT;
    file->handle.reset(openSndfile(file->target.temporaryPath(), SFM_WRITE, info));
    if (!file->handle) {
        file->fail(sf_strerror(nullptr));
    }
    if (!large) { // the peak chunk holds the time of day, so equal renders would differ
        sf_command(file->handle.get(), SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
    }
    file->width = channelCount;
    file->interleaved.resize(static_cast<std::size_t>(framesPerPiece) * channelCount);
}

WavWriter::~WavWriter() = default;

void WavWriter::write(const float* const* channels, int frames) {
    for (int done = 0; done < frames; done += framesPerPiece) {
        const int count = std::min(framesPerPiece, frames - done);
        for (int frame = 0; frame < count; ++frame) {
            for (int channel = 0; channel < file->width; ++channel) {
                file->interleaved[frame * file->width + channel] = channels[channel][done + frame];
            }
        }
        if (sf_writef_float(file->handle.get(), file->interleaved.data(), count) != count) {
            file->fail(sf_strerror(file->handle.get()));
        }
    }
}

void WavWriter::commit() {
    if (const int error = sf_close(file->handle.release()); error != SF_ERR_NO_ERROR) {
        file->fail(sf_error_number(error));
    }
    file->target.commit();
}

void writeWav(const std::filesystem::path& path, const AudioClip& clip) {
    const auto frames = static_cast<int>(clip.frameCount());
    WavWriter writer(path, clip.sampleRate, static_cast<int>(clip.channels.size()), frames);
    std::vector<const float*> channels(clip.channels.size());
    std::ranges::transform(clip.channels, channels.begin(), [](auto& channel) { return channel.data(); });
    writer.write(channels.data(), frames);
    writer.commit();
}

} // namespace hushfield
