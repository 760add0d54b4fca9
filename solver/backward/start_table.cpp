#include "solver/backward/start_table.hpp"

#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/backward/time_law.hpp"

namespace dynkin {

namespace {

StartOutcome blank_outcome(const Case& problem, const Point& at) {
  const std::optional<std::vector<double>> shares = immediate_outcome(problem, at);
  const std::size_t times = problem.solve.times.size();
  const double never = shares ? shares->back() : NAN;
  const Estimate time{!shares ? NAN : never > 0 ? INFINITY : 0};
  StartOutcome start{at, time, time, {}, std::nullopt, std::vector<Estimate>(times, {never}), {}};
  if (never > 0) start.never = {never};
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    const Estimate share{shares ? (*shares)[k] : NAN};
    start.exits.push_back({share, {share.value > 0 ? 0 : NAN}, std::vector(times, share)});
  }
  for (const double level : quantile_levels) {
    if (times > 0) start.quantiles.push_back({level, time});
  }
  return start;
}

}  // namespace

std::vector<StartOutcome> blank_outcomes(const Case& problem) {
  std::vector<StartOutcome> outcomes;
  outcomes.reserve(problem.starts.size());
  for (const Point& start : problem.starts) outcomes.push_back(blank_outcome(problem, start));
  return outcomes;
}

void enter_outcomes(const Chart& chart, const std::vector<StartOutcome>& solved,
                    std::vector<StartOutcome>& all) {
  for (std::size_t s = 0; s < solved.size(); ++s) {
    StartOutcome& entry = all[chart.starts[s]];
    const Point at = entry.at;
    entry = solved[s];
    entry.at = at;
  }
}

Chart leading_chart(const Case& problem) {
  std::vector<Chart> charts = charts_of(problem);
  if (charts.empty()) {
    throw InputError(
        "every start lies in an exit or can never move, so there is nothing to solve; choose other "
        "starts");
  }
  return std::move(charts.front());
}

}  // namespace dynkin
