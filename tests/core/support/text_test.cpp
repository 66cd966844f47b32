#include <hushfield/support/csv.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>

#include <bit>
#include <catch2/catch.hpp>

using namespace hushfield;
using namespace std::string_literals;
using Cells = std::vector<std::string>;

TEST_CASE("Text reads the same in every encoding") {
    const std::string expected = "é€\n𝄞";
    CHECK(decodeText("é€\r\n𝄞") == expected);
    CHECK(decodeText("\xef\xbb\xbfé€\r𝄞") == expected);
    CHECK(decodeText("\xff\xfe\xe9\0\xac\x20\n\0\x34\xd8\x1e\xdd"s) == expected);
    CHECK(decodeText("\xfe\xff\0\xe9\x20\xac\0\n\xd8\x34\xdd\x1e"s) == expected);
    CHECK(decodeText("\xe9\0\xac\x20\n\0\x34\xd8\x1e\xdd"s) == expected);
    CHECK(decodeText("\xff\xfe\0\0\xe9\0\0\0\xac\x20\0\0\n\0\0\0\x1e\xd1\x01\0"s) == expected);
    CHECK(decodeText("\xe9\x80\n") == "é€\n");
    CHECK(decodeText("é and a stray \xe9") == "é and a stray é");
    CHECK_THROWS_WITH(decodeText("x\n\xc1\xf3\xe4\xe0"),
                      Catch::Contains("line 2") && Catch::Contains("UTF-8"));
    CHECK(decodeText("{ }\n\0\0"s) == "{ }\n");
}

TEST_CASE("Numbers are read as people type them") {
    CHECK(parseNumber("1,5") == 1.5);
    CHECK(parseNumber("\u00a0+2.5E-1 ") == 0.25);
    CHECK(parseNumber("−3") == -3);
    for (const char* text : {"", "abc", "1,2,3", "1.5 m", "nan", "inf", "1e999", "+-1", "0x10"}) {
        CAPTURE(text);
        CHECK_FALSE(parseNumber(text));
    }
}

TEST_CASE("Any finite number reads back exactly") {
    Random random(1);
    for (int trial = 0; trial < 2000; ++trial) {
        const double value = trial % 2 == 0 ? std::bit_cast<double>(random.bits()) : random.normal();
        if (std::isfinite(value)) {
            REQUIRE(parseNumber(formatNumber(value)) == value);
        }
    }
    CHECK(formatNumber(100000) == "100000");
    CHECK(formatFixed(-0.001, 2) == "0.00");
    CHECK(formatRounded(48123.4) == "48120");
}

TEST_CASE("A CSV's separator is found, even among decimal commas") {
    for (const char* csv : {"a;b\n1,5;2\n", "a\tb\n1,5\t2\n", "a|b\n1,5|2", "a,b\n\"1,5\",2\n",
                            "sep=;\na;b\n1,5;2", "Title, with a comma\na;b\n\n;\n1,5;2\n"}) {
        CAPTURE(csv);
        CHECK(parseCsv(csv).rows.back().cells == Cells{"1,5", "2"});
    }
    CHECK(parseCsv("1  2 3\n4 5   6\n").rows.back().cells == Cells{"4", "5", "6"});
    CHECK(parseCsv("n,name\n1,\"a; b\"\n2,\"a; b\"\n").rows.back().cells == Cells{"2", "a; b"});
    CHECK(parseCsv("a,b\n\n1,2").rows.back().number == 3);
    CHECK_THROWS_WITH(parseCsv("a,b\n1,2\n3,\"4\n"), Catch::Contains("row 3"));
}

TEST_CASE("Users' text stays text in a CSV") {
    CHECK(csvText("=1+1") == "'=1+1");
    CHECK(csvText(" @cmd") == "' @cmd");
    const std::string awkward = "Zoë \"Z\", left;\nright";
    CHECK(parseCsv(csvLine({"a", "b"}) + csvLine({csvText(awkward), "1"})).rows.back().cells ==
          Cells{awkward, "1"});
}
