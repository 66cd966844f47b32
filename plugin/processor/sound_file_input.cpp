#include "processor/sound_file_input.h"

#include "audio_files/programme_reader.h"

#include <hushfield/support/text.h>

namespace hushfield {
namespace {

int fileFadeFrames(double sampleRate) {
    constexpr double fadeSeconds = 0.01;
    return std::max(1, static_cast<int>(fadeSeconds * sampleRate));
}

/// From 0 to 1, with no corner at either end.
float fadeGain(std::ptrdiff_t frame, std::ptrdiff_t frames) {
    const float part = static_cast<float>(frame) / static_cast<float>(frames);
    return part * part * (3 - 2 * part);
}

/// Both ends are faded, so that they meet without a click.
std::vector<float> readLoop(ProgrammeReader& reader, double sampleRate, const Job& job) {
    constexpr std::size_t blockFrames = 4096;
    const auto longest = static_cast<std::int64_t>(SoundFileInput::longestSeconds * sampleRate);
    std::vector<float> loop(std::min(reader.frameCount(), longest));
    for (std::size_t done = 0; done < loop.size(); done += blockFrames) {
        job.check();
        reader.read(std::span(loop).subspan(done, std::min(blockFrames, loop.size() - done)));
    }
    const auto frames = std::min<std::ptrdiff_t>(fileFadeFrames(sampleRate), std::ssize(loop) / 2);
    for (std::ptrdiff_t i = 0; i < frames; ++i) {
        loop[i] *= fadeGain(i, frames);
        loop.rbegin()[i] *= fadeGain(i, frames);
    }
    return loop;
}

} // namespace

SoundFileInput::SoundFileInput(Player& fed)
    : player(fed), feeds{{.live = true}}, newest(&feeds.back()), current(&feeds.back()) {}

void SoundFileInput::choose(const std::filesystem::path& file, int channel) {
    player.stopSound();
    const std::scoped_lock lock(mutex);
    state = {.file = file, .channel = channel};
    ++choices;
    startLoading();
}

void SoundFileInput::remove() {
    const std::scoped_lock lock(mutex);
    if (loader && !state.file.empty()) {
        // The live input may be a microphone.
        player.stopSound();
        loader->cancel();
        state = {};
        ++choices;
        offer({.live = true});
    }
}

SoundFileStatus SoundFileInput::status() const {
    const std::scoped_lock lock(mutex);
    return state;
}

void SoundFileInput::offer(Feed feed) {
    newest = &feeds.emplace_back(std::move(feed));
}

void SoundFileInput::startLoading() {
    offer({});
    state.loading = true;
    if (!loader) {
        loader.emplace();
    }
    loader->start([this, file = state.file, channel = state.channel, sampleRate = rate](const Job& job) {
        SoundFileStatus read{.file = file, .channel = channel};
        std::vector<float> loop;
        read.failure = editor::failureOf([&] {
            ProgrammeReader reader(file, channel, sampleRate, longestSeconds, job);
            loop = readLoop(reader, sampleRate, job);
            read.channelCount = reader.channelCount();
            read.seconds = static_cast<double>(loop.size()) / sampleRate;
            read.warnings = reader.warnings("channel");
            if (reader.frameCount() > std::ssize(loop)) {
                read.warnings.push_back(
                    {"", "only the first " + formatNumber(longestSeconds / 60) + " minutes are played"});
            }
        });
        const std::scoped_lock lock(mutex);
        job.check();
        state = std::move(read);
        offer({.loop = std::move(loop)});
    });
}

void SoundFileInput::tick() {
    std::unique_lock lock(mutex);
    while (&feeds.front() != current) {
        feeds.pop_front();
    }
    const bool hasFile = !state.file.empty();
    lock.unlock();
    activityRuns = hasFile && player.status().activity.running;
}

void SoundFileInput::settle() {
    while (status().loading) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    tick();
}

void SoundFileInput::prepare(double sampleRate) {
    const std::scoped_lock lock(mutex);
    const bool isUsable = sampleRate >= limits::lowestSampleRate && sampleRate <= limits::highestSampleRate;
    if (isUsable && std::exchange(rate, sampleRate) != sampleRate && !state.file.empty()) {
        startLoading();
    }
    fadeFrames = fileFadeFrames(rate);
    restart();
}

bool SoundFileInput::passesLiveInput(const Feed* feed) const noexcept {
    return feed->live && feed == newest && fade == fadeFrames;
}

void SoundFileInput::feedPlayer(std::span<const float* const> inputs, std::span<float* const> outputs,
                                int frames, bool bypassed) noexcept {
    if (!restartWanted && passesLiveInput(current)) {
        player.process(inputs, outputs, frames, bypassed);
        return;
    }
    std::array<const float*, limits::inputs> heard{};
    std::array<float*, limits::outputs> played{};
    for (int done = 0; done < frames; done += static_cast<int>(slice.size())) {
        const int count = std::min(static_cast<int>(slice.size()), frames - done);
        const auto moved = [done](auto* samples) { return samples + done; };
        std::ranges::transform(inputs, heard.begin(), moved);
        std::ranges::transform(outputs, played.begin(), moved);
        inputs.empty() ? std::fill_n(slice.begin(), count, 0.0F)
                       : std::copy_n(heard.front(), count, slice.begin());
        process(slice.data(), count);
        heard.front() = slice.data();
        const std::size_t inputCount = inputs.empty() && !current.load()->live ? 1 : inputs.size();
        player.process(std::span(heard).first(inputCount), std::span(played).first(outputs.size()), count,
                       bypassed);
    }
}

void SoundFileInput::process(float* samples, int frames) noexcept {
    const Feed* const wanted = newest;
    const Feed* feed = current;
    if (restartWanted.exchange(false)) {
        feed = wanted;
        fade = feed->live ? fadeFrames : 0;
    }
    const bool plays = player.controls().play || activityRuns;
    for (int i = 0; i < frames && !passesLiveInput(feed); ++i) {
        if (fade == 0) {
            feed = wanted;
            position = 0;
        }
        const bool isHeard = feed == wanted && (feed->live || (plays && !feed->loop.empty()));
        fade = std::clamp(fade + (isHeard ? 1 : -1), 0, fadeFrames);
        if (!feed->live) {
            samples[i] = feed->loop.empty() ? 0 : feed->loop[position++];
            position = position < feed->loop.size() ? position : 0;
        }
        samples[i] *= fadeGain(fade, fadeFrames);
    }
    current = feed;
}

} // namespace hushfield
