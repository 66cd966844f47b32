# These load the built plugins as a host would, and link nothing of the product or of JUCE.
find_package(PkgConfig REQUIRED)
pkg_check_modules(Lilv REQUIRED IMPORTED_TARGET lilv-0)

hushfield_add_test(test_hosts_bare bare PkgConfig::Lilv ${CMAKE_DL_LIBS})
target_include_directories(test_hosts_bare PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_include_directories(test_hosts_bare SYSTEM PRIVATE ${HUSHFIELD_VST3_SDK})
target_compile_definitions(test_hosts_bare PRIVATE
    HUSHFIELD_VST3_BINARY="$<TARGET_FILE:Hushfield_VST3>"
    HUSHFIELD_LV2_BUNDLE="$<TARGET_FILE_DIR:Hushfield_LV2>/")
add_dependencies(test_hosts_bare Hushfield_VST3 Hushfield_LV2)

file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
foreach(script IN LISTS scripts)
    string(REGEX REPLACE ".*/(.*)_test.py" "test_hosts_\\1" name ${script})
    hushfield_add_script(${name} ${script})
    set_tests_properties(${name} PROPERTIES RUN_SERIAL ON)
endforeach()
