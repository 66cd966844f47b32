#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using Catch::Contains;
using nlohmann::json;

TEST_CASE("Import centres a layout, and takes the source out of it") {
    const TemporaryFolder folder;
    const std::string file = folder.write("ring.csv", "azimuth,elevation,radius\n0,0,2\n90,0,2\n180,0,2\n");
    const ProgramResult result =
        runHushfield({"import", file, "--center", "3.5,2.5,1.2", "--source", "2", "--json"});
    CHECK(result.err.empty());
    CHECK(json::parse(outputOf(result)) ==
          json::parse(R"({"source": {"position": [3.5, 4.5, 1.2], "output": 2},
        "maskers": [{"position": [5.5, 2.5, 1.2], "output": 1}, {"position": [1.5, 2.5, 1.2], "output": 3}]})"));

    const ProgramResult missing = runHushfield({"import", file, "--source", "4"});
    CHECK(missing.status == 2);
    CHECK_THAT(missing.err, Contains("--source") && Contains("output 4"));
}

TEST_CASE("Import warns of a doubtful reading until an option settles it") {
    const TemporaryFolder folder;
    const std::string file = folder.write("a.txt", "0 0 1600\n90 0 1500\n");
    CHECK_THAT(runHushfield({"import", file}).err,
               Catch::StartsWith("warning") && Contains("--columns, --unit"));

    const ProgramResult settled =
        runHushfield({"import", file, "--columns", "elevation", "--unit", "mm", "--json"});
    CHECK(settled.err.empty());
    CHECK(json::parse(outputOf(settled))["maskers"][1]["position"] == json::parse("[0, 1.5, 0]"));

    const std::string stated = folder.write("b.csv", "x [m],y [m],z [m]\n1,0,0\n");
    CHECK_THAT(runHushfield({"import", stated, "--unit", "mm"}).err, Contains("is ignored"));
    CHECK(runHushfield({"import", stated, "--unit", "yards"}).status == 2);
}
