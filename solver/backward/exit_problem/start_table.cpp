#include "solver/backward/exit_problem/start_table.hpp"

#include <cmath>

#include "models/geometry/immediate_outcome.hpp"
#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/generator/law_moments.hpp"

namespace dynkin::backward {

namespace {

StartOutcome blank_outcome(const Case& problem, const State& at) {
  const std::optional<geometry::ImmediateOutcome> known = geometry::immediate_outcome(problem, at);
  const std::size_t times = problem.solve.times.size();
  const double never = !known ? NAN : known->never ? 1 : 0;
  const Estimate time{!known ? NAN : never > 0 ? INFINITY : 0};
  StartOutcome start{at, time, time, {}, std::nullopt, std::vector<Estimate>(times, {never}), {}};
  if (never > 0) start.never = {never};
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    const Estimate share{known ? known->shares[k] : NAN};
    start.exits.push_back({share, {share.value > 0 ? 0 : NAN}, std::vector(times, share)});
  }
  for (const double level : quantile_levels) {
    if (times > 0) start.quantiles.push_back({level, time});
  }
  for (const Total& total : problem.totals) {
    const bool grows = never > 0 && evaluate(total.integrand, at) != 0;
    start.totals.push_back({!known ? NAN : grows ? INFINITY : 0});
    start.total_sizes.push_back(0);
  }
  return start;
}

/// Paths that begin in an exit leave where they are.
StartOutcome with_own_places(StartOutcome start, const Case& problem, const StartCloud& cloud) {
  std::vector<State> places;
  for (const State& point : cloud.points) places.push_back(typed_state(problem.model, point));
  const std::size_t count = places.front().size();
  for (ExitOutcome& exit : start.exits) {
    const double share = exit.probability.value;
    exit.mean_point.resize(count);
    exit.sd_point.resize(count);
    if (!(share > 0)) continue;
    exit.law = {places, cloud.weights};
    for (std::size_t i = 0; i < count; ++i) {
      const auto [mean, sd] = mean_and_sd(exit.law, i);
      exit.mean_point[i] = {mean};
      exit.sd_point[i] = {sd};
    }
    for (double& weight : exit.law.probability) weight *= share;
  }
  return start;
}

}  // namespace

std::vector<StartOutcome> blank_outcomes(const Case& problem) {
  std::vector<StartOutcome> outcomes;
  outcomes.reserve(problem.starts.size());
  for (const State& start : problem.starts) outcomes.push_back(blank_outcome(problem, start));
  for (std::size_t s = 0; s < outcomes.size() && problem.solve.exit_points; ++s) {
    outcomes[s] =
        with_own_places(std::move(outcomes[s]), problem,
                        problem.start_clouds.empty() ? StartCloud{{problem.starts[s]}, {1}, {}}
                                                     : problem.start_clouds[s]);
  }
  return outcomes;
}

std::vector<StartOutcome> with_outcomes(std::vector<StartOutcome> all, const Subproblem& part,
                                        const std::vector<StartOutcome>& solved) {
  for (std::size_t s = 0; s < solved.size(); ++s) {
    StartOutcome& entry = all[part.starts[s]];
    const State at = entry.at;
    entry = solved[s];
    entry.at = at;
  }
  return all;
}

std::vector<Season> with_seasons(const Case& problem, std::vector<Season> all,
                                 const Subproblem& part, const std::vector<Season>& solved) {
  Case later = problem;
  later.solve.times.clear();
  for (std::size_t k = 0; k < solved.size(); ++k) {
    later.solve.start_time = solved[k].time;
    if (k == all.size()) all.push_back({solved[k].time, blank_outcomes(later)});
    all[k].starts = with_outcomes(std::move(all[k].starts), part, solved[k].starts);
  }
  return all;
}

}  // namespace dynkin::backward
