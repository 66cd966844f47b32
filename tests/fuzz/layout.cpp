#include "fuzz_target.h"

#include <hushfield/scene/layout.h>

void readFuzzInput(std::string_view bytes) {
    using namespace hushfield;
    const Layout layout = parseLayout(bytes);
    expectThat(parseLayout(maskersToJson(layout.maskers)).maskers.size() == layout.maskers.size(),
               "an imported layout can be written and read");
}
