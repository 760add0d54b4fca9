#include "solver/backward/states/state_sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "solver/backward/states/census.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// A chain of so few states is listed whole, and solved exactly.
constexpr long first_states = 5000;
/// So is one whose box has so few, as that costs less than the levels would.
constexpr long small_box = 250000;
constexpr double largest_growth = 5;
/// Less than this, and the occupation beyond the frontier was underrated.
constexpr double least_growth = 1.1;
/// A chain that outgrows this is worth a census, and another whenever it has grown so many times.
constexpr long census_states = 100000;
constexpr long growth_between_censuses = 4;
/// In jumps for each state. After paths so long, the next level is likely to need a hub.
constexpr double long_path = 1;
/// While most paths are lost from a well, no level tells how deep it is, so each goes this much
/// farther.
constexpr double deeper_in_well = 1e-6;
constexpr int states_tried_for_traps = 16;
/// Of the target, for the tails of random jumps that are not listed.
constexpr double tail_share = 1e-3;
/// Growth that stalls even so is given up.
constexpr double least_caution = 1e-30;
constexpr double least_threshold = 1e-290;

std::vector<StartCloud> clouds_of(const Case& problem) {
  if (!problem.start_clouds.empty()) return problem.start_clouds;
  std::vector<StartCloud> clouds;
  for (const State& start : problem.starts)
    clouds.push_back({{start}, {1}, std::vector<double>(problem.exits.size())});
  return clouds;
}

double capacity_of(const Case& problem, const StateLevel& level) {
  const double links =
      sum_over_ranks(Sharing::all_ranks, 1.0 * level.generator().matrix.offsets.back());
  return state_capacity(problem, links / static_cast<double>(level.states().count()));
}

}  // namespace

StateSequence::StateSequence(const Case& problem, Progress progress)
    : problem_(problem),
      progress_(std::move(progress)),
      starts_(clouds_of(problem)),
      roots_(problem.model.dimension()),
      moves_(problem),
      states_(problem) {
  Frontier frontier;
  for (const State& start : problem.starts) moves_.look_for_trap(start);
  for (const StartCloud& cloud : starts_) {
    for (std::size_t p = 0; p < cloud.points.size(); ++p) {
      const int known = roots_.size();
      const State& point = cloud.points[p];
      if (roots_.insert(point) < known) continue;
      if (states_.owner(point) != ranks::index()) continue;
      frontier.numbers.push_back(states_.own().size());
      frontier.occupation.push_back(cloud.weights[p]);
      states_.add(point);
    }
  }
  const bool is_small = states_in_hulls(problem) <= small_box;
  add_states(std::move(frontier), 0, roots_.size() + (is_small ? small_box : first_states));
}

void StateSequence::add_states(Frontier frontier, double threshold, long most) {
  level_.reset();
  states_ = grown(std::move(states_), moves_, std::move(frontier), threshold, most);
  states_.arrange([&](std::span<const double> state) {
    return !moves_.is_trapped(state) || roots_.find(state) >= 0;
  });
}

StateLevel& StateSequence::level() {
  if (level_) return *level_;
  const long count = states_.count();
  if (progress_) progress_(fmt::format("solving on {} states", count));
  level_ = std::make_unique<StateLevel>(states_, moves_, starts_, hub_);
  return *level_;
}

Occupation StateSequence::occupation(const Vector& source, double target) {
  const Generator& generator = level().generator();
  const Vector losses = generator.rates_into(level().lost());
  const double all = sum_over_ranks(Sharing::all_ranks, std::reduce(losses.begin(), losses.end()));
  const double floor = all > 0 ? target / all : INFINITY;
  constexpr double one_digit = 0.2;
  BoundedSolution times = level().solve(
      source, Direction::forward, {.aim = one_digit, .least = all > 0 ? floor : 0, .most = floor});
  Vector visits = generator.total_rates();
  std::ranges::transform(visits, times.values, visits.begin(), std::multiplies{});
  const double jumps =
      sum_over_ranks(Sharing::all_ranks, std::reduce(visits.begin(), visits.end()));
  hub_ = jumps > long_path * static_cast<double>(states_.count()) ? level().peak_of(visits)
                                                                  : std::nullopt;
  if (moves_.shorten_tail(tail_share * target / jumps)) {
    level_.reset();
    return occupation(source, target);
  }
  Occupation result{std::move(times.values), Vector(level().lost() + 1), states_.count(),
                    times.error < 1};
  for (const Outflow& outflow : generator.outflows)
    result.outcomes[outflow.outcome] += std::max(result.times[outflow.row], 0.0) * outflow.rate;
  ranks::sum(result.outcomes);
  return result;
}

Occupation StateSequence::occupation(double target) {
  Vector source = level().discretisation().start_source(Vector(starts_.size(), 1));
  std::ranges::transform(source, level().source_at(seeds_, 10 * target), source.begin(),
                         std::plus{});
  return occupation(source, target);
}

std::vector<Loss> StateSequence::losses(const Occupation& occupation) {
  std::vector<Loss> found;
  for (const Outflow& outflow : level().generator().outflows) {
    if (outflow.outcome == level().lost())
      found.push_back({outflow.row, std::max(occupation.times[outflow.row], 0.0) * outflow.rate});
  }
  return found;
}

std::optional<Escape> StateSequence::escape(const Occupation& occupation, double target) {
  return escape_of(problem_, states_.own(), roots_, losses(occupation), target);
}

bool StateSequence::has_room() {
  return least_growth * static_cast<double>(states_.count()) < capacity_of(problem_, level()) &&
         caution_ > least_caution;
}

void StateSequence::grow(Occupation occupation, double target) {
  const long before = states_.count();
  const std::vector<State> sample =
      loss_sample(states_.own(), losses(occupation), states_tried_for_traps);
  if (before > std::max(census_states, growth_between_censuses * states_at_census_) &&
      !sample.empty()) {
    states_at_census_ = before;
    require_room_for_states(take_census(problem_, sample, target / occupation.lost()));
  }
  for (const State& state : sample) moves_.look_for_trap(state);

  Frontier frontier;
  for (const Outflow& outflow : level().generator().outflows) {
    if (outflow.outcome != level().lost()) continue;
    frontier.numbers.push_back(outflow.row);
    frontier.occupation.push_back(occupation.times[outflow.row]);
  }
  occupation.times = Vector();
  if (hub_ && occupation.lost() > 0.5) target *= deeper_in_well;
  // The next frontier is larger, but most of its jumps lie well below the threshold.
  const double width = sum_over_ranks(Sharing::all_ranks, 1.0 * std::ssize(frontier.numbers));
  const double threshold = std::max(caution_ * target / (2 * width), least_threshold);
  const double most =
      std::min(largest_growth * std::max(before, first_states), capacity_of(problem_, level()));
  add_states(std::move(frontier), threshold, std::lround(most));
  if (states_.count() < least_growth * before) caution_ /= 10;
}

void StateSequence::seed(std::span<const State> seeds) {
  level_.reset();
  for (const State& state : seeds) {
    seeds_.push_back(state);
    roots_.insert(state);
    if (states_.owner(state) == ranks::index()) states_.add(state);
  }
  add_states({}, INFINITY, 0);
}

}  // namespace dynkin::backward
