#include "support/audio_container.h"

#include "support/lfs_pointer.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <memory>
#include <ogg/ogg.h>

namespace hushfield {
namespace {

/// How a format lays out its chunks. Sizes and offsets are in bytes.
struct ChunkFormat {
    std::string_view magic;
    bool bigEndian = false;
    int firstChunk = 12;
    int idSize = 4;
    int lengthSize = 4;
    int alignment = 2;
    /// The offset of the whole file's length, or 0.
    int fileLengthAt = 4;
    /// What a chunk's length counts besides its contents.
    int countedHeader = 0;
    std::string_view audioId = "data";
    /// Fields between the audio chunk's length and its samples.
    int audioPrefix = 0;
};

constexpr std::array chunkFormats{
    ChunkFormat{"RIFF"},
    ChunkFormat{"RIFX", true},
    ChunkFormat{.magic = "RF64", .fileLengthAt = 20},
    ChunkFormat{.magic = "FORM", .bigEndian = true, .audioId = "SSND", .audioPrefix = 8},
    ChunkFormat{.magic = "riff",
                .firstChunk = 40,
                .idSize = 16,
                .lengthSize = 8,
                .alignment = 8,
                .fileLengthAt = 16,
                .countedHeader = 24},
    ChunkFormat{.magic = "caff",
                .bigEndian = true,
                .firstChunk = 8,
                .lengthSize = 8,
                .alignment = 1,
                .fileLengthAt = 0,
                .audioPrefix = 4},
    ChunkFormat{.magic = ".snd", .bigEndian = true, .fileLengthAt = 0}};

class FileBytes {
public:
    explicit FileBytes(const std::filesystem::path& path)
        : stream(path, std::ios::binary | std::ios::ate), length(stream.tellg()) {}

    std::int64_t size() const { return length; }

    /// Zeros outside the file.
    std::string text(std::int64_t at, int count) {
        std::string bytes(count, '\0');
        stream.clear();
        stream.seekg(at).read(bytes.data(), count);
        return bytes;
    }

    /// At most 2^62, which no file reaches, so that sums cannot overflow.
    std::int64_t number(std::int64_t at, int count, bool bigEndian) {
        const std::string bytes = text(at, count);
        std::uint64_t value = 0;
        for (int i = 0; i < count; ++i) {
            value = value << 8U | static_cast<unsigned char>(bytes[bigEndian ? i : count - 1 - i]);
        }
        return static_cast<std::int64_t>(std::min(value, std::uint64_t{1} << 62U));
    }

private:
    std::ifstream stream;
    std::int64_t length;
};

struct AudioChunk {
    std::int64_t samplesAt = 0;
    std::int64_t lengthAt = 0;
    int lengthSize = 4;
    /// What the length counts besides the samples.
    int overhead = 0;
};

std::int64_t alignedUp(std::int64_t offset, int alignment) {
    return (offset + alignment - 1) / alignment * alignment;
}

std::optional<AudioChunk> findAudioChunk(FileBytes& file, const ChunkFormat& format) {
    if (format.magic == ".snd") { // a fixed header, with no chunks
        return AudioChunk{file.number(4, 4, true), 8};
    }
    for (std::int64_t at = format.firstChunk; at < file.size();) {
        const std::int64_t lengthAt = at + format.idSize;
        const std::int64_t contents = lengthAt + format.lengthSize;
        const std::string id = file.text(at, 4);
        if (id == format.audioId) {
            return format.magic == "RF64"
                       ? AudioChunk{contents, 28, 8} // its length is in the ds64 chunk
                       : AudioChunk{contents + format.audioPrefix, lengthAt, format.lengthSize,
                                    format.countedHeader + format.audioPrefix};
        }
        const std::int64_t length =
            file.number(lengthAt, format.lengthSize, format.bigEndian) - format.countedHeader;
        if (length < 0 || id.front() == '\0') {
            break;
        }
        at = alignedUp(contents + length, format.alignment);
    }
    return std::nullopt;
}

/// Programs that cannot seek back write a length near the largest signed or unsigned number.
bool isPlaceholder(std::int64_t length) {
    constexpr std::int64_t slack = 1 << 25; // SoX's for AIFF is 2^31 - 2^24, in whole frames
    return std::ranges::any_of(std::array{31U, 32U, 62U}, [&](unsigned bits) {
        return std::abs(length - (std::int64_t{1} << bits)) < slack;
    });
}

/// True if the file ends at `at`, or goes on with an ID3 tag or with a chunk that fits in it.
bool onlyMetadataFollows(FileBytes& file, const ChunkFormat& format, std::int64_t at) {
    const std::string id = file.text(at, 4);
    const std::int64_t length = file.number(at + format.idSize, format.lengthSize, format.bigEndian);
    return at >= file.size() || id.starts_with("ID3") || id.starts_with("TAG") ||
           (std::ranges::all_of(id, [](char letter) { return letter >= ' ' && letter <= '~'; }) &&
            length <= file.size() - at);
}

AudioExtent::Header judgeHeader(FileBytes& file, const ChunkFormat& format, const AudioChunk& chunk,
                                std::int64_t stated) {
    using enum AudioExtent::Header;
    const std::int64_t statedEnd = chunk.samplesAt + std::max<std::int64_t>(stated, 0);
    if (statedEnd > file.size() + 1) { // some programs count a pad byte that they do not write
        return isPlaceholder(stated) ? unfinished : tooLong;
    }
    if (onlyMetadataFollows(file, format, statedEnd) ||
        onlyMetadataFollows(file, format, alignedUp(statedEnd, format.alignment))) {
        return right;
    }
    if (stated <= 0) {
        return unfinished;
    }
    // A recorder updates both lengths together. Fewer stray bytes than a buffer of audio are padding.
    const bool isStale =
        format.fileLengthAt > 0 && file.size() - statedEnd >= 512 &&
        file.number(format.fileLengthAt, chunk.lengthSize, format.bigEndian) <= statedEnd + format.alignment;
    return isStale ? tooShort : right;
}

} // namespace

std::optional<AudioExtent> findAudioExtent(const std::filesystem::path& path) {
    FileBytes file(path);
    refuseLfsPointer(file.text(0, 64));
    const std::string magic = file.text(0, 4);
    const auto* format = std::ranges::find(chunkFormats, magic, &ChunkFormat::magic);
    const auto chunk = format != chunkFormats.end() ? findAudioChunk(file, *format) : std::nullopt;
    if (!chunk || chunk->samplesAt < format->firstChunk || chunk->samplesAt > file.size()) {
        return std::nullopt;
    }
    AudioExtent extent{.end = file.size()};
    // libsndfile, when it writes to a pipe, repeats the header before and after the samples.
    const std::int64_t headerSize = chunk->samplesAt;
    if (file.text(headerSize, 4) == magic && 2 * headerSize <= file.size()) {
        extent.header = AudioExtent::Header::unfinished;
        extent.begin = headerSize;
        const bool endsInHeader =
            3 * headerSize <= file.size() && file.text(extent.end - headerSize, 4) == magic;
        extent.end -= endsInHeader ? headerSize : 0;
    } else {
        const std::int64_t stated =
            file.number(chunk->lengthAt, chunk->lengthSize, format->bigEndian) - chunk->overhead;
        extent.header = judgeHeader(file, *format, *chunk, stated);
        if (extent.header == AudioExtent::Header::right) {
            if (magic != "riff") {
                return std::nullopt;
            }
            // In a Wave64, libsndfile would take whatever follows the samples for more of them.
            extent.end = std::clamp(headerSize + stated, headerSize, extent.end);
        }
    }
    const std::int64_t length = extent.end - extent.begin - headerSize + chunk->overhead;
    if (chunk->lengthSize == 4 && length > 0xffffffffLL) {
        throw InputError("", "holds more than the 4 GB that its header can describe; convert it to RF64");
    }
    extent.lengthFieldAt = extent.begin + chunk->lengthAt;
    for (int i = 0; i < chunk->lengthSize; ++i) {
        extent.lengthField +=
            static_cast<char>(length >> 8 * (format->bigEndian ? chunk->lengthSize - 1 - i : i));
    }
    return extent;
}

void checkOggPages(const std::filesystem::path& path, bool mayBeCut) {
    constexpr int pieceBytes = 65536;
    std::ifstream stream(path, std::ios::binary);
    ogg_sync_state state{};
    const std::unique_ptr<ogg_sync_state, int (*)(ogg_sync_state*)> sync(&state, ogg_sync_clear);
    long nextPage = 0;
    bool ended = false;
    while (stream.read(ogg_sync_buffer(sync.get(), pieceBytes), pieceBytes).gcount() > 0) {
        ogg_sync_wrote(sync.get(), stream.gcount());
        ogg_page page{};
        // The result is negative where a checksum fails. After the last page, that is only a tag.
        for (int found = 0; (found = ogg_sync_pageout(sync.get(), &page)) != 0;) {
            if (found > 0 && nextPage > 0 && ogg_page_bos(&page) != 0) {
                throw InputError("", "holds several Ogg streams, and only the first could be read; convert "
                                     "it to WAV");
            }
            if (!ended && (found < 0 || ogg_page_pageno(&page) != nextPage++)) {
                throw InputError("", "is damaged: an Ogg page is missing or fails its checksum; copy or "
                                     "export it again");
            }
            ended = ended || ogg_page_eos(&page) != 0;
        }
    }
    if (!ended && !mayBeCut) {
        throw InputError("", truncatedAudio);
    }
}

std::optional<std::int64_t> firstMpegFrame(const std::filesystem::path& path) {
    FileBytes file(path);
    std::int64_t start = 0;
    while (file.text(start, 3) == "ID3") { // other formats may follow such a tag too
        std::int64_t size = 0;
        for (const unsigned char sevenBits : file.text(start + 6, 4)) {
            size = size * 128 + sevenBits;
        }
        constexpr std::int64_t hasFooter = 0x10;
        start += size + ((file.number(start + 5, 1, true) & hasFooter) != 0 ? 20 : 10);
        // Taggers leave zeros that the size does not count.
        constexpr int piece = 4096;
        for (std::size_t zeros = piece; zeros == piece && start < file.size();
             start += static_cast<std::int64_t>(zeros)) {
            zeros = std::min<std::size_t>(piece, file.text(start, piece).find_first_not_of('\0'));
        }
    }
    const std::int64_t header = file.number(start, 2, true);
    constexpr std::int64_t syncBits = 0xffe0;
    constexpr std::int64_t layerBits = 0x6;
    return (header & syncBits) == syncBits && (header & layerBits) != 0 ? std::optional(start) : std::nullopt;
}

} // namespace hushfield
