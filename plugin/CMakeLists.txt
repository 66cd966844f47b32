include(Juce.cmake)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(CLI11 REQUIRED)
hushfield_find(samplerate SampleRate SampleRate::samplerate)
# JUCE's OSC reads neither doubles nor booleans, and cannot answer a sender.
hushfield_find(liblo liblo liblo::liblo_static liblo::liblo)

set(formats VST3 LV2 Standalone)
if(APPLE)
    list(APPEND formats AU)
endif()

# Saved DAW sessions hold this URI and the two codes below: they never change.
set(lv2_uri "urn:hushfield:hushfield")

juce_add_plugin(Hushfield
    PRODUCT_NAME Hushfield
    COMPANY_NAME Hushfield
    BUNDLE_ID org.hushfield.Hushfield
    DESCRIPTION "${PROJECT_DESCRIPTION}"
    PLUGIN_MANUFACTURER_CODE Hush
    PLUGIN_CODE Hfld
    LV2URI "${lv2_uri}"
    FORMATS ${formats}
    VST3_CATEGORIES Fx Spatial Generator
    EDITOR_WANTS_KEYBOARD_FOCUS TRUE
    MICROPHONE_PERMISSION_ENABLED TRUE)

target_compile_definitions(Hushfield PUBLIC
    JucePlugin_LV2URI="${lv2_uri}" # Debian's JUCE ignores LV2URI
    JUCE_WEB_BROWSER=0 JUCE_USE_CURL=0 JUCE_VST3_CAN_REPLACE_VST2=0 JUCE_JACK=$<PLATFORM_ID:Linux>
    $<$<VERSION_LESS:${JUCE_VERSION},8>:JUCE_DISPLAY_SPLASH_SCREEN=0> JUCE_MODAL_LOOPS_PERMITTED=0)
target_include_directories(Hushfield PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(Hushfield SYSTEM PUBLIC ${juce_headers} ${HUSHFIELD_VST3_SDK})
target_link_libraries(Hushfield
    PUBLIC Hushfield::core nlohmann_json::nlohmann_json ${juce_codecs} HushfieldPrivate::liblo
    PRIVATE juce::juce_audio_utils HushfieldPrivate::samplerate)
hushfield_add_sources(Hushfield audio_files processor editor plot remote)
include(Formats.cmake)

# The command line and the tests link the plugin's shared code, so that JUCE is compiled once.
add_library(hushfield_plugin INTERFACE)
target_link_libraries(hushfield_plugin INTERFACE Hushfield)
target_include_directories(hushfield_plugin INTERFACE $<TARGET_PROPERTY:Hushfield,INCLUDE_DIRECTORIES>)
target_compile_definitions(hushfield_plugin INTERFACE $<TARGET_PROPERTY:Hushfield,COMPILE_DEFINITIONS>)

add_executable(hushfield_cli)
hushfield_add_sources(hushfield_cli cli)
target_link_libraries(hushfield_cli PRIVATE hushfield_plugin CLI11::CLI11)
set_target_properties(hushfield_cli PROPERTIES
    OUTPUT_NAME hushfield RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(Package.cmake)
