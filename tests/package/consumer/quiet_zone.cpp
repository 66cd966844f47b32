#include <hushfield/analysis/solution.h>
#include <hushfield/scene/presets.h>

#include <cstdio>

int main() {
    const hushfield::Solution solution = hushfield::solve(hushfield::presetScene("lab"));
    std::printf("%.2f dB, predicted\n", solution.worst.db);
}
