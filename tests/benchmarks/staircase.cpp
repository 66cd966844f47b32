// How accurate and how long the default staircase is, on the simulated listener.

#include <hushfield/experiment/findings.h>
#include <hushfield/experiment/pilot.h>

#include <cstdio>

using namespace hushfield;

namespace {

constexpr int seedCount = 500;

void printRow(int intervals, double thresholdDb) {
    CheckedPlan checked{.plan = {.conditions = {{"track"}}, .intervals = intervals}, .residualsDb = {0}};
    checked.ceilingsDb = {checked.plan.ceilingDb};
    double found = 0;
    double covered = 0;
    double trials = 0;
    double sum = 0;
    double squares = 0;
    for (int seed = 1; seed <= seedCount; ++seed) {
        const TrackFinding track = findingsOf(simulateListener(checked, thresholdDb, seed)).tracks.front();
        trials += track.trials;
        if (const auto estimate = track.thresholdDb) {
            ++found;
            covered += estimate->low <= thresholdDb && thresholdDb <= estimate->high ? 1 : 0;
            sum += estimate->value - thresholdDb;
            squares += std::pow(estimate->value - thresholdDb, 2);
        }
    }
    std::printf("%d intervals, threshold %4.0f dBFS: %3.0f trials, a threshold in %5.1f %%", intervals,
                thresholdDb, trials / seedCount, 100 * found / seedCount);
    if (found > seedCount / 10.0) {
        std::printf(", bias %5.2f dB, RMS error %.2f dB, covered %.1f %%", sum / found,
                    std::sqrt(squares / found), 100 * covered / found);
    }
    std::printf("\n");
}

} // namespace

int main() {
    for (const int intervals : {3, 2}) {
        for (const double thresholdDb : {-61, -20, -15, 100}) {
            printRow(intervals, thresholdDb);
        }
    }
}
