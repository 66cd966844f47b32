#include "editor/create_editor.h"
#include "editor/widgets/look_and_feel.h"
#include "processor/processor.h"

namespace hushfield::editor {
namespace {

class MainEditor : public juce::AudioProcessorEditor {
public:
    explicit MainEditor(Processor& owner) : AudioProcessorEditor(owner) { setSize(1280, 800); }
    void paint(juce::Graphics& g) override { g.fillAll(theme::window); }

private:
    juce::SharedResourcePointer<LookAndFeel> look;
};

} // namespace

juce::AudioProcessorEditor* createEditor(Processor& processor) {
    return new MainEditor(processor);
}

} // namespace hushfield::editor
