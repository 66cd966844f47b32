# Finds a JUCE that was tried, and whatever it leaves to the system.

set(tried_juce_versions 7.0.5 8.0.6 8.0.12)
option(HUSHFIELD_UNTRIED_JUCE "Build with a version of JUCE that Hushfield was not tried with" OFF)

find_package(JUCE CONFIG REQUIRED)
if(NOT JUCE_VERSION IN_LIST tried_juce_versions)
    list(JOIN tried_juce_versions ", " tried)
    set(problem "This is JUCE ${JUCE_VERSION}, and Hushfield was tried only with ${tried}. Its plugins work round the "
        "details of JUCE's wrappers, and one misplaced output ruins the cancellation without a sign.")
    if(NOT HUSHFIELD_UNTRIED_JUCE)
        message(FATAL_ERROR ${problem} " Point CMAKE_PREFIX_PATH to one of those. Or configure with "
            "-DHUSHFIELD_UNTRIED_JUCE=ON, and run the tests in tests/hosts/bare before you trust the plugins.")
    endif()
    message(WARNING ${problem} " Run the tests in tests/hosts/bare before you trust the plugins.")
endif()

get_target_property(juce_headers juce::juce_core INTERFACE_INCLUDE_DIRECTORIES)

# Sets `variable` to the folder of an SDK that holds `header`. A cached one could be another JUCE's.
function(hushfield_find_sdk variable header folder)
    find_path(found ${header} NO_CACHE REQUIRED NO_CMAKE_FIND_ROOT_PATH NO_CMAKE_PATH HINTS ${juce_headers}
        PATH_SUFFIXES juce_audio_processors_headless/format_types/${folder} juce_audio_processors/format_types/${folder})
    set(${variable} ${found} CACHE INTERNAL "")
endfunction()
hushfield_find_sdk(HUSHFIELD_VST3_SDK pluginterfaces/vst/ivstcomponent.h VST3_SDK)
hushfield_find_sdk(HUSHFIELD_LV2_SDK lv2/core/lv2.h LV2_SDK/lv2)

# Debian's JUCE comes without its bundled codecs.
set(juce_codecs "")
function(hushfield_supply_codec bundled_folder)
    find_path(found ${bundled_folder} NO_CACHE NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH PATHS ${juce_headers})
    if(NOT found)
        find_package(PkgConfig REQUIRED)
        pkg_check_modules(JuceCodec_${ARGV1} REQUIRED QUIET IMPORTED_TARGET ${ARGN})
        set(juce_codecs ${juce_codecs} PkgConfig::JuceCodec_${ARGV1} PARENT_SCOPE)
    endif()
endfunction()
hushfield_supply_codec(juce_graphics/image_formats/pnglib libpng)
hushfield_supply_codec(juce_graphics/image_formats/jpglib libjpeg)
hushfield_supply_codec(juce_core/zip/zlib zlib)
hushfield_supply_codec(juce_audio_formats/codecs/flac flac)
hushfield_supply_codec(juce_audio_formats/codecs/oggvorbis vorbis vorbisfile vorbisenc ogg)
