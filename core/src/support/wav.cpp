#include <hushfield/support/files.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <cmath>
#include <sndfile.h>

namespace hushfield {

namespace {

constexpr int framesPerPiece = 4096;

int bytesPerSample(int format) {
    switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
        return 1;
    case SF_FORMAT_PCM_16:
        return 2;
    case SF_FORMAT_PCM_24:
        return 3;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_FLOAT:
        return 4;
    case SF_FORMAT_DOUBLE:
        return 8;
    default:
        return 0;
    }
}

// libsndfile reads what there is of a cut file and says nothing, so compare with what the header promises.
bool isTruncated(SNDFILE* file, const SF_INFO& info) {
    constexpr unsigned unknownLength = 0x7fff0000; // from here up: written to a pipe, or RF64
    SF_CHUNK_INFO chunk{"data", 4, 0, nullptr};
    const SF_CHUNK_ITERATOR* data = sf_get_chunk_iterator(file, &chunk);
    const std::int64_t frameBytes = bytesPerSample(info.format) * info.channels;
    return data != nullptr && frameBytes > 0 && sf_get_chunk_size(data, &chunk) == SF_ERR_NO_ERROR &&
           chunk.datalen < unknownLength && chunk.datalen / frameBytes > info.frames;
}

InputError audioFileError(const std::filesystem::path& path, const std::string& message) {
    return InputError(Problem{"", message, toUtf8(path)});
}

} // namespace

struct WavReader::File {
    SF_INFO info{};
    std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> handle{nullptr, sf_close};
    std::vector<float> interleaved;
};

WavReader::WavReader(const std::filesystem::path& path) : file(std::make_unique<File>()) {
    std::error_code ignored;
    if (!std::filesystem::exists(path, ignored)) {
        throw audioFileError(path, "does not exist; check the name and the folder");
    }
    file->handle.reset(sf_open(toUtf8(path).c_str(), SFM_READ, &file->info));
    if (!file->handle) {
        throw audioFileError(path, std::string("cannot be read as audio (") + sf_strerror(nullptr) +
                                       "); save it again as WAV");
    }
    if (isTruncated(file->handle.get(), file->info)) {
        throw audioFileError(path, "is truncated: it ends before its header says; copy or record it again");
    }
    file->interleaved.resize(static_cast<std::size_t>(framesPerPiece) * file->info.channels);
}

WavReader::~WavReader() = default;

double WavReader::sampleRate() const {
    return file->info.samplerate;
}

int WavReader::channelCount() const {
    return file->info.channels;
}

std::int64_t WavReader::frameCount() const {
    return file->info.frames;
}

int WavReader::read(float* const* channels, int frames) {
    const int width = channelCount();
    int done = 0;
    while (done < frames) {
        const auto got = static_cast<int>(sf_readf_float(file->handle.get(), file->interleaved.data(),
                                                         std::min(framesPerPiece, frames - done)));
        if (got <= 0) {
            break;
        }
        for (int channel = 0; channel < width; ++channel) {
            for (int frame = 0; frame < got; ++frame) {
                channels[channel][done + frame] = file->interleaved[frame * width + channel];
            }
        }
        done += got;
    }
    return done;
}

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
    file->handle.reset(sf_open(toUtf8(file->target.temporaryPath()).c_str(), SFM_WRITE, &info));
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

AudioClip readWav(const std::filesystem::path& path, double maxSeconds) {
    WavReader reader(path);
    const double seconds = static_cast<double>(reader.frameCount()) / reader.sampleRate();
    if (seconds > maxSeconds) {
        throw audioFileError(path, "lasts " + formatRounded(seconds) + " s, and the limit is " +
                                       formatRounded(maxSeconds) + " s; shorten it");
    }
    const auto frames = static_cast<int>(reader.frameCount());
    AudioClip clip{reader.sampleRate(), std::vector(reader.channelCount(), std::vector<float>(frames))};
    std::vector<float*> channels(clip.channels.size());
    std::ranges::transform(clip.channels, channels.begin(), [](auto& channel) { return channel.data(); });
    if (frames == 0 || reader.read(channels.data(), frames) != frames) {
        throw audioFileError(path, "is empty or truncated; copy or record it again");
    }
    for (std::size_t channel = 0; channel < channels.size(); ++channel) {
        if (!std::ranges::all_of(clip.channels[channel],
                                 [](float sample) { return std::isfinite(sample); })) {
            throw audioFileError(path, "channel " + std::to_string(channel + 1) +
                                           " holds a sample that is not a number; export it again");
        }
    }
    return clip;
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
