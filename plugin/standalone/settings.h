#pragma once

#include "processor/processor.h"

namespace hushfield::standalone {

/// A file in the app's folder of settings.
juce::File settingsFile(const char* name);

/// Replaces such a file whole. A failure is reported on standard error.
void saveSetting(const char* name, std::string_view bytes);

/// Restores the state of the last run. One whose scene cannot be used is also copied aside.
void restoreLastScene(Processor& processor);

/// Saves the state soon after each change, and once more at the end, so that a crash loses nothing.
class LastSceneSaver final : private juce::Thread {
public:
    explicit LastSceneSaver(Processor& saved);
    ~LastSceneSaver() override;

private:
    void run() override;
    void saveIfChanged();

    Processor& processor;
    std::uint64_t savedRevision = 0;
    Controls savedControls;
};

} // namespace hushfield::standalone
