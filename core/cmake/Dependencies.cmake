# Libraries that the core links. The installed package configuration includes this file too.

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(pugixml REQUIRED)

# Makes the target HushfieldPrivate::NAME from the pkg-config module NAME, as Linux and Homebrew have it, or else from
# the CMake package, as vcpkg has it. The arguments after that are the targets that its versions offer.
function(hushfield_find name package)
    if(TARGET HushfieldPrivate::${name})
        return()
    endif()
    find_package(PkgConfig QUIET)
    if(PkgConfig_FOUND)
        pkg_check_modules(Hushfield_${name} QUIET IMPORTED_TARGET GLOBAL ${name})
    endif()
    if(NOT TARGET PkgConfig::Hushfield_${name})
        find_package(${package} CONFIG QUIET)
    endif()
    foreach(candidate PkgConfig::Hushfield_${name} ${ARGN})
        if(TARGET ${candidate})
            add_library(HushfieldPrivate::${name} INTERFACE IMPORTED GLOBAL)
            target_link_libraries(HushfieldPrivate::${name} INTERFACE ${candidate})
            return()
        endif()
    endforeach()
    message(FATAL_ERROR "Hushfield needs ${name}, and found neither that pkg-config module nor the CMake package "
        "${package}. docs/building.md lists what to install on each system.")
endfunction()

hushfield_find(sndfile SndFile SndFile::sndfile)
hushfield_find(libmpg123 mpg123 MPG123::libmpg123)
hushfield_find(ogg Ogg Ogg::ogg)
hushfield_find(yaml-0.1 yaml yaml)
hushfield_find(libhwy hwy hwy::hwy)

# On Linux the shared HDF5 is opened at run time and not linked, as core/src/scene/measured/hdf5_file.cpp explains.
hushfield_find(hdf5 hdf5 hdf5::hdf5-static hdf5::hdf5-shared hdf5-static hdf5-shared)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND Hushfield_hdf5_FOUND)
    list(GET Hushfield_hdf5_LINK_LIBRARIES 0 hdf5_file)
    file(REAL_PATH ${hdf5_file} hdf5_file)
    if(hdf5_file MATCHES "^(.*)/([^/]*[.]so[.][0-9]+)")
        set_target_properties(HushfieldPrivate::hdf5 PROPERTIES
            INTERFACE_LINK_LIBRARIES "${CMAKE_DL_LIBS}"
            INTERFACE_INCLUDE_DIRECTORIES "${Hushfield_hdf5_INCLUDE_DIRS}"
            INTERFACE_COMPILE_DEFINITIONS
                "HUSHFIELD_HDF5_FOLDER=\"${CMAKE_MATCH_1}\";HUSHFIELD_HDF5_LIBRARY=\"${CMAKE_MATCH_2}\"")
    endif()
endif()

# FFTW's planner is not thread-safe, and other plugins in a host share the system's copy of it.
# A private static copy is one that our own lock can guard.
find_path(HUSHFIELD_FFTW_HEADERS fftw3.h)
foreach(suffix "" f)
    set(name fftw3${suffix})
    find_library(HUSHFIELD_${name}_LIBRARY ${CMAKE_STATIC_LIBRARY_PREFIX}${name}${CMAKE_STATIC_LIBRARY_SUFFIX})
    if(NOT HUSHFIELD_${name}_LIBRARY OR NOT HUSHFIELD_FFTW_HEADERS)
        message(WARNING "There is no static ${name}. With a shared one, another plugin that uses it can crash the host.")
        hushfield_find(${name} FFTW3${suffix} FFTW3::${name})
    elseif(NOT TARGET HushfieldPrivate::${name})
        add_library(HushfieldPrivate::${name} STATIC IMPORTED GLOBAL)
        set_target_properties(HushfieldPrivate::${name} PROPERTIES
            IMPORTED_LOCATION ${HUSHFIELD_${name}_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${HUSHFIELD_FFTW_HEADERS})
        if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
            target_link_options(HushfieldPrivate::${name} INTERFACE LINKER:--exclude-libs,lib${name}.a)
        endif()
    endif()
endforeach()
