// Headers that have moved since they were released, under their old paths.

#include <hushfield/engine/activity.h>
#include <hushfield/engine/identify.h>
#include <hushfield/engine/player.h>

static_assert(std::is_base_of_v<hushfield::Activity, hushfield::Identify>);
static_assert(std::is_default_constructible_v<hushfield::Player>);
