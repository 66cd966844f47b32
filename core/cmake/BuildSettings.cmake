# Compiler settings that every Hushfield target shares.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
    endif()
    # -O3 compiles far longer, and the hot loops are vectorised by hand.
    string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
    find_program(HUSHFIELD_CCACHE ccache)
    if(HUSHFIELD_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
        set(CMAKE_CXX_COMPILER_LAUNCHER ${HUSHFIELD_CCACHE})
    endif()
endif()

# The sources are UTF-8, and a joined folder has more sections than a plain object file of Windows holds.
if(MSVC)
    add_compile_options(/utf-8 /bigobj)
elseif(MINGW)
    add_compile_options(-Wa,-mbig-obj)
endif()
if(WIN32)
    # JUCE defines the first again, as empty. liblo asks for the second, which strict C++ leaves out.
    add_compile_definitions(NOMINMAX= WIN32)
endif()

if(HUSHFIELD_SANITIZE)
    set(sanitized_optimisation -O1)
    if(HUSHFIELD_SANITIZE STREQUAL "thread")
        set(sanitized_optimisation -O0) # its one short test would not repay optimising the whole core
    endif()
    add_compile_options(-fsanitize=${HUSHFIELD_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
        ${sanitized_optimisation} -g1 -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${HUSHFIELD_SANITIZE})
endif()

# Replaces a list of sources by one generated file for each folder, which includes that folder's files.
# CMake's own unity build cannot give such a file options that JUCE's sources in the same target lack.
function(hushfield_join_by_folder list_name)
    set(result "")
    set(groups "")
    foreach(source IN LISTS ${list_name})
        file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target.h")
        if(includes_itself)
            list(APPEND result ${source})
            continue()
        endif()
        cmake_path(GET source PARENT_PATH folder)
        cmake_path(RELATIVE_PATH folder BASE_DIRECTORY "${PROJECT_SOURCE_DIR}")
        string(MAKE_C_IDENTIFIER "${folder}" group)
        list(APPEND groups ${group})
        string(APPEND includes_of_${group} "#include \"${source}\"\n")
    endforeach()
    list(REMOVE_DUPLICATES groups)
    foreach(group IN LISTS groups)
        set(joined ${CMAKE_CURRENT_BINARY_DIR}/joined/${group}.cpp)
        file(CONFIGURE OUTPUT ${joined} CONTENT "@includes_of_${group}@" @ONLY)
        list(APPEND result ${joined})
    endforeach()
    set(${list_name} ${result} PARENT_SCOPE)
endfunction()

# Adds the .cpp files below the given folders to a target. Warnings are set per file, because JUCE
# compiles its own sources inside our targets.
function(hushfield_add_sources target)
    list(TRANSFORM ARGN PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" OUTPUT_VARIABLE patterns)
    list(TRANSFORM patterns APPEND "/*.cpp")
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
    if(HUSHFIELD_JOIN_FOLDERS)
        hushfield_join_by_folder(sources)
    endif()
    set(warnings "")
    if(HUSHFIELD_SANITIZE)
        set(warnings -w) # the ordinary build checks them, and sanitizers cause false ones
    elseif(NOT MSVC)
        # Designated initialisers leave out fields on purpose.
        set(warnings -Wall -Wextra -Wpedantic -Wno-missing-field-initializers)
        if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
            # GCC takes a joined source for a header, in which a file's own types would be a mistake.
            list(APPEND warnings -Wshadow=local -Wno-subobject-linkage)
        else()
            list(APPEND warnings -Wshadow)
        endif()
        if(HUSHFIELD_WERROR)
            list(APPEND warnings -Werror)
        endif()
    endif()
    set_property(SOURCE ${sources} APPEND PROPERTY COMPILE_OPTIONS ${warnings})
    target_sources(${target} PRIVATE ${sources})
endfunction()
