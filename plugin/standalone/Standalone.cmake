# JUCE's own standalone mutes the inputs, and moves outputs down when one is switched off.
target_compile_definitions(Hushfield_Standalone PRIVATE JUCE_USE_CUSTOM_PLUGIN_STANDALONE_APP=1)
hushfield_add_sources(Hushfield_Standalone standalone)
