find_package(Catch2 2.13 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
include(Catch)

set(skipped_status 77)
# Under a sanitizer, sweeps would only run the same code for much longer.
if(HUSHFIELD_SANITIZE)
    set(no_sweeps ~[sweep])
    set(left_out ~[.]~[sweep])
endif()

# Catch2's main() and what all tests share. It has no code of the product in it.
add_library(hushfield_test_support STATIC)
hushfield_add_sources(hushfield_test_support support)
target_compile_options(hushfield_test_support PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>) # compiles far sooner
target_compile_definitions(hushfield_test_support PRIVATE HUSHFIELD_SKIPPED_STATUS=${skipped_status})
target_include_directories(hushfield_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(hushfield_test_support PUBLIC Catch2::Catch2 nlohmann_json::nlohmann_json)

# One program for each folder. Tests run in the project's root and find their files from there.
function(hushfield_add_test name folder)
    add_executable(${name})
    hushfield_add_sources(${name} ${folder})
    target_link_libraries(${name} PRIVATE hushfield_test_support ${ARGN})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    add_test(NAME ${name} COMMAND ${name} ${left_out} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set(properties TIMEOUT 900 ENVIRONMENT HUSHFIELD_BUILD_DIR=${PROJECT_BINARY_DIR})
    set_tests_properties(${name} PROPERTIES ${properties})

    # Each case that reads other people's data has an entry of its own, and only these entries can be skipped.
    file(GLOB_RECURSE sources ${folder}/*.cpp)
    foreach(source IN LISTS sources)
        file(STRINGS ${source} tagged REGEX "\"\\[\\.reference\\]")
        if(tagged)
            catch_discover_tests(${name} TEST_SPEC [reference]${no_sweeps} TEST_PREFIX ${name}: WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                PROPERTIES ${properties} LABELS reference SKIP_RETURN_CODE ${skipped_status})
            break()
        endif()
    endforeach()
endfunction()

# A test in Python, which finds the built products through its environment.
function(hushfield_add_script name script)
    # Debian's own Python is the one that has Debian's NumPy.
    find_program(HUSHFIELD_PYTHON python3 HINTS /usr/bin REQUIRED)
    add_test(NAME ${name} COMMAND ${HUSHFIELD_PYTHON} -B ${script})
    set(environment
        PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support
        HUSHFIELD_COMMAND=$<TARGET_FILE:hushfield_cli>
        HUSHFIELD_LV2=$<TARGET_FILE_DIR:Hushfield_LV2>
        HUSHFIELD_VST3=$<TARGET_FILE_DIR:Hushfield_VST3>/../..
        HUSHFIELD_APP=$<TARGET_FILE:Hushfield_Standalone>)
    set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

function(hushfield_add_tests_below parent)
    file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${parent}/*)
    foreach(folder IN LISTS folders)
        file(GLOB sources ${folder}/*.cpp)
        if(sources)
            string(MAKE_C_IDENTIFIER "test_${folder}" name)
            hushfield_add_test(${name} ${folder} ${ARGN})
        endif()
    endforeach()
endfunction()

# The core's tests may reach its private headers, to check fast code against the plain version.
add_library(hushfield_core_internals INTERFACE)
target_link_libraries(hushfield_core_internals INTERFACE Hushfield::core)
target_include_directories(hushfield_core_internals INTERFACE ${PROJECT_SOURCE_DIR}/core/src)

hushfield_add_tests_below(core hushfield_core_internals)
if(HUSHFIELD_PLUGIN)
    hushfield_add_tests_below(plugin hushfield_plugin)
    # These run the built command as a user would, and link nothing of the product.
    hushfield_add_tests_below(cli)
    hushfield_add_script(test_cli_sofa ${CMAKE_CURRENT_SOURCE_DIR}/cli/sofa_test.py)
    add_subdirectory(hosts)
    add_test(NAME test_package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh ${PROJECT_BINARY_DIR})

    # These play or move the pointer in real time, so they get the machine to themselves.
    get_property(real_time_tests DIRECTORY PROPERTY TESTS)
    list(FILTER real_time_tests INCLUDE REGEX "^test_(plugin|package)")
    set_tests_properties(${real_time_tests} PROPERTIES RUN_SERIAL ON)
endif()
add_subdirectory(benchmarks)
add_subdirectory(fuzz)
