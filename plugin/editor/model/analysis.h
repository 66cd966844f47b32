#pragma once

#include "editor/model/document.h"
#include "editor/model/editor_context.h"
#include "editor/model/slow_answer.h"

#include <hushfield/analysis/advice.h>
#include <hushfield/analysis/chart.h>
#include <hushfield/analysis/forecast.h>
#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/analysis/reach.h>

namespace hushfield::editor {

enum class PlotKind { frequency, reach, distance, time, response };

struct PlotRequest {
    PlotKind kind = PlotKind::frequency;
    int target = 0;
    Probe probe;
    /// For a measured response.
    int loudspeaker = 0;
    bool spectrum = false;
    bool operator==(const PlotRequest& other) const;
};

/// What is slow to learn about a solution. The parts arrive one after another.
struct Findings {
    std::shared_ptr<const Solution> solution;
    std::vector<std::string> aboutSource;
    /// For a shell source on loudspeakers.
    std::optional<double> shellLeakDb;
    std::optional<MicrophoneScores> microphones;
    std::optional<Forecast> forecast;
    /// What the kept zones cost in depth.
    /// See keptChangeBetweenDb().
    std::optional<double> keptBetweenDb;
    std::optional<double> keepCostDb;
    /// Why a part is missing.
    std::optional<std::string> failure;
    bool complete = false;
};

struct Plot {
    std::shared_ptr<const Solution> solution;
    PlotRequest request;
    Chart chart;
};

/// Works out the findings and the open plot in the background. The old ones stay until the new are ready.
class Analysis {
public:
    /// Call it every frame. While `dragging` it waits for a pause, and leaves the processor to the map.
    void update(const std::shared_ptr<const Solution>& solution, const std::optional<PlotRequest>& request,
                bool dragging);
    /// A drag has moved on from the solution: what is unfinished stops, and waits for the next pause.
    void interrupt();
    /// The level that plays, on which a distorting loudspeaker's residual depends. Call it before update().
    void setLevel(double db);

    const Findings& findings() const { return found; }
    /// Null until there is one.
    const std::shared_ptr<const Plot>& plot() const { return plotted; }

    /// Whether they are about the solution and the request of the last update().
    bool findingsAreCurrent() const { return found.solution == wanted && found.complete; }
    bool plotIsCurrent() const {
        return plotted && plotted->solution == wanted && plotted->request == wantedPlot;
    }

    SlowAnswer<Reach> reach{reachOf};
    SlowAnswer<Advice> advice{advise};

private:
    void startFindings();
    void startPlot();
    void plotReach();

    std::shared_ptr<const Solution> wanted;
    std::optional<PlotRequest> wantedPlot;
    Clock::time_point wantedAt;
    double level = Controls{}.level;
    bool findingsStarted = false;
    bool plotStarted = false;
    Findings found;
    std::shared_ptr<const Plot> plotted;
    Mailbox<Findings> newFindings;
    Mailbox<Plot> newPlot;
    Worker findingsWorker;
    Worker plotWorker;
};

/// A residual above this hardly masks at all.
inline constexpr double littleUseDb = -6;

/// One of the headline's figures.
struct Figure {
    /// Predicted, simulated or measured.
    std::string kind;
    std::string title;
    std::string value;
    std::string detail;
    std::string help;
    /// Plain when there is no value, or it is stale.
    Severity severity = Severity::plain;
    /// What the value means, in a word. Empty for one that is stale or in doubt.
    std::string grade;
    /// Well beyond what is merely good.
    bool isDeep = false;
    bool operator==(const Figure&) const = default;
};

std::array<Figure, 3> headlineOf(const Document& document, const Analysis& analysis,
                                 const std::optional<MeasuredResidual>& measured);

/// The design with the masking switch, trims, mutes and solos applied to its maskers, and with
/// `includeSource` to its source too.
Design asHeard(const Design& design, const Controls& controls, bool includeSource);

} // namespace hushfield::editor
