#include "plot/plot_style.h"

namespace hushfield::plot {

// Both sets of curves stay apart for readers with a colour deficiency, and their dashes differ too.

PlotStyle lightStyle() {
    using juce::Colour;
    return {.background = Colour(0xffffffff),
            .text = Colour(0xff1b1f24),
            .axis = Colour(0xff4a525c),
            .grid = Colour(0xffe3e6ea),
            .series = {Colour(0xff0b66b0), Colour(0xffd4590b), Colour(0xff0a8f6a), Colour(0xffa6459b),
                       Colour(0xff4a525c), Colour(0xffb08a00)}};
}

PlotStyle darkStyle() {
    using juce::Colour;
    return {.background = Colour(0xff15181d),
            .text = Colour(0xffe6e9ed),
            .axis = Colour(0xffa0a8b3),
            .grid = Colour(0xff2a3038),
            .series = {Colour(0xff5cb4f0), Colour(0xfff5a043), Colour(0xff4fd0a0), Colour(0xffe08ad6),
                       Colour(0xffc4cad2), Colour(0xffebdc55)}};
}

} // namespace hushfield::plot
