#include "support/audio_decoder.h"

#include <hushfield/support/files.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <fstream>
#include <random>

namespace hushfield {
namespace {

constexpr int framesPerRead = 4096;

/// Copies a pipe into a temporary file, in which the decoders can seek.
class PipeCopy {
public:
    explicit PipeCopy(const std::filesystem::path& path)
        : pipe(path, std::ios::binary), copy(std::filesystem::temp_directory_path() /
                                             ("hushfield-" + std::to_string(std::random_device()()))) {
        std::filesystem::permissions(copy.temporaryPath(), std::filesystem::perms::owner_read |
                                                               std::filesystem::perms::owner_write);
    }

    const std::filesystem::path& path() const { return copy.temporaryPath(); }
    std::int64_t size() const { return copied; }

    /// Doubles the copy. False if the pipe has ended.
    bool extend(const Job& job) {
        std::string piece(65536, '\0');
        for (const std::int64_t wanted = 2 * copied; pipe && (copied == 0 || copied < wanted);) {
            job.check();
            const std::streamsize got = pipe.read(piece.data(), std::ssize(piece)).gcount();
            copy.write(std::string_view(piece).substr(0, got));
            copied += got;
        }
        job.check();
        return pipe.good();
    }

private:
    std::ifstream pipe;
    /// Never committed, so it is removed.
    AtomicFile copy;
    std::int64_t copied = 0;
};

} // namespace

struct WavReader::File {
    std::string name;
    ReadLimit limit;
    std::optional<PipeCopy> pipeCopy;
    std::unique_ptr<AudioDecoder> decoder;
    std::int64_t frameCount = 0;
    std::int64_t position = 0;
    std::vector<float> interleaved;
    std::vector<Problem> warnings;

    bool isPastLimit() const {
        const auto frames = static_cast<double>(frameCount);
        return frames > limit.seconds * decoder->sampleRate || frames * decoder->channelCount > limit.samples;
    }

    /// Finds the length. The beginning of a pipe (`isPart`) may stop anywhere.
    void open(const std::filesystem::path& path, bool isPart, const Job& job) {
        const std::optional<AudioExtent> extent = findAudioExtent(path);
        const AudioExtent::Header header = extent ? extent->header : AudioExtent::Header::right;
        if (header == AudioExtent::Header::tooLong && !isPart) {
            throw InputError("", truncatedAudio);
        }
        decoder = openDecoder(path, extent);
        interleaved.resize(static_cast<std::size_t>(framesPerRead) * decoder->channelCount);
        if (decoder->isOgg) {
            checkOggPages(path, isPart);
        }
        frameCount = decoder->isCompressed ? 0 : *decoder->statedFrames;
        if (decoder->isCompressed) {
            for (int got = 1; got > 0 && !(isPart && isPastLimit()); frameCount += got) {
                job.check();
                got = decoder->read(interleaved.data(), framesPerRead);
            }
            if (frameCount < decoder->statedFrames.value_or(0) && !isPart) {
                throw InputError("", truncatedAudio);
            }
            decoder = openDecoder(path, extent);
        }
        warnings.clear();
        if (header == AudioExtent::Header::tooShort) {
            warnings.push_back({"",
                                "goes on past the length in its header, as when a recorder crashes. All " +
                                    formatRounded(static_cast<double>(frameCount) / decoder->sampleRate) +
                                    " s were read; listen to the end",
                                name});
        }
    }

    void openPipe(const std::filesystem::path& path, const Job& job) {
        constexpr std::int64_t largestHeader = 32 << 20; // with room for cover art
        PipeCopy& copy = pipeCopy.emplace(path);
        while (copy.extend(job)) {
            try {
                open(copy.path(), true, job);
                if (isPastLimit()) {
                    return;
                }
            } catch (const InputError&) { // it may only have stopped in a header or a frame
                if (!decoder && copy.size() >= largestHeader) {
                    throw;
                }
            }
        }
        open(copy.path(), false, job);
    }
};

WavReader::WavReader(const std::filesystem::path& path) : WavReader(path, {}, {}) {}

WavReader::WavReader(const std::filesystem::path& path, ReadLimit limit, const Job& job)
    : file(std::make_unique<File>()) {
    file->name = toUtf8(path);
    file->limit = limit;
    namingFile(file->name, [&] {
        std::error_code ignored;
        const std::filesystem::file_status status = std::filesystem::status(path, ignored);
        if (!exists(status) || is_directory(status)) {
            throw InputError("", exists(status) ? "is a folder; name an audio file"
                                                : "does not exist; check the name and the folder");
        }
        if (is_regular_file(status)) {
            file->open(path, false, job);
        } else {
            file->openPipe(path, job);
        }
    });
}

WavReader::~WavReader() = default;

double WavReader::sampleRate() const {
    return file->decoder->sampleRate;
}

int WavReader::channelCount() const {
    return file->decoder->channelCount;
}

std::int64_t WavReader::frameCount() const {
    return file->frameCount;
}

const std::vector<Problem>& WavReader::warnings() const {
    return file->warnings;
}

int WavReader::read(float* const* channels, int frames) {
    const int width = channelCount();
    const auto wanted = static_cast<int>(std::min<std::int64_t>(frames, frameCount() - file->position));
    for (int done = 0; done < wanted;) {
        const int got = namingFile(file->name, [&] {
            return file->decoder->read(file->interleaved.data(), std::min(framesPerRead, wanted - done));
        });
        if (got <= 0) {
            throw InputError({"", truncatedAudio, file->name});
        }
        for (int channel = 0; channel < width; ++channel) {
            for (int frame = 0; frame < got; ++frame) {
                channels[channel][done + frame] = file->interleaved[frame * width + channel];
            }
        }
        done += got;
    }
    file->position += wanted;
    return wanted;
}

AudioClip WavReader::readAll() {
    const auto refuse = [&](const std::string& why) { throw InputError({"", why, file->name}); };
    if (file->isPastLimit()) {
        const double longest =
            std::min(file->limit.seconds, file->limit.samples / channelCount() / sampleRate());
        refuse((file->pipeCopy ? "lasts at least " : "lasts ") +
               formatRounded(static_cast<double>(frameCount()) / sampleRate()) + " s, and the limit is " +
               formatRounded(longest) + " s; shorten it");
    }
    if (frameCount() == 0) {
        refuse("is empty: it holds no samples; copy or record it again");
    }
    const std::int64_t frames = frameCount() - file->position;
    AudioClip clip{sampleRate(), std::vector(channelCount(), std::vector<float>(frames))};
    std::vector<float*> channels(clip.channels.size());
    for (std::int64_t done = 0; done < frames;) {
        std::ranges::transform(clip.channels, channels.begin(),
                               [&](auto& channel) { return &channel[done]; });
        done += read(channels.data(), framesPerRead);
    }
    for (std::size_t channel = 0; channel < channels.size(); ++channel) {
        if (!std::ranges::all_of(clip.channels[channel],
                                 [](float sample) { return std::isfinite(sample); })) {
            refuse("channel " + std::to_string(channel + 1) +
                   " holds a sample that is not a number; export it again");
        }
    }
    return clip;
}

AudioClip readWav(const std::filesystem::path& path, double maxSeconds) {
    return WavReader(path, {.seconds = maxSeconds}).readAll();
}

} // namespace hushfield
