#include "support/test_files.h"

#include <hushfield/scene/layout.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using Catch::Contains;

namespace {

void checkLoudspeaker(const Masker& masker, int output, Vec3 position) {
    CAPTURE(output, masker.position.x, masker.position.y, masker.position.z);
    CHECK(masker.output == output);
    CHECK(distance(masker.position, position) < 1e-4);
}

} // namespace

TEST_CASE("A CSV from any spreadsheet gives the clean file's layout") {
    const std::vector<Masker> expected{{{0.35, -1.5, 0}, "", 1}, {{1.234, 2, 0.07}, "", 2}};
    const std::string csv = GENERATE(
        as<std::string>(), "x,y,z\n0.35,-1.5,0\n1.234,2,0.07\n", "0.35,-1.5,0\n1.234,2,0.07",
        "0.35 -1.5 0\n1.234 2 0.07\n", "# y x z\n-1.5 0.35 0\n2 1.234 0.07\n",
        "0.35,-1.5,0,1,0,0,0.2\n1.234,2,0.07,1,0,0,0.3\n",
        "Our array;;\r\n;;\r\nZ;X;Y\r\n0;0,35;-1,5\r\n\r\n0,07;1,234;2\r\n;;\r\n",
        "\xef\xbb\xbf\"Pos X (m)\",\"y_m\",\"z / m\",\n\"0,35\",\"-1,5\",0,\n\"1,234\",2,\"0,07\",\n",
        "x [mm]\ty [cm]\tz in cm\n350\t-150\t0\n1234\t200\t7\n",
        "x [mm];y [mm];z [mm]\n350,0;-1.500,0;0\n1.234;2.000;70\n",
        "x;y;z\n[cm];[m];mm\n35;-1,5;0\n123,4;2;70\n", "Channel,x,y,z\n2,1.234,2,7e-2\n1,+0.35,−1.5,0\n");
    CAPTURE(csv);
    CHECK(parseLayout(csv).maskers == expected);
}

TEST_CASE("A CSV may hold names, wiring and angles") {
    const Layout layout =
        parseLayout("Name;Azimuth [\xb0];Elevation;Radius [cm];Gain [dB];Delay [ms];Invert;Serial\n"
                    "B\xfchne;90;30;200;-1,5;2;yes;77\n");
    REQUIRE(layout.maskers.size() == 1);
    checkLoudspeaker(layout.maskers[0], 1, {0, std::sqrt(3), 1});
    CHECK(layout.maskers[0].name == "Bühne");
    CHECK(layout.maskers[0].wiring == Wiring{-1.5, 0.002, true});
    CHECK_THAT(layout.warnings.at(0).message, Contains("Serial"));
}

TEST_CASE("A layout that is ambiguous or damaged is refused whole, with the reason") {
    const auto [text, reason] = GENERATE(table<std::string, std::string>({
        {"x,y,z\n0,35,1,5,0\n", "row 2: has 5 cells"},
        {"1,0.5,2,3\n2,0.5,2,3\n", "ambiguous"},
        {"x,y,z\n\"1,234\",0,0\n", "ambiguous"},
        {"x [mm];y [mm]\n1.234;0\n", "ambiguous"},
        {"x,y,gain\n1,2,0.5\n", "ambiguous"},
        {"x [yd],y\n1,2\n", "unit"},
        {"x,z\n1,2\n", "\"y\" is missing"},
        {"x,y,z\n1,2,3\n1,,3\n", "row 3"},
        {"x,y,z\n1,2,3\n1,two,3\n", "row 3"},
        {"1,two,3\n1,2,3\n", "row 1"},
        {"one,two,3\n1,2,3\n", "row 1"},
        {"x,y,output\n1,2,3\n2,2,3\n", "output 3"},
        {"x,y,z\n", "no loudspeakers"},
        {"name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "row 4"},
        {"<asdf><reproduction_setup>\n<loudspeaker/></reproduction_setup></asdf>", "line 2"},
        {"<asdf><reproduction_setup>", "not valid XML"},
        {R"({"GenericLayout": {"Elements": [{"Azimuth": 0, "Elevation": 0, "Channel": 1}]}})",
         "Elements[0].Radius"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(parseLayout(text), Contains(reason));
}

TEST_CASE("Real layouts import with their own channel numbers", "[.reference]") {
    const auto folder = test::referencePath("data/layouts");
    const auto maskersOf = [&](const char* name, std::size_t count) {
        const Layout layout = loadLayout(folder / name);
        REQUIRE(layout.maskers.size() == count);
        return layout.maskers;
    };
    checkLoudspeaker(maskersOf("sfs/example_array_4LS_2D.csv", 4)[3], 4, {0, -1, 0});
    const Masker rostock = maskersOf("sfs/wfs_university_rostock_2018.csv", 64)[1];
    checkLoudspeaker(rostock, 2, {1.8604, 0.31567, 1.6137});
    CHECK(rostock.wiring == Wiring{});
    checkLoudspeaker(maskersOf("ssr/circle.asd", 56)[14], 15, {0, 1.5, 0});
    checkLoudspeaker(maskersOf("ssr/rostock_horizontal.asd", 64)[8], 9, {1.685, 2, 0});

    const auto features = maskersOf("ssr/loudspeaker_setup_with_nearly_all_features.asd", 40);
    checkLoudspeaker(features[0], 1, {1.111, 2, 0});
    checkLoudspeaker(features[3], 8, {0, 1.4, 0});
    checkLoudspeaker(features[9], 14, {1, -2, 0});
    checkLoudspeaker(features[11], 16, {3, 0.5, 0});
    checkLoudspeaker(features[19], 24, {-0.37, -2.8, 0});
    checkLoudspeaker(features[39], 44, {-3, 1.5, 0});

    CHECK_THAT(loadLayout(folder / "iem/7point1.json").warnings.at(0).message, Contains("placeholder"));
    CHECK(loadLayout(folder / "iem/Produktionsstudio.json").warnings.empty());
    checkLoudspeaker(maskersOf("iem/7point1.json", 7).back(), 8, {-0.6428, -0.7660, 0.0000});
    checkLoudspeaker(maskersOf("iem/Produktionsstudio.json", 12).back(), 13, {0.0000, 0.0000, 1.7340});
    CHECK_THROWS_WITH(loadLayout(folder / "iem/22_2_NHK.json"),
                      Contains("22_2_NHK.json") && Contains("no loudspeaker layout"));
}

TEST_CASE("Generated layouts have their shapes") {
    CHECK(lineLayout({0, 0, 0}, {3, 0, 6}, 4)[1].position == Vec3{1, 0, 2});
    CHECK(ringLayout({1, 1, 1}, 2, 4)[1].position == Vec3{1, 3, 1});
    Vec3 sum;
    for (const Masker& masker : sphereLayout({1, 0, 0}, 2, 32)) {
        CHECK(distance(masker.position, {1, 0, 0}) == Approx(2));
        sum = sum + masker.position;
    }
    CHECK(distance(sum / 32, {1, 0, 0}) < 0.05);
    CHECK_THROWS_WITH(ringLayout({}, 1, 0), Contains("count"));
}

TEST_CASE("One array reads the same from each format") {
    const std::string file = GENERATE("three.csv", "three.asd", "three.json");
    CAPTURE(file);
    const std::vector<Masker> maskers = loadLayout("tests/data/layouts/" + file).maskers;
    REQUIRE(maskers.size() == 3);
    checkLoudspeaker(maskers[0], 2, {0.35, 0, 1.2});
    checkLoudspeaker(maskers[1], 3, {-0.35, 0, 1.2});
    checkLoudspeaker(maskers[2], 5, {0, 0.42, 1.25});
}
