#include <hushfield/support/version.h>

#include "release.h"

namespace hushfield {

const char* version() {
    return HUSHFIELD_RELEASE;
}

} // namespace hushfield
