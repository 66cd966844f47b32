# These load the built plugins as a host would, and link nothing of the product or of JUCE.
find_package(PkgConfig REQUIRED)
pkg_check_modules(Lilv REQUIRED IMPORTED_TARGET lilv-0)
get_target_property(juce_modules juce::juce_core INTERFACE_INCLUDE_DIRECTORIES)
find_path(HUSHFIELD_VST3_SDK pluginterfaces/vst/ivstcomponent.h REQUIRED
    HINTS ${juce_modules} PATH_SUFFIXES juce_audio_processors/format_types/VST3_SDK)

hushfield_add_test(test_hosts_bare bare PkgConfig::Lilv ${CMAKE_DL_LIBS})
target_include_directories(test_hosts_bare PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_include_directories(test_hosts_bare SYSTEM PRIVATE ${HUSHFIELD_VST3_SDK})
target_compile_definitions(test_hosts_bare PRIVATE
    HUSHFIELD_VST3_BINARY="$<TARGET_FILE:Hushfield_VST3>"
    HUSHFIELD_LV2_BUNDLE="$<TARGET_FILE_DIR:Hushfield_LV2>/")
add_dependencies(test_hosts_bare Hushfield_VST3 Hushfield_LV2)

# Debian's own Python is the one that has Debian's NumPy.
find_program(HUSHFIELD_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(host Ardour Jalv Standalone)
    string(TOLOWER test_hosts_${host} name)
    add_test(NAME ${name} COMMAND ${HUSHFIELD_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/real_hosts.py ${host})
    set_tests_properties(${name} PROPERTIES TIMEOUT 300 RUN_SERIAL ON ENVIRONMENT
        "HUSHFIELD_LV2=$<TARGET_FILE_DIR:Hushfield_LV2>;HUSHFIELD_APP=$<TARGET_FILE:Hushfield_Standalone>")
endforeach()
