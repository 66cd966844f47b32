#include "acoustics/planes/room_plane.h"

#include "acoustics/image_lattice.h"
#include "acoustics/planes/axis_nodes.h"
#include "acoustics/planes/free_plane.h"
#include "acoustics/planes/gaussian_sum.h"
#include "support/in_parallel.h"

#include <utility>

// A point source is a sum of Gaussians. A Gaussian is a product of one factor for each axis, and so is an
// image's strength, so the sum over a whole lattice of images is a product of three sums along lines. The
// wide Gaussians are smooth, and are summed at a few nodes. The narrow ones reach only the cells near a
// loudspeaker.
namespace hushfield {
namespace {

/// Where a room's images stand along one axis.
class ImageAxis {
public:
    ImageAxis(const Room& room, int axis, double farthest)
        : size(room.size[axis]), low(room.reflection[2 * axis]), high(room.reflection[2 * axis + 1]),
          mostInRun(std::ceil(farthest / (2 * size))) {
        constexpr double faintest = 1e-6;
        if (const double loss = std::abs(low * high); loss < 1) {
            mostInRun = std::min(mostInRun, 1 + std::floor(std::log(faintest) / std::log(loss)));
        }
    }

    double longestRun() const { return mostInRun; }
    bool holds(double place) const { return place == held(place); }
    double held(double place) const { return std::clamp(place, -wallSlack, size + wallSlack); }

    /// From the nearest of `places` to the nearest of a loudspeaker and its images.
    double gap(double loudspeaker, std::span<const double> places) const {
        double nearest = HUGE_VAL;
        for (const double place : places) {
            nearest = std::min({nearest, std::abs(place - loudspeaker), std::abs(place + loudspeaker),
                                std::abs(place + loudspeaker - 2 * size)});
        }
        return nearest;
    }

    /// This axis's factor of one term, at places that are in order and are whole blocks.
    void factors(const GaussianTerm& term, double loudspeaker, std::span<const double> places,
                 Complex* out) const {
        const double period = 2 * size;
        const double loss = low * high;
        std::array<waves::ImageRun, 4> runs{{{loudspeaker, period, 1, loss},
                                             {loudspeaker - period, -period, loss, loss},
                                             {-loudspeaker, -period, low, loss},
                                             {period - loudspeaker, period, high, loss}}};
        const auto [least, most] = std::minmax(places.front(), places.back());
        for (waves::ImageRun& run : runs) {
            const double ahead = run.step > 0 ? run.first - most : least - run.first;
            const double reached = std::clamp(1 + (term.reach - ahead) / period, 0.0, mostInRun);
            run.count = run.strength == 0 ? 0 : static_cast<int>(reached);
        }
        waves::sumGaussians(runs, term.rate, places, out);
    }

private:
    double size;
    /// The coefficients of the two walls.
    double low;
    double high;
    double mostInRun;
};

/// Places on one axis, with the last repeated up to whole blocks.
struct ImageLine {
    ImageLine(const ImageAxis& along, int index, std::span<const double> at)
        : images(along), axis(index), count(at.size()), places(at.begin(), at.end()),
          values(waves::inWholeBlocks(count)) {
        places.resize(values.size(), at.back());
    }

    void compute(const GaussianTerm& term, Vec3 loudspeaker) {
        images.factors(term, loudspeaker[axis], places, values.data());
    }

    const ImageAxis& images;
    int axis;
    std::size_t count;
    std::vector<double> places;
    std::vector<Complex> values;
};

/// Adds terms to a sheet, which has a row for each place of one line and a column for each of another.
class TermAdder {
public:
    TermAdder(ImageLine ofRows, ImageLine ofColumns, ImageLine ofPlane, Complex* sheet, std::size_t stride)
        : rows(std::move(ofRows)), columns(std::move(ofColumns)), plane(std::move(ofPlane)),
          left(rows.count, 2 * batch), right(2 * batch, stride), out(sheet) {}

    /// The distance to the nearest of a loudspeaker and its images.
    double gap(Vec3 loudspeaker) const {
        const auto along = [&](const ImageLine& line) {
            return line.images.gap(loudspeaker[line.axis], line.places);
        };
        return length({along(rows), along(columns), along(plane)});
    }

    void add(const GaussianTerm& term, Vec3 loudspeaker, Complex weight) {
        for (ImageLine* line : {&rows, &columns, &plane}) {
            line->compute(term, loudspeaker);
        }
        // A complex product as two real ones.
        const Complex scale = weight * term.weight * plane.values[0];
        for (std::size_t row = 0; row < rows.count; ++row) {
            const Complex factor = scale * rows.values[row];
            left.row(row)[waiting] = factor.real();
            left.row(row)[waiting + 1] = factor.imag();
        }
        for (std::size_t column = 0; column < columns.count; ++column) {
            const Complex factor = columns.values[column];
            right.row(waiting)[column] = factor;
            right.row(waiting + 1)[column] = {-factor.imag(), factor.real()};
        }
        waiting += 2;
        if (waiting == 2 * batch) {
            flush();
        }
    }

    /// Call it after the last add().
    void flush() {
        if (waiting > 0) {
            waves::addProduct(left, 0, right, {rows.count, std::exchange(waiting, 0), columns.count}, out);
        }
    }

private:
    static constexpr std::size_t batch = 12;

    ImageLine rows;
    ImageLine columns;
    ImageLine plane;
    waves::Sheet<double> left;
    waves::Sheet<Complex> right;
    Complex* out;
    std::size_t waiting = 0;
};

using ImageAxes = std::array<ImageAxis, 3>;

/// A grid's columns or its rows. Those beyond a wall are moved to it.
struct CellLine {
    CellLine(const ImageAxis& images, double first, double step, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) {
            const double place = first + static_cast<double>(i) * step;
            places.push_back(images.held(place));
            inside.push_back(images.holds(place));
        }
    }

    double extent() const { return std::abs(places.back() - places.front()); }

    std::size_t countInside(std::size_t first, std::size_t count) const {
        const auto from = inside.begin() + static_cast<std::ptrdiff_t>(first);
        return std::count(from, from + static_cast<std::ptrdiff_t>(count), true);
    }

    /// For a field with no wavenumber above `bandwidth`.
    AxisNodes nodes(double bandwidth) const {
        const double radians = std::min(bandwidth * extent() / 2, 1e6);
        return {places, static_cast<std::size_t>(radians + 2 * std::cbrt(radians)) + 5};
    }

    std::vector<double> places;
    std::vector<bool> inside;
};

class RoomPlane final : public PlaneWaves {
public:
    RoomPlane(const ImageAxes& axes, WeightedSources all, double k, double farthest, const PlaneGrid& cells,
              const Job& job)
        : images(axes), sources(std::move(all)), grid(cells), direct(freePlane(sources, k, grid)),
          columns(images[grid.across], grid.corner[grid.across], grid.columnStep, grid.columns),
          rows(images[grid.down], grid.corner[grid.down], grid.rowStep, grid.rows),
          // Some thirty nodes cost little, and with long waves they spare the cells many terms.
          bandwidth(std::max(2 * k, 48 / std::max({columns.extent(), rows.extent(), 1e-3}))),
          nodesDown(rows.nodes(bandwidth)), narrowTerms(pointSourceAsGaussians(k, farthest)) {
        const auto firstWide = std::ranges::find_if(
            narrowTerms, [&](const GaussianTerm& term) { return term.bandwidth <= bandwidth; });
        const AxisNodes nodesAcross = columns.nodes(bandwidth);
        const waves::Sheet<Complex> atNodes = sumAtNodes({firstWide, narrowTerms.end()}, nodesAcross, job);
        narrowTerms.erase(firstWide, narrowTerms.end());
        for (std::size_t first = 0; first < grid.columns; first += tileSide) {
            job.check();
            wideByTile.push_back(nodesAcross.inColumns(
                atNodes, nodesDown.size(),
                {.column = first, .columns = std::min(tileSide, grid.columns - first)}));
        }
    }

    void fill(const Tile& tile, TileValues out) const override {
        const std::size_t inside =
            columns.countInside(tile.column, tile.columns) * rows.countInside(tile.row, tile.rows);
        if (inside == 0) {
            direct->fill(tile, out);
            return;
        }
        std::ranges::fill(out, Complex());
        nodesDown.addInRows(wideByTile[tile.column / tileSide], tile, out);
        addNarrowTerms(tile, out);
        if (inside < tile.columns * tile.rows) {
            replaceBeyondWalls(tile, out);
        }
    }

private:
    ImageLine lineOn(int axis, std::span<const double> places) const { return {images[axis], axis, places}; }
    ImageLine planeLine() const { return lineOn(grid.normal(), std::array{grid.corner[grid.normal()]}); }

    waves::Sheet<Complex> sumAtNodes(std::span<const GaussianTerm> terms, const AxisNodes& nodesAcross,
                                     const Job& job) const {
        // The parts do not depend on the number of cores, so neither does the rounding.
        const std::size_t parts =
            std::clamp<std::size_t>(1000000 / (nodesAcross.size() * nodesDown.size()), 1, 4);
        std::vector sums(parts, waves::Sheet<Complex>(nodesAcross.size(), nodesDown.size()));
        constexpr std::size_t factorsPerThread = 10000;
        const std::size_t factors =
            terms.size() * sources.weights.size() * (nodesAcross.size() + nodesDown.size());
        forEachInParallel(parts, factors / factorsPerThread, [&](std::size_t part) {
            TermAdder adder(lineOn(grid.across, nodesAcross.places()), lineOn(grid.down, nodesDown.places()),
                            planeLine(), sums[part].row(0), sums[part].stride);
            for (std::size_t term = part; term < terms.size(); term += parts) {
                for (std::size_t i = 0; i < sources.weights.size(); ++i) {
                    job.check();
                    adder.add(terms[term], sources.positions[i], sources.weights[i]);
                }
            }
            adder.flush();
        });
        for (std::size_t part = 1; part < parts; ++part) {
            std::ranges::transform(sums[0].values, sums[part].values, sums[0].values.begin(), std::plus());
        }
        return std::move(sums[0]);
    }

    void addNarrowTerms(const Tile& tile, TileValues out) const {
        TermAdder adder(lineOn(grid.down, std::span(rows.places).subspan(tile.row, tile.rows)),
                        lineOn(grid.across, std::span(columns.places).subspan(tile.column, tile.columns)),
                        planeLine(), out.data(), tileSide);
        for (std::size_t i = 0; i < sources.weights.size(); ++i) {
            const double gap = adder.gap(sources.positions[i]);
            for (auto term = narrowTerms.rbegin(); term != narrowTerms.rend() && term->reach > gap; ++term) {
                adder.add(*term, sources.positions[i], sources.weights[i]);
            }
        }
        adder.flush();
    }

    void replaceBeyondWalls(const Tile& tile, TileValues out) const {
        std::vector<Complex> beyond(out.size());
        direct->fill(tile, TileValues(beyond));
        for (std::size_t row = 0; row < tile.rows; ++row) {
            for (std::size_t column = 0; column < tile.columns; ++column) {
                if (!rows.inside[tile.row + row] || !columns.inside[tile.column + column]) {
                    out[row * tileSide + column] = beyond[row * tileSide + column];
                }
            }
        }
    }

    ImageAxes images;
    WeightedSources sources;
    PlaneGrid grid;
    std::unique_ptr<const PlaneWaves> direct;
    CellLine columns;
    CellLine rows;
    /// What the nodes resolve.
    double bandwidth;
    AxisNodes nodesDown;
    std::vector<GaussianTerm> narrowTerms;
    /// The sum of the wide terms in each column of tiles, at the nodes down.
    std::vector<waves::Sheet<Complex>> wideByTile;
};

} // namespace

std::unique_ptr<const PlaneWaves> roomPlane(const Room& room, double farthest, WeightedSources sources,
                                            double k, const PlaneGrid& grid, const Job& job) {
    const ImageAxes axes{{{room, 0, farthest}, {room, 1, farthest}, {room, 2, farthest}}};
    if (sources.weights.empty() || !axes[grid.normal()].holds(grid.corner[grid.normal()])) {
        return freePlane(std::move(sources), k, grid);
    }
    constexpr double mostImagesOfAllTerms = 4e6;
    if (farthest * k / (2 * pi) * std::ranges::max(axes, {}, &ImageAxis::longestRun).longestRun() >
        mostImagesOfAllTerms) {
        return nullptr;
    }
    return std::make_unique<RoomPlane>(axes, std::move(sources), k, farthest, grid, job);
}

} // namespace hushfield
