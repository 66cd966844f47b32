#include "standalone/device_link.h"
#include "standalone/main_window.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

#include <future>
#include <iostream>

namespace hushfield::standalone {

namespace {

constexpr const char* usage = "Usage: Hushfield [SCENE] [--osc PORT]\n"
                              "  SCENE       a scene file or a preset's name, in place of the last scene\n"
                              "  --osc PORT  listen for OSC on this port\n"
                              "It starts silent. With no display it runs without a window, until Ctrl-C.\n";

juce::File settingsFile(const char* name) {
    return juce::File::getSpecialLocation(juce::File::userApplicationDataDirectory)
        .getChildFile("Hushfield")
        .getChildFile(name);
}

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

class Application final : public juce::JUCEApplication {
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
        window.reset();
        if (devices) {
            fadeOut();
            saveSettings();
        }
        closeDevice();
        link.reset();
        processor.reset();
    }

private:
    void start(const juce::StringArray& arguments) {
        juce::AudioProcessor::setTypeOfNextNewPlugin(juce::AudioProcessor::wrapperType_Standalone);
        processor = std::make_unique<Processor>();
        if (juce::MemoryBlock last; settingsFile("last-scene.json").loadFileAsData(last)) {
            processor->setStateInformation(last.getData(), static_cast<int>(last.getSize()));
        }
        applyArguments(arguments, processor->player());

        link = std::make_unique<DeviceLink>(processor->player());
        devices = std::make_unique<juce::AudioDeviceManager>();
        if (const auto failure = openDevice(*devices, juce::parseXML(settingsFile("audio.xml")).get());
            failure.isNotEmpty()) {
            std::cerr << "Hushfield: " << failure << '\n';
        }
        devices->addAudioCallback(link.get());
        if (juce::Desktop::getInstance().getDisplays().getPrimaryDisplay() != nullptr) {
            window = makeMainWindow(*processor, *devices);
        } else {
            std::cerr << describeDevice(*devices) << '\n';
        }
    }

    /// Closing the device in the middle of a tone would click.
    void fadeOut() {
        processor->player().stopSound();
        juce::Thread::sleep(200);
    }

    /// JACK can leave a client with many ports waiting for ever as it closes. All is saved by then.
    void closeDevice() {
        std::promise<void> closed;
        const std::jthread watchdog([done = closed.get_future(), status = getApplicationReturnValue()] {
            if (done.wait_for(std::chrono::seconds(5)) == std::future_status::timeout) {
                std::cerr << "Hushfield: the audio device did not close\n";
                std::_Exit(status);
            }
        });
        devices.reset();
        closed.set_value();
    }

    void saveSettings() {
        const juce::File scene = settingsFile("last-scene.json");
        scene.getParentDirectory().createDirectory();
        try {
            writeFile(pathFromUtf8(scene.getFullPathName().toStdString()), processor->player().saveState());
        } catch (const std::exception& error) {
            std::cerr << "Hushfield: " << error.what() << '\n';
        }
        if (const auto audio = devices->createStateXml()) {
            audio->writeTo(settingsFile("audio.xml"));
        }
    }

    std::unique_ptr<Processor> processor;
    std::unique_ptr<DeviceLink> link;
    std::unique_ptr<juce::AudioDeviceManager> devices;
    std::unique_ptr<juce::DocumentWindow> window;
};

} // namespace

} // namespace hushfield::standalone

JUCE_CREATE_APPLICATION_DEFINE(hushfield::standalone::Application)
