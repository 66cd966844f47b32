#include <hushfield/scene/layout.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using Catch::Contains;

namespace {

std::string warningsOf(const Layout& layout) {
    std::string all;
    for (const Problem& warning : layout.warnings) {
        all += warning.text() + '\n';
    }
    return all;
}

/// The kinds of array that labs have, in metres, round a listener or in a room's corner coordinates.
std::vector<Masker> ordinaryArray(Random& random) {
    const int count = 2 + random.below(31);
    const double size = random.uniform(0.3, 6);
    const Vec3 center =
        std::array{Vec3{}, Vec3{0, 0, 1.2}, Vec3{size + 1, size + 0.5, 1.4}}.at(random.below(3));
    const int shape = random.below(3);
    return shape == 0   ? ringLayout(center, size, count)
           : shape == 1 ? sphereLayout(center, size, count)
                        : lineLayout(center + Vec3{0, 0.5, 0}, center + Vec3{size, 0.5, 0}, count);
}

} // namespace

TEST_CASE("A doubtful layout says how it was read, and an answer settles it") {
    struct Doubt {
        std::string text;
        std::string warning;
        LayoutReading answer;
        Vec3 last;
    };
    const double half = std::sqrt(0.5);
    const Doubt doubt = GENERATE_COPY(values<Doubt>({
        {"0 0 1.6\n40 0 1.55\n90 30 2\n",
         "read as x, y and z",
         {LayoutColumns::spherical},
         {0, std::sqrt(3), 1}},
        {"0 90 1.6\n90 60 2\n", "look like azimuth", {LayoutColumns::colatitude}, {0, std::sqrt(3), 1}},
        {"0 0 2\n0.7854 0 2\n1.5708 0 2\n",
         "look like azimuth",
         {LayoutColumns::spherical, {}, true},
         {0, 2, 0}},
        {"az,el,r\n0,0,2\n0.7854,0,2\n", "read as degrees", {.radians = true}, {2 * half, 2 * half, 0}},
        {"x,y,z\n500,1200,1000\n700,1200,1000\n", "millimetres", {.unit = 0.001}, {0.7, 1.2, 1}},
        {"150,0,120\n0,150,120\n", "centimetres", {.unit = 0.01}, {0, 1.5, 1.2}},
        {"az,el,r\n0,0,1500\n90,0,1600\n", "radius [mm]", {.unit = 0.001}, {0, 1.6, 0}},
        {"azimuth,elevation,radius\n30,0,1\n90,0,1\n", "placeholder", {.unit = 1.7}, {0, 1.7, 0}},
        {"0,1,2\n1.5,0.0,0.0\n0.0,1.5,0.2\n", "read as a header", {.firstRowIsHeader = true}, {0, 1.5, 0.2}},
        {"0,1,2\n1,0,2\n", "read as a loudspeaker", {.firstRowIsHeader = false}, {1, 0, 2}},
    }));
    CAPTURE(doubt.text);
    CHECK_THAT(warningsOf(parseLayout(doubt.text)), Contains(doubt.warning));
    const Layout answered = previewLayout(doubt.text, doubt.answer).layout;
    CHECK(warningsOf(answered).empty());
    REQUIRE_FALSE(answered.maskers.empty());
    CHECK(distance(answered.maskers.back().position, doubt.last) < 1e-4);
}

TEST_CASE("A header of numbers takes no output, and what a header says beats an answer") {
    const std::vector<Masker> expected{{{1.5, 0, 0}, "", 1}, {{0, 1.5, 0.2}, "", 2}};
    CHECK(parseLayout("0,1,2\n1.5,0.0,0.0\n0.0,1.5,0.2\n").maskers == expected);
    const LayoutPreview stated =
        previewLayout("x [cm],y [cm],z [cm]\n150,0,0\n0,150,20\n", {LayoutColumns::spherical, 0.001, true});
    CHECK(stated.layout.maskers == expected);
    CHECK_FALSE(stated.reading.unit);
    CHECK_THAT(warningsOf(parseLayout("x [cm],y [cm],z\n150,0,120\n")), Contains("\"z\" has no unit"));
    CHECK_THAT(warningsOf(parseLayout("x,y,z\n1,0,0\n2,0,0\n1,0,0\n")), Contains("1 and 3 are in one place"));
}

TEST_CASE("A colatitude that is called elevation is refused, and can be read as what it is") {
    const std::string text = GENERATE("azimuth,elevation,radius\n45,135,1.5\n90,90,1.5\n",
                                      "azimuth,elevation,radius\n0,90,1.5\n90,90,1.5\n");
    CHECK_THROWS_WITH(parseLayout(text), Contains("colatitude") && Contains("row"));
    CHECK(previewLayout(text).reading.columns);
    CHECK(previewLayout(text, {LayoutColumns::colatitude}).layout.maskers.at(1).position == Vec3{0, 1.5, 0});
    CHECK(parseLayout("azimuth,colatitude,radius\n90,90,1.5\n").maskers.at(0).position == Vec3{0, 1.5, 0});
}

TEST_CASE("MATLAB's and NumPy's comments head a table, or are skipped") {
    const std::string text = GENERATE("% azimuth elevation radius\n0 0 1.6\n90 0 1.55\n",
                                      "%% Lab 2\n%azimuth,elevation,radius\n0,0,1.6\n% left\n90,0,1.55\n",
                                      "# az el r\n0 0 1.6\n# the left one\n90 0 1.55\n");
    const Layout layout = parseLayout(text);
    CHECK(layout.maskers == std::vector<Masker>{{{1.6, 0, 0}, "", 1}, {{0, 1.55, 0}, "", 2}});
    CHECK(layout.warnings.empty());
}

TEST_CASE("Ordinary arrays raise no alarm, with a header or without") {
    Random random(17);
    for (int trial = 0; trial < 2000; ++trial) {
        std::string cartesian = trial % 2 == 0 ? "x,y,z\n" : "";
        std::string polar = "azimuth,elevation,radius\n";
        for (const Masker& masker : ordinaryArray(random)) {
            const auto [x, y, z] = masker.position;
            cartesian += formatFixed(x, 3) + ',' + formatFixed(y, 3) + ',' + formatFixed(z, 3) + '\n';
            polar += formatFixed(toDegrees(std::atan2(y, x)), 2) + ',' +
                     formatFixed(toDegrees(std::atan2(z, std::hypot(x, y))), 2) + ',' +
                     formatFixed(length(masker.position), 4) + '\n';
        }
        CAPTURE(cartesian, polar);
        REQUIRE_THAT(warningsOf(parseLayout(cartesian)) + warningsOf(parseLayout(polar)), Catch::Equals(""));
    }
    CHECK(parseLayout("az,el,r\n-5,0,2\n-2.5,0,2\n0,0,2\n2.5,0,2\n").warnings.empty());
    CHECK(parseLayout("x [m],y [m],z [m]\n750,0,0\n").warnings.empty());
}

TEST_CASE("Both SpatGRIS formats give one layout, whose unit is asked for") {
    const std::string text = GENERATE(R"(<SPEAKER_SETUP VERSION="3.2.0" SPAT_MODE="Cube">
        <SPEAKER_4 GAIN="-3"><POSITION X="0.5" Y="1" Z="0.25"/><HIGHPASS FREQ="60"/></SPEAKER_4>
        <SPEAKER_1 GAIN="0"><POSITION X="-0.5" Y="1" Z="-9.5e-8"/></SPEAKER_1></SPEAKER_SETUP>)",
                                      R"x(<SPEAKER_SETUP SPEAKER_SETUP_VERSION="4.0.0">
        <SPEAKER_GROUP CARTESIAN_POSITION="(0, 0, 0)">
          <SPEAKER SPEAKER_PATCH_ID="1" GAIN="0.0" CARTESIAN_POSITION="(-0.5, 1, 0)"/>
          <SPEAKER_GROUP CARTESIAN_POSITION="(0.5, 0.5, 0.5)" YAW="0.0">
            <SPEAKER SPEAKER_PATCH_ID="4" GAIN="-3.0" CARTESIAN_POSITION="(0, 0.5, -0.25)"/>
          </SPEAKER_GROUP></SPEAKER_GROUP></SPEAKER_SETUP>)x");
    CHECK_THAT(warningsOf(parseLayout(text)), Contains("no unit"));
    const Layout scaled = previewLayout(text, {.unit = 2}).layout;
    CHECK(scaled.maskers == std::vector<Masker>{{{-1, 2, 0}, "", 1}, {{1, 2, 0.5}, "", 4, {-3}}});
    CHECK(scaled.warnings.empty());
}

TEST_CASE("The EBU ADM renderer counts channels from 0, and azimuth to the left") {
    const std::string text = GENERATE(
        "speakers:\n  - {channel: 0, names: M+090, position: {az: 90.0, el: 0.0, r: 1.9}}\n"
        "  - {channel: 3, names: [T+000, X], gain_linear: -0.1, position: {az: 0, el: 90, r: 2}}\n",
        "# Studio\n---\n- channel: 3\n  names:\n    - T+000\n  gain_linear: -0.1\n  position:\n    az: 0\n"
        "    el: 90\n    r: 2\n- names: M+090\n  channel: 0\n  position: {r: 1.9, az: 90, el: 0}\n",
        "[{channel: 0, names: M+090, position: {az: 90, el: 0, r: 1.9}},\n"
        " {channel: 3, names: T+000, gain_linear: -0.1, position: {az: 0, el: 90, r: 2}}]\n",
        R"({"speakers": [{"channel": 0, "names": "M+090", "position": {"az": 90, "el": 0, "r": 1.9}},
            {"channel": 3, "names": "T+000", "gain_linear": -0.1, "position": {"az": 0, "el": 90, "r": 2}}]})",
        "loud: &loud {gain_linear: 9}\nsoft: &soft {<<: *loud, gain_linear: -0.1}\nup: &up {az: 0, el: 90, "
        "r: 2}\nspeakers:\n"
        "  - {channel: 0, names: M+090, position: {<<: *up, az: 90, el: 0, r: 1.9}}\n"
        "  - <<: [*soft, *loud]\n    names: T+000\n    position: *up\n    channel: 3\n");
    const Layout layout = parseLayout(text);
    CHECK(layout.maskers ==
          std::vector<Masker>{{{0, 1.9, 0}, "M+090", 1}, {{0, 0, 2}, "T+000", 4, {-20, 0, true}}});
    CHECK(layout.warnings.empty());
}

TEST_CASE("A format that is refused is named, with what to do") {
    using namespace std::string_literals;
    const auto [text, reason] = GENERATE(table<std::string, std::string>({
        {"PK\x03\x04\x14\0\x06\0\xff\x81"s, "save the sheet as CSV"},
        {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"s, "save the sheet as CSV"},
        {"<?xml version=\"1.0\"?><Workbook/>", "save the sheet as CSV"},
        {"MATLAB 5.0 MAT-file, Platform: GLNXA64", "MAT-file"},
        {"\x89HDF\r\n", "SOFA"},
        {"<SpeakerSetup><Ring/></SpeakerSetup>", "SpatGRIS 3"},
        {"<svg/>", "\"svg\", which is not read; give CSV"},
        {"/speakers/{\nadd_spkr LF 2.0 45.0 0.0\n/}\n", "AmbDec"},
        {"speakers:\n  - channel: 0\n    names: M+000\n", "line 2: channel 0 has no position"},
        {"speakers:\n  - {channel: 0, position: {az: 0\n", "not valid YAML"},
        {"name: studio\nchannels: 8\n", "is YAML with no list"},
        {"- [0, 1, 2]\n- [1, 1, 2]\n", "is YAML with no list"},
        {"- &a {<<: *a, channel: 0}\n", "channel 0 has no position"},
        {"- {channel: 0, channel: 1}\n", "\"channel\" is given twice"},
        {"- {channel: 0, position: {az: 0, el: 0, r: 2}}\n---\n- {channel: 1}\n", "a second YAML document"},
        {"screen: null\n", "no list of \"speakers\""},
        {R"x(<SPEAKER_SETUP><SPEAKER_GROUP CARTESIAN_POSITION="(0, 0, 0)" YAW="30"/></SPEAKER_SETUP>)x",
         "YAW"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(parseLayout(text), Contains(reason));
}

TEST_CASE("A layout's centre is its origin, unless that is on the floor or in a corner") {
    CHECK(previewLayout("az,el,r\n30,40,2\n60,40,2\n").center == Vec3{});
    CHECK(previewLayout("x,y,z\n2,1,0\n2,-1,0\n0,0,2\n").center == Vec3{});
    CHECK(previewLayout("x,y,z\n2,1,1.5\n-2,-1,1.5\n").center == Vec3{0, 0, 1.5});
    const LayoutPreview inRoom = previewLayout("x,y,z\n1,1,1.5\n5,3,1.5\n");
    CHECK(inRoom.center == Vec3{3, 2, 1.5});
    CHECK(inRoom.isPlaced);
    CHECK(LayoutMove{{1, 1, 0}, {5, 5, 1}, 90}({3, 1, 0.5}) == Vec3{5, 7, 1.5});
}

TEST_CASE("A masker becomes the source, and every loudspeaker keeps its place, output and correction") {
    Scene scene = withMaskers({.source = {{9, 0, 0}}}, {{{1, 0, 0}, "a", {}, {3, 0.002, false}},
                                                        {{2, 0, 0}, "b", 2, {1, 0.003, true}}});
    scene.measurement = Measurement{{{"source"}, {"a"}, {"b"}}};
    makeSource(scene, 1);
    CHECK(scene.source.position == Vec3{2, 0, 0});
    CHECK(scene.source.output == 2);
    CHECK(scene.maskers == std::vector<Masker>{{{1, 0, 0}, "a", 3, {2, 0.002 - 0.003, true}},
                                               {{9, 0, 0}, "", 1, {-1, -0.003, true}}});
    CHECK(scene.measurement->responses == std::vector<Response>{{"b"}, {"a"}, {"source"}});

    scene.maskers.clear();
    scene.source.output.reset();
    makeSource(scene, 0);
    CHECK(scene.source.output == 2);
    CHECK(scene.maskers.at(0).output == 1);
    CHECK(scene.maskers.at(1).output == 3);

    scene.source.profile = KernelsProfile{};
    CHECK_THROWS_AS(makeSource(scene, 0), InputError);
}
