#include "standalone/main_window.h"
#include "standalone/settings.h"
#include "support/stoppable_thread.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/text.h>

#include <csignal>
#include <iostream>

namespace hushfield::standalone {

namespace {

constexpr const char* usage = "Usage: Hushfield [SCENE] [--osc PORT]\n"
                              "  SCENE       a scene file or a preset's name, in place of the last scene\n"
                              "  --osc PORT  listen for OSC on this port\n"
                              "It starts silent. With no display it runs without a window, until Ctrl-C.\n";

std::atomic<bool> wasAskedToEnd{false};

void applyArguments(const juce::StringArray& arguments, Player& player) {
    for (int n = 0; n < arguments.size(); ++n) {
        const std::string argument = arguments[n].toStdString();
        std::optional<Problem> refusal;
        if (argument == "--osc") {
            const auto port = parseNumber(arguments[++n].toStdString());
            if (!port || *port != std::round(*port) || std::abs(*port) > 1e6) {
                throw InputError("--osc", "needs a port number");
            }
            refusal = player.editScene([&](Scene& scene) {
                scene.remote.enabled = true;
                scene.remote.port = static_cast<int>(*port);
            });
        } else if (argument.starts_with('-')) {
            throw InputError(argument, "is no option of Hushfield; see --help");
        } else {
            player.openScene(loadSceneOrPreset(argument), SceneOrigin::file);
            player.settle();
            refusal = player.status().problem;
        }
        if (refusal) {
            throw InputError(*refusal).inFile(argument);
        }
    }
}

class Application final : public juce::JUCEApplication, private juce::Timer {
public:
    const juce::String getApplicationName() override { return JucePlugin_Name; }
    const juce::String getApplicationVersion() override { return JucePlugin_VersionString; }

    void initialise(const juce::String& /*commandLine*/) override {
        const juce::StringArray arguments = getCommandLineParameterArray();
        if (arguments.contains("--help") || arguments.contains("-h")) {
            std::cout << usage;
            quit();
            return;
        }
        try {
            start(arguments);
        } catch (const InputError& error) {
            std::cerr << "Hushfield: " << error.what() << '\n';
            setApplicationReturnValue(2);
            quit();
        }
    }

    void shutdown() override {
        stopTimer();
        window.reset();
        if (device) {
            fadeOut();
        }
        saver.reset();
        closeDevice();
        processor.reset();
    }

private:
    void start(const juce::StringArray& arguments) {
        juce::AudioProcessor::setTypeOfNextNewPlugin(juce::AudioProcessor::wrapperType_Standalone);
        processor = std::make_unique<Processor>();
        restoreLastScene(*processor);
        applyArguments(arguments, processor->player());

        device = std::make_unique<AudioDevice>(processor->player(), processor->soundFile());
        saver = std::make_unique<LastSceneSaver>(*processor);
        if (juce::Desktop::getInstance().getDisplays().getPrimaryDisplay() != nullptr) {
            window = makeMainWindow(*processor, *device);
        } else {
            device->onChange = [this] { std::cerr << device->description() << '\n'; };
            device->onChange();
        }
        // JUCE quits in good order on Ctrl-C only.
        std::signal(SIGTERM, [](int /*signal*/) { wasAskedToEnd = true; });
        startTimer(100);
    }

    void timerCallback() override {
        if (wasAskedToEnd) {
            quit();
        }
    }

    /// Closing the device in the middle of a tone would click.
    void fadeOut() {
        processor->player().stopSound();
        juce::Thread::sleep(200);
    }

    /// JACK can leave a client with many ports waiting for ever as it closes. All is saved by then.
    void closeDevice() {
        const StoppableThread watchdog(
            [status = getApplicationReturnValue()](const StoppableThread::Stop& closed) {
                if (!closed.isAskedWithin(std::chrono::seconds(5))) {
                    std::cerr << "Hushfield: the audio device did not close\n";
                    std::_Exit(status);
                }
            });
        device.reset();
    }

    std::unique_ptr<Processor> processor;
    std::unique_ptr<LastSceneSaver> saver;
    std::unique_ptr<AudioDevice> device;
    std::unique_ptr<juce::DocumentWindow> window;
};

} // namespace

} // namespace hushfield::standalone

JUCE_CREATE_APPLICATION_DEFINE(hushfield::standalone::Application)
