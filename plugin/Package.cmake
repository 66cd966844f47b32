# What cmake --install places, and the Debian packages that CPack makes of it.

set(artefacts ${CMAKE_CURRENT_BINARY_DIR}/Hushfield_artefacts/$<CONFIG>)
install(TARGETS hushfield_cli COMPONENT runtime)
if(APPLE)
    install(DIRECTORY ${artefacts}/Standalone/ DESTINATION /Applications USE_SOURCE_PERMISSIONS COMPONENT runtime)
else()
    install(PROGRAMS $<TARGET_FILE:Hushfield_Standalone> TYPE BIN RENAME hushfield-app${CMAKE_EXECUTABLE_SUFFIX}
            COMPONENT runtime)
endif()
# Where each system's hosts look. On Linux that is lib/, whatever the system calls its folder for libraries.
if(APPLE)
    set(plug_ins /Library/Audio/Plug-Ins)
    set(usual_folders VST3 ${plug_ins}/VST3 LV2 ${plug_ins}/LV2 AU ${plug_ins}/Components)
elseif(WIN32)
    set(usual_folders VST3 "C:/Program Files/Common Files/VST3" LV2 "C:/Program Files/Common Files/LV2")
else()
    set(usual_folders VST3 lib/vst3 LV2 lib/lv2)
endif()
while(usual_folders)
    list(POP_FRONT usual_folders format folder)
    set(HUSHFIELD_${format}_FOLDER ${folder} CACHE STRING "Where the ${format} is installed")
    install(DIRECTORY ${artefacts}/${format}/ DESTINATION ${HUSHFIELD_${format}_FOLDER} USE_SOURCE_PERMISSIONS
            COMPONENT runtime REGEX "/Hushfield[.](lib|exp)$" EXCLUDE)
endwhile()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/presets DESTINATION ${CMAKE_INSTALL_DATADIR}/hushfield COMPONENT runtime
        PATTERN order.txt EXCLUDE)
set(documentation ${CMAKE_INSTALL_DATADIR}/doc/hushfield)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${documentation} COMPONENT runtime)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${documentation} COMPONENT runtime)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
    return()
endif()
install(FILES hushfield.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications COMPONENT runtime)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME hushfield)
set(CPACK_PACKAGE_CONTACT "The Hushfield maintainers")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL runtime development)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME hushfield)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The VST3 and LV2 plugins, the app and the command line.")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
# JUCE and the core open these at run time, where dpkg-shlibdeps cannot see them.
set(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS
    "libx11-6, libxext6, libxcursor1, libxinerama1, libxrandr2, libhdf5-103-1, fontconfig-config, fonts-dejavu-core")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_RECOMMENDS "fonts-inter, libjack-jackd2-0 | libjack0")

set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_NAME libhushfield-dev)
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEVELOPMENT_DESCRIPTION "The core as a static C++ library, which needs no JUCE.")
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS
    "libeigen3-dev, libpugixml-dev, libyaml-dev, libsndfile1-dev, libmpg123-dev, libogg-dev, libhdf5-dev, libhwy-dev, libfftw3-dev, pkg-config")
include(CPack)
