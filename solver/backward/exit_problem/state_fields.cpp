#include "solver/backward/exit_problem/state_fields.hpp"

#include <algorithm>

#include "solver/backward/fields/space_fields.hpp"
#include "solver/backward/generator/moments.hpp"

namespace dynkin::backward {

namespace {

/// A state's values are shown if they are sure to this share.
constexpr double shown_doubt = 1e-3;

/// The field over the share of the paths that is kept; NaN where too little is.
Vector given_kept(Vector field, const Vector& lost) {
  for (std::size_t i = 0; i < field.size(); ++i)
    field[i] = lost[i] <= shown_doubt ? std::max(field[i], 0.0) / (1 - lost[i]) : NAN;
  return field;
}

std::vector<Field> steady_state_fields(const Case& problem, StateMoments moments,
                                       const Vector& lost, bool may_stay) {
  const std::size_t exits = problem.exits.size();
  Vector mean = given_kept(std::move(moments.mean_time), lost);
  Vector sd = given_kept(std::move(moments.second_moment), lost);
  for (std::size_t i = 0; i < mean.size(); ++i) {
    if (moments.probability[exits][i] > 0) mean[i] = NAN;
    sd[i] = std::isnan(mean[i]) ? NAN : standard_deviation(mean[i], sd[i], moments.time_unit);
  }
  for (std::size_t k = 0; k < exits; ++k) {
    for (std::size_t i = 0; i < mean.size(); ++i) {
      const double chance = moments.probability[k][i];
      double& time = moments.weighted_time[k][i];
      time = shown_doubt * chance > moments.least_resolved + lost[i] ? time / chance : NAN;
    }
  }
  std::vector<Field> fields;
  for (std::size_t k = 0; k < exits + (may_stay ? 1 : 0); ++k) {
    fields.push_back({k < exits ? "probability_" + problem.exits[k].name : "never", 1,
                      given_kept(std::move(moments.probability[k]), lost)});
  }
  fields.push_back({"mean_time", 1, std::move(mean)});
  fields.push_back({"sd_time", 1, std::move(sd)});
  for (std::size_t k = 0; k < exits; ++k)
    fields.push_back(
        {"mean_time_" + problem.exits[k].name, 1, std::move(moments.weighted_time[k])});
  return fields;
}

std::vector<Field> timed_state_fields(const Case& problem, const std::vector<Vector>& by_exit,
                                      const Vector& lost) {
  std::vector<Field> fields;
  Vector survival(lost.size(), 1);
  for (std::size_t k = 0; k < by_exit.size(); ++k) {
    Vector left = given_kept(by_exit[k], lost);
    for (std::size_t i = 0; i < left.size(); ++i) {
      left[i] = std::min(left[i], 1.0);
      survival[i] = std::max(survival[i] - left[i], 0.0);
    }
    fields.push_back({"probability_" + problem.exits[k].name, 1, std::move(left)});
  }
  fields.push_back({"survival", 1, std::move(survival)});
  return fields;
}

}  // namespace

ExitSolution with_state_fields(ExitSolution solution, const Case& problem, const StateLevel& level,
                               StateMoments moments, const TimeLaw& law, StateTimes times,
                               bool escapes) {
  Vector lost = std::move(moments.probability.back());
  Vector& never = moments.probability[problem.exits.size()];
  if (escapes) {
    std::ranges::transform(never, lost, never.begin(), std::plus{});
    std::ranges::fill(lost, 0);
  }
  const bool may_stay = largest_magnitude(Sharing::all_ranks, never) > 0;
  const StateSet& own = level.states().own();
  const StateList list{own.size(), [&](long k) { return State(own[static_cast<int>(k)]); },
                       times.from_all_starts};
  const State& through = problem.starts.front();
  std::vector<Field> fields = steady_state_fields(problem, std::move(moments), lost, may_stay);
  if (!escapes && !level.is_exact()) fields.push_back({"error_probability", 1, lost});
  fields.push_back({"time_spent", 1, std::move(times.from_first_start)});
  solution.space = fields_of_states(problem, list, fields, through);
  fields.clear();
  for (const std::vector<Vector>& by_exit : law.fields) {
    solution.space_by_time.push_back(
        fields_of_states(problem, list, timed_state_fields(problem, by_exit, lost), through));
  }
  return solution;
}

}  // namespace dynkin::backward
