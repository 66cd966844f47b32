#include "processor/processor.h"

juce::AudioProcessor* JUCE_CALLTYPE createPluginFilter() {
    return new hushfield::Processor();
}
