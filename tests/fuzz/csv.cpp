#include "fuzz_target.h"
#include "scene/attachments.h"

void readFuzzInput(std::string_view bytes) {
    using namespace hushfield;
    const std::vector<WeightedPoint> samples = parseShapeCsv(bytes);
    expectThat(parseShapeCsv(shapeToCsv(samples)) == samples, "a shape reads back as it was written");
}
