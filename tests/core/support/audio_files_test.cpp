// Audio files as other programs write them, whole and damaged.

#include "support/test_files.h"

#include <hushfield/support/random.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

using Catch::Contains;
using namespace std::string_literals;

/// Three seconds of mono noise after a quiet start, which makes a variable bit rate vary.
struct EncodedNoise {
    EncodedNoise() {
        outputOf(runProgram({"sox", "-R", "-r", "48000", "-n", "-b", "16", original, "synth", "2.5",
                             "pinknoise", "vol", "0.3", "pad", "0.5"}));
        clip = readWav(original, 10);
        REQUIRE(clip.frameCount() == 144000);
    }

    /// The bytes of the file in a format that libsndfile names.
    std::string as(const std::string& format) const {
        const std::string script =
            "import sys, soundfile as s; "
            "s.write(sys.argv[2], *s.read(sys.argv[1], dtype='int16'), format=sys.argv[3])";
        outputOf(runProgram({"/usr/bin/python3", "-c", script, original, folder / "encoded", format}));
        return contentsOf(folder / "encoded");
    }

    /// As SoX writes it when it knows no length and cannot seek back.
    std::string streamedAs(const std::string& type) const {
        return outputOf(
            runProgram({"sh", "-c", R"(sox "$0" -t s16 - | sox -t s16 -r 48000 -c 1 - -t "$1" - | cat)",
                        original, type}));
    }

    AudioClip read(const std::string& bytes) const { return readWav(folder.write("take", bytes), 10); }

    TemporaryFolder folder;
    std::string original = folder / "original.wav";
    AudioClip clip;
};

/// Overwrites what follows a chunk's name.
std::string withField(std::string bytes, const std::string& chunk, int offset, const std::string& value) {
    return bytes.replace(bytes.find(chunk) + offset, value.size(), value);
}

/// An MP3's first frame is a tag that gives its length. Encoders that write to a pipe leave it out.
std::string withoutLengthTag(const std::string& mp3) {
    return mp3.substr(mp3.find(mp3.substr(0, 2), mp3.find("LAME") + 36));
}

TEST_CASE("A whole audio file is read to its end, and a cut one is refused") {
    static const EncodedNoise noise;
    const std::string format =
        GENERATE("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "OGG", "MP3");
    CAPTURE(format);
    const std::string bytes = noise.as(format);
    const AudioClip clip = noise.read(bytes);
    CHECK(clip.frameCount() == noise.clip.frameCount());
    CHECK((clip == noise.clip) == (format != "OGG" && format != "MP3"));
    CHECK(noise.read(bytes + "TAG" + std::string(125, ' ')).frameCount() == noise.clip.frameCount());

    Random random(1);
    for (int trial = 0; trial < 20; ++trial) {
        const int kept =
            trial == 0 ? static_cast<int>(bytes.size()) - 10 : random.below(std::ssize(bytes) - 10);
        CAPTURE(kept);
        CHECK_THROWS_WITH(noise.read(bytes.substr(0, kept)),
                          Contains("take: ") &&
                              (Contains("truncated") || Contains("cannot be read as audio")));
    }
}

TEST_CASE("A compressed file with a damaged or a missing stretch is refused") {
    static const EncodedNoise noise;
    const std::string format = GENERATE("FLAC", "OGG", "MP3");
    const std::string bytes = noise.as(format);
    Random random(2);
    for (int trial = 0; trial < 20; ++trial) {
        // Longer than a frame of MP3, which has no checksum.
        const std::string replacement(trial % 2 == 0 ? 1000 : 0, '\0');
        const auto at = static_cast<std::size_t>(random.uniform(0.2, 0.85) * std::ssize(bytes));
        CAPTURE(format, trial, at);
        CHECK_THROWS_WITH(noise.read(std::string(bytes).replace(at, 1000, replacement)),
                          Contains("damaged") || Contains("truncated"));
    }
}

TEST_CASE("Audio that was written to a pipe is read to its end") {
    static const EncodedNoise noise;
    const std::string type = GENERATE("wav", "aiff", "aifc", "w64", "caf", "au", "flac");
    CAPTURE(type);
    CHECK((noise.read(noise.streamedAs(type)) == noise.clip));
}

TEST_CASE("A header that gives no length, or too short a one, loses no audio") {
    const EncodedNoise noise;
    const std::string wav = noise.as("WAV");
    const std::string zero(4, '\0');
    const std::string ones(4, '\xff');
    for (const std::string& bytes :
         {withField(wav, "data", 4, zero), withField(withField(wav, "data", 4, zero), "RIFF", 4, zero),
          withField(wav, "data", 4, ones), withField(noise.as("AIFF"), "SSND", 4, zero),
          withField(noise.as("CAF"), "data", 4, ones + ones),
          withField(noise.as("RF64"), "ds64", 16, zero)}) {
        CAPTURE(bytes.substr(0, 4));
        CHECK((noise.read(bytes) == noise.clip));
    }

    const std::string crashed = withField(withField(wav, "data", 4, "\0\0\1\0"s), "RIFF", 4, "\x24\0\1\0"s);
    WavReader reader(noise.folder.write("crashed.wav", crashed));
    CHECK((reader.readAll() == noise.clip));
    CHECK_THAT(reader.warnings().at(0).text(), Contains("crashed.wav") && Contains("All 3 s were read"));

    // The encoder's delay and padding are then unknown, and add less than three frames of 1152 samples.
    const std::size_t frames = noise.read(withoutLengthTag(noise.as("MP3"))).frameCount();
    CHECK(frames >= 144000);
    CHECK(frames < 144000 + 3 * 1152);
}

TEST_CASE("An MP3 is found behind its tags and their padding, without the help of its name") {
    static const EncodedNoise noise;
    static const std::string mp3 = noise.as("MP3");
    const std::string tag = "ID3\3\0\0\0\0\0\x20"s + std::string(32, '\0');
    const std::string padding(GENERATE(1, 417, 4096, 200000), '\0');
    CAPTURE(padding.size());
    CHECK((noise.read(tag + padding + mp3) == noise.read(mp3)));
    CHECK((noise.read(tag + tag + padding + mp3) == noise.read(mp3)));
}

TEST_CASE("What follows the audio is not played") {
    const EncodedNoise noise;
    const std::string chunk = "LIST\0\x10\0\0"s + std::string(4096, 'x');
    CHECK((noise.read(noise.as("WAV") + chunk) == noise.clip));
    CHECK_THROWS_WITH(noise.read(withField(noise.as("WAV").substr(0, 44), "data", 4, "\0\0\0\0"s) + chunk),
                      Contains("is empty"));
    CHECK(noise.read(noise.as("MP3") + std::string(3000, '\0')).frameCount() == 144000);
    CHECK_THROWS_WITH(noise.read(noise.as("OGG") + noise.as("OGG")), Contains("several Ogg streams"));
}

} // namespace
} // namespace hushfield::test
