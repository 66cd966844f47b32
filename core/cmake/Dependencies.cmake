# Libraries that the core links. The installed package configuration includes this file too.

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(pugixml REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(HushfieldSndfile REQUIRED IMPORTED_TARGET GLOBAL sndfile libmpg123 ogg)
pkg_check_modules(HushfieldSofa REQUIRED IMPORTED_TARGET GLOBAL libmysofa)
pkg_check_modules(HushfieldYaml REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(HushfieldHighway REQUIRED IMPORTED_TARGET GLOBAL libhwy)

# FFTW's planner is not thread-safe, and other plugins in a host share the system's copy of it.
# A private static copy is one that our own lock can guard.
foreach(name fftw3 fftw3f)
    if(NOT TARGET HushfieldPrivate::${name})
        find_library(HUSHFIELD_${name}_LIBRARY
            ${CMAKE_STATIC_LIBRARY_PREFIX}${name}${CMAKE_STATIC_LIBRARY_SUFFIX} REQUIRED)
        add_library(HushfieldPrivate::${name} STATIC IMPORTED GLOBAL)
        set_target_properties(HushfieldPrivate::${name} PROPERTIES IMPORTED_LOCATION ${HUSHFIELD_${name}_LIBRARY})
        if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
            target_link_options(HushfieldPrivate::${name} INTERFACE LINKER:--exclude-libs,lib${name}.a)
        endif()
    endif()
endforeach()
