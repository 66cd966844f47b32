# Each format's entry point is ours, and passes on to JUCE's under another name. docs/architecture.md says why.
function(hushfield_wrap_format format folder entry_point juce_entry_point)
    target_compile_definitions(Hushfield_${format} PRIVATE ${entry_point}=${juce_entry_point})
    hushfield_add_sources(Hushfield_${format} ${folder})
    # Any other symbol could be bound to a host's own copy of a library, such as FFTW.
    if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
        set(exports ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/exports.map)
        target_link_options(Hushfield_${format} PRIVATE LINKER:--version-script=${exports})
        set_property(TARGET Hushfield_${format} APPEND PROPERTY LINK_DEPENDS ${exports})
    endif()
endfunction()

hushfield_wrap_format(VST3 vst3 GetPluginFactory juceGetPluginFactory)
hushfield_wrap_format(LV2 lv2 lv2_descriptor juceLv2Descriptor)
target_include_directories(Hushfield_VST3 SYSTEM PRIVATE ${HUSHFIELD_VST3_SDK})
target_include_directories(Hushfield_LV2 SYSTEM PRIVATE ${HUSHFIELD_LV2_SDK})

# JUCE's own standalone mutes the inputs, and moves outputs down when one is switched off.
target_compile_definitions(Hushfield_Standalone PRIVATE JUCE_USE_CUSTOM_PLUGIN_STANDALONE_APP=1)
hushfield_add_sources(Hushfield_Standalone standalone)
