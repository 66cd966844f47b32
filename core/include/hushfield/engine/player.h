#pragma once

// A released path, kept for programs that use it.
#include <hushfield/player/player.h>
