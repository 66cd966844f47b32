cmake_minimum_required(VERSION 3.22)
project(Hushfield VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Makes a sound source inaudible in a chosen region")

option(HUSHFIELD_PLUGIN "Build the plugin and the command line, which need JUCE" ${PROJECT_IS_TOP_LEVEL})
option(HUSHFIELD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HUSHFIELD_WERROR "Treat warnings in Hushfield's own code as errors" ${PROJECT_IS_TOP_LEVEL})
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
