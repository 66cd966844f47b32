# One libFuzzer program for each reader. Any other build only lists them, so that the linter reads them.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT HUSHFIELD_SANITIZE MATCHES "fuzzer")
    add_library(fuzz_readers OBJECT EXCLUDE_FROM_ALL ${sources})
    target_link_libraries(fuzz_readers PRIVATE hushfield_core_internals)
    target_include_directories(fuzz_readers PRIVATE ${PROJECT_SOURCE_DIR}/plugin)
    return()
endif()

add_custom_target(fuzzers)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(fuzz_${name} ${source})
    target_link_libraries(fuzz_${name} PRIVATE hushfield_core_internals -fsanitize=fuzzer)
    set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    add_dependencies(fuzzers fuzz_${name})
endforeach()

target_sources(fuzz_osc PRIVATE
    ${PROJECT_SOURCE_DIR}/plugin/remote/osc_packet.cpp ${PROJECT_SOURCE_DIR}/plugin/remote/osc_commands.cpp)
target_include_directories(fuzz_osc PRIVATE ${PROJECT_SOURCE_DIR}/plugin)
target_link_libraries(fuzz_osc PRIVATE lo)
