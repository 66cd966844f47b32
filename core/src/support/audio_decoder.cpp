#include "support/audio_decoder.h"

#include "support/sndfile_path.h"

#include <hushfield/support/files.h>
#include <hushfield/support/problem.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <mpg123.h>

namespace hushfield {
namespace {

InputError notAudio(const std::string& cause) {
    return {"", "cannot be read as audio (" + cause + "); save it again as WAV"};
}

InputError damagedAudio(const std::string& cause) {
    return {"", "is damaged or truncated (" + cause + "); copy or export it again"};
}

/// Shows libsndfile a file as it would be with the right length in its header.
class CorrectedFile {
public:
    CorrectedFile(const std::filesystem::path& path, AudioExtent found)
        : stream(path, std::ios::binary), extent(std::move(found)) {}

    SNDFILE* open(SF_INFO& info) {
        SF_VIRTUAL_IO io{
            .get_filelen = [](void* self) { return of(self).size(); },
            .seek = [](sf_count_t offset, int whence, void* self) { return of(self).seek(offset, whence); },
            .read = [](void* bytes, sf_count_t count,
                       void* self) { return of(self).read(static_cast<char*>(bytes), count); },
            .tell = [](void* self) { return of(self).position; }};
        return sf_open_virtual(&io, SFM_READ, &info, this);
    }

private:
    static CorrectedFile& of(void* self) { return *static_cast<CorrectedFile*>(self); }

    sf_count_t size() const { return extent.end - extent.begin; }

    sf_count_t seek(sf_count_t offset, int whence) {
        const sf_count_t origin = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? position : size();
        return position = origin + std::clamp(offset, -origin, size() - origin);
    }

    sf_count_t read(char* bytes, sf_count_t count) {
        const std::int64_t from = extent.begin + position;
        stream.clear();
        const sf_count_t got = stream.seekg(from).read(bytes, std::min(count, size() - position)).gcount();
        for (std::int64_t i = 0; i < std::ssize(extent.lengthField); ++i) {
            if (const std::int64_t at = extent.lengthFieldAt + i - from; at >= 0 && at < got) {
                bytes[at] = extent.lengthField[i];
            }
        }
        position += got;
        return got;
    }

    std::ifstream stream;
    AudioExtent extent;
    sf_count_t position = 0;
};

class SndfileDecoder final : public AudioDecoder {
public:
    SndfileDecoder(const std::filesystem::path& path, const std::optional<AudioExtent>& extent) {
        handle.reset(extent ? corrected.emplace(path, *extent).open(info)
                            : openSndfile(path, SFM_READ, info));
        if (!handle) {
            throw notAudio(sf_strerror(nullptr));
        }
        sampleRate = info.samplerate;
        channelCount = info.channels;
        statedFrames = info.frames != SF_COUNT_MAX ? std::optional(info.frames) : std::nullopt;
        const int container = info.format & SF_FORMAT_TYPEMASK;
        isCompressed = container == SF_FORMAT_FLAC || encoding() > SF_FORMAT_ALAW || !statedFrames;
        isOgg = container == SF_FORMAT_OGG;
    }

    bool isMpeg() const {
        return encoding() >= SF_FORMAT_MPEG_LAYER_I && encoding() <= SF_FORMAT_MPEG_LAYER_III;
    }

    int read(float* samples, int frames) override {
        // Asked for more, the FLAC decoder would take a tag after the audio for damage.
        const auto got = static_cast<int>(
            sf_readf_float(handle.get(), samples, std::min<sf_count_t>(frames, info.frames - position)));
        position += got;
        if (sf_error(handle.get()) != SF_ERR_NO_ERROR) {
            throw damagedAudio(sf_strerror(handle.get()));
        }
        return got;
    }

private:
    int encoding() const { return info.format & SF_FORMAT_SUBMASK; }

    SF_INFO info{};
    sf_count_t position = 0;
    std::optional<CorrectedFile> corrected;
    std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> handle{nullptr, sf_close};
};

/// libsndfile guesses an MP3's length from its first frame if no tag gives it, and stops reading there.
class MpegDecoder final : public AudioDecoder {
public:
    MpegDecoder(const std::filesystem::path& path, std::int64_t firstFrame) {
        // Without a look at the end of the file, mpg123 makes no such guess.
        mpg123_param(handle.get(), MPG123_ADD_FLAGS,
                     MPG123_QUIET | MPG123_FORCE_FLOAT | MPG123_NO_PEEK_END | MPG123_NO_RESYNC, 0);
        // By default it gives up after 64 kB of padding.
        mpg123_param(handle.get(), MPG123_RESYNC_LIMIT, static_cast<long>(firstFrame) + 65536, 0);
        long rate = 0;
        int encoding = 0;
        if (mpg123_open(handle.get(), toUtf8(path).c_str()) != MPG123_OK ||
            mpg123_getformat(handle.get(), &rate, &channelCount, &encoding) != MPG123_OK ||
            encoding != MPG123_ENC_FLOAT_32) {
            throw notAudio("it starts as an MP3 does, but holds no frame of one");
        }
        sampleRate = static_cast<double>(rate);
        if (const std::int64_t length = mpg123_length(handle.get()); length > 0) {
            statedFrames = length;
        }
    }

    int read(float* samples, int frames) override {
        const std::size_t frameBytes = channelCount * sizeof(float);
        std::size_t bytes = 0;
        const int result =
            ended ? MPG123_DONE : mpg123_read(handle.get(), samples, frames * frameBytes, &bytes);
        if (result == MPG123_NEW_FORMAT) {
            throw InputError("", "changes its sample rate or its channels midway; convert it to WAV");
        }
        if (result == MPG123_ERR && audioResumes()) {
            throw damagedAudio("an MP3 frame is broken");
        }
        ended = result != MPG123_OK;
        return static_cast<int>(bytes / frameBytes);
    }

private:
    /// Bytes that are no frame do no harm at the end, where taggers leave them.
    bool audioResumes() {
        mpg123_param(handle.get(), MPG123_REMOVE_FLAGS, MPG123_NO_RESYNC, 0);
        mpg123_param(handle.get(), MPG123_RESYNC_LIMIT, -1, 0);
        std::array<float, 2> frame{};
        std::size_t bytes = 0;
        const int result = mpg123_read(handle.get(), frame.data(), sizeof frame, &bytes);
        return bytes > 0 || result == MPG123_NEW_FORMAT;
    }

    std::unique_ptr<mpg123_handle, void (*)(mpg123_handle*)> handle{mpg123_new(nullptr, nullptr),
                                                                    mpg123_delete};
    bool ended = false;
};

} // namespace

std::unique_ptr<AudioDecoder> openDecoder(const std::filesystem::path& path,
                                          const std::optional<AudioExtent>& extent) {
    // Asked first, because libsndfile lets mpg123 write to standard error.
    const std::optional<std::int64_t> firstFrame = firstMpegFrame(path);
    if (!firstFrame) {
        if (auto decoder = std::make_unique<SndfileDecoder>(path, extent); !decoder->isMpeg()) {
            return decoder;
        }
    }
    return std::make_unique<MpegDecoder>(path, firstFrame.value_or(0));
}

} // namespace hushfield
