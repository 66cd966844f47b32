#include "standalone/alsa_width.h"

#if JUCE_LINUX
#include <alsa/asoundlib.h>
#endif

namespace hushfield::standalone {

#if JUCE_LINUX

namespace {

juce::String hintText(const void* hint, const char* kind) {
    const std::unique_ptr<char, decltype(&std::free)> text(snd_device_name_get_hint(hint, kind), std::free);
    return juce::String::fromUTF8(text.get());
}

/// JUCE shows a device by its description, and keeps ALSA's own name to itself.
juce::String pcmNameOf(const juce::String& deviceName) {
    juce::StringArray names;
    if (void** hints = nullptr; snd_device_name_hint(-1, "pcm", &hints) == 0) {
        for (void** hint = hints; *hint != nullptr; ++hint) {
            const juce::String name = hintText(*hint, "NAME");
            if (deviceName == name || deviceName == hintText(*hint, "DESC").replace("\n", "; ")) {
                names.add(name);
            }
        }
        snd_device_name_free_hint(hints);
    }
    if (deviceName == "Default ALSA Output" || names.contains("default")) {
        return "default";
    }
    return names.size() == 1 ? names[0] : juce::String();
}

} // namespace

AlsaWidth probeAlsaWidth(const juce::String& deviceName) {
    snd_pcm_t* opened = nullptr;
    const int result = snd_pcm_open(&opened, pcmNameOf(deviceName).toRawUTF8(), SND_PCM_STREAM_PLAYBACK,
                                    SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_CHANNELS);
    if (result < 0) {
        return {.isBusy = result == -EBUSY};
    }
    const std::unique_ptr<snd_pcm_t, decltype(&snd_pcm_close)> pcm(opened, snd_pcm_close);
    snd_pcm_hw_params_t* ranges = nullptr;
    snd_pcm_info_t* info = nullptr;
    snd_pcm_hw_params_alloca(&ranges);
    snd_pcm_info_alloca(&info);
    unsigned least = 0;
    unsigned most = 0;
    if (snd_pcm_hw_params_any(pcm.get(), ranges) < 0 ||
        snd_pcm_hw_params_get_channels_min(ranges, &least) < 0 ||
        snd_pcm_hw_params_get_channels_max(ranges, &most) < 0) {
        return {};
    }
    // A plugin that still routes channels offers 10000 of them or more, card or no card.
    constexpr unsigned widestCard = 1024;
    const bool hasCard = snd_pcm_info(pcm.get(), info) >= 0 && snd_pcm_info_get_card(info) >= 0;
    if (least == most || (hasCard && most <= widestCard)) {
        return {.outputs = static_cast<int>(most)};
    }
    return {};
}

#else

AlsaWidth probeAlsaWidth(const juce::String& /*deviceName*/) {
    return {};
}

#endif

} // namespace hushfield::standalone
