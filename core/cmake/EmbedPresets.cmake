# Builds presets/*.json into the core, in the order of presets/order.txt and then by name.

set(preset_folder ${PROJECT_SOURCE_DIR}/presets)
file(STRINGS ${preset_folder}/order.txt preset_names REGEX "^[a-z]")
file(GLOB preset_files CONFIGURE_DEPENDS RELATIVE ${preset_folder} ${preset_folder}/*.json)
list(TRANSFORM preset_files REPLACE "\\.json$" "")
list(APPEND preset_names ${preset_files})
list(REMOVE_DUPLICATES preset_names)
list(LENGTH preset_names preset_count)

set(preset_entries "")
foreach(name IN LISTS preset_names)
    file(READ ${preset_folder}/${name}.json json)
    string(APPEND preset_entries "    {\"${name}\", R\"json(${json})json\"},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_folder}/${name}.json)
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_folder}/order.txt)

file(CONFIGURE OUTPUT generated/preset_files.h @ONLY CONTENT [[
#pragma once

#include <array>
#include <string_view>

namespace hushfield {

struct PresetFile {
    std::string_view name;
    std::string_view json;
};

inline constexpr std::array<PresetFile, @preset_count@> presetFiles{{
@preset_entries@}};

} // namespace hushfield
]])
