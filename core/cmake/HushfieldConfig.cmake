# find_package(Hushfield) gives the target Hushfield::core.
include(${CMAKE_CURRENT_LIST_DIR}/Dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/HushfieldTargets.cmake)
