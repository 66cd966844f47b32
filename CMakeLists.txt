cmake_minimum_required(VERSION 3.22)
# The first whose libc++ can print a double without the locale.
set(CMAKE_OSX_DEPLOYMENT_TARGET 13.3 CACHE STRING "The oldest macOS to run on")
project(Hushfield VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Makes a sound source inaudible in a chosen region")

option(HUSHFIELD_PLUGIN "Build the plugin and the command line, which need JUCE" ${PROJECT_IS_TOP_LEVEL})
option(HUSHFIELD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HUSHFIELD_WERROR "Treat warnings in Hushfield's own code as errors" ${PROJECT_IS_TOP_LEVEL})
option(HUSHFIELD_JOIN_FOLDERS "Compile each folder as one translation unit" ON)
set(HUSHFIELD_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(GNUInstallDirs)
include(core/cmake/BuildSettings.cmake)

add_subdirectory(core)
if(HUSHFIELD_PLUGIN)
    add_subdirectory(plugin)
endif()
if(HUSHFIELD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
