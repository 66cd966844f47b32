include(cmake/Dependencies.cmake)
find_package(nlohmann_json 3.11 REQUIRED)
# Before macOS 26, libc++ cannot parse a double without the locale.
find_package(FastFloat REQUIRED)
include(cmake/EmbedPresets.cmake)
file(CONFIGURE OUTPUT generated/release.h CONTENT "#define HUSHFIELD_RELEASE \"${PROJECT_VERSION}\"\n")

add_library(hushfield_core STATIC)
add_library(Hushfield::core ALIAS hushfield_core)
hushfield_add_sources(hushfield_core src)
target_compile_features(hushfield_core PUBLIC cxx_std_20)
target_include_directories(hushfield_core
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(hushfield_core
    PUBLIC Eigen3::Eigen
    PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:FastFloat::fast_float>
            pugixml::pugixml Threads::Threads
            HushfieldPrivate::sndfile HushfieldPrivate::libmpg123 HushfieldPrivate::ogg
            HushfieldPrivate::hdf5 HushfieldPrivate::libhwy HushfieldPrivate::yaml-0.1
            HushfieldPrivate::fftw3 HushfieldPrivate::fftw3f)

if(PROJECT_IS_TOP_LEVEL)
    include(CMakePackageConfigHelpers)
    set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Hushfield)
    write_basic_package_version_file(HushfieldConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
    set_target_properties(hushfield_core PROPERTIES EXPORT_NAME core)
    install(TARGETS hushfield_core EXPORT HushfieldTargets COMPONENT development)
    install(DIRECTORY include/ TYPE INCLUDE COMPONENT development)
    install(EXPORT HushfieldTargets NAMESPACE Hushfield:: DESTINATION ${package_folder} COMPONENT development)
    install(FILES cmake/HushfieldConfig.cmake cmake/Dependencies.cmake
                  ${CMAKE_CURRENT_BINARY_DIR}/HushfieldConfigVersion.cmake
            DESTINATION ${package_folder} COMPONENT development)
endif()
