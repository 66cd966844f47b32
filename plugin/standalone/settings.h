#pragma once

#include <hushfield/player/player.h>

#include <juce_core/juce_core.h>

namespace hushfield::standalone {

/// A file in the app's folder of settings.
juce::File settingsFile(const char* name);

/// Replaces such a file whole. A failure is reported on standard error.
void saveSetting(const char* name, std::string_view bytes);

/// Gives `player` the scene of the last run. One that cannot be used is also copied aside.
void restoreLastScene(Player& player);

/// Saves a Player's scene soon after each change, and once more at the end, so that a crash loses nothing.
class LastSceneSaver final : private juce::Thread {
public:
    explicit LastSceneSaver(Player& saved);
    ~LastSceneSaver() override;

private:
    void run() override;
    void saveIfChanged();

    Player& player;
    std::uint64_t savedRevision = 0;
    Controls savedControls;
};

} // namespace hushfield::standalone
