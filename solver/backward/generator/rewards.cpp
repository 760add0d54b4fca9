#include "solver/backward/generator/rewards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

constexpr double crossing_round_off = 2e-14;

State typed_place(const Payoffs& payoffs, const PlanePoint& at) {
  State place = State::zero(static_cast<int>(payoffs.exit_point.output_count()));
  payoffs.exit_point.evaluate(at, place);
  for (std::size_t i = 0; i < payoffs.round_off.size(); ++i)
    place[i] = std::abs(place[i]) > payoffs.round_off[i] ? place[i] : 0;
  return place;
}

}  // namespace

Tape integrand_tape(const Case& problem) {
  std::vector<Expression> integrands;
  for (const Total& total : problem.totals) integrands.push_back(total.integrand);
  return Tape(integrands);
}

void refuse_total(const Case& problem, const Total& total, std::span<const double> at) {
  throw InputError(fmt::format(R"(the total {} ("{}") is not a number at {}, where paths can go)",
                               total.name, excerpt(total.text), describe_point(problem.model, at)));
}

Payoffs integrands_at(const Case& problem, int rows,
                      const std::function<std::optional<State>(int row)>& state_at,
                      const AmendIntegrands& amend) {
  const std::size_t count = problem.totals.size();
  if (count == 0) return {};
  Payoffs payoffs{{count, Vector(rows)}, std::vector<char>(count), {}};
  const Tape integrands = integrand_tape(problem);
  Vector values(count);
  for (int row = 0; row < rows; ++row) {
    const std::optional<State> state = state_at(row);
    if (!state) continue;
    integrands.evaluate(*state, values);
    if (amend) amend(row, values);
    for (std::size_t k = 0; k < count; ++k) {
      if (std::isnan(values[k])) refuse_total(problem, problem.totals[k], *state);
      payoffs.integrands[k][row] = std::clamp(values[k], -largest_integrand, largest_integrand);
    }
  }
  return payoffs;
}

Payoffs payoffs_on(const Case& problem, const Discretisation& discretisation,
                   const AmendIntegrands& amend) {
  const Generator& generator = discretisation.generator;
  const auto live_state = [&](int row) -> std::optional<State> {
    if (generator.live[row] == 0) return std::nullopt;
    return State(discretisation.point_of_row(row));
  };
  Payoffs payoffs = integrands_at(problem, generator.matrix.rows(), live_state, amend);
  if (problem.solve.exit_points) payoffs.exit_point = Tape(problem.typed_point);
  payoffs.round_off =
      typed_place(payoffs, {problem.starts[0][0], *std::prev(problem.starts[0].end())});
  for (double& size : payoffs.round_off) size = crossing_round_off * std::abs(size);
  return payoffs;
}

double Reward::on_leaving(const Payoffs& payoffs, const Outflow& outflow) const {
  if (is_earned_inside() || outflow.outcome != owner) return 0;
  const double offset = typed_place(payoffs, outflow.at)[variable] - centre;
  return kind == Kind::offset ? offset : offset * offset;
}

std::vector<Reward> rewards_of(const Payoffs& payoffs, int exits) {
  using enum Reward::Kind;
  std::vector<Reward> rewards;
  for (int k = 0; k < std::ssize(payoffs.integrands); ++k)
    rewards.insert(rewards.end(), {{total, k}, {size, k}});
  for (int exit = 0; exit < exits; ++exit) {
    for (int i = 0; i < static_cast<int>(payoffs.exit_point.output_count()); ++i)
      rewards.insert(rewards.end(), {{offset, exit, i}, {spread, exit, i}});
  }
  return rewards;
}

RewardStages reward_stages(const Discretisation& discretisation) {
  const Generator& generator = discretisation.generator;
  return {{discretisation.payoffs, generator.outflows, generator.live.size()}};
}

Vector reward_rates(const RewardStages& stages, const Reward& reward) {
  Vector rates;
  for (const auto& [payoffs, outflows, rows] : stages) {
    if (reward.is_earned_inside()) {
      for (const double rate : payoffs.integrands[reward.owner])
        rates.push_back(reward.kind == Reward::Kind::size ? std::abs(rate) : rate);
      continue;
    }
    const std::size_t first = rates.size();
    rates.resize(first + rows);
    for (const Outflow& outflow : outflows)
      rates[first + outflow.row] += outflow.rate * reward.on_leaving(payoffs, outflow);
  }
  return rates;
}

Box box_about(std::span<const double> coordinates, int dimension, Sharing sharing) {
  Vector farthest(2L * dimension, -INFINITY);  // downwards and upwards
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    const std::size_t down = 2 * (k % dimension);
    farthest[down] = std::max(farthest[down], -coordinates[k]);
    farthest[down + 1] = std::max(farthest[down + 1], coordinates[k]);
  }
  if (is_distributed(sharing)) ranks::maximum(farthest);
  Box box;
  for (std::size_t k = 0; k < farthest.size(); k += 2)
    box.push_back({-farthest[k], farthest[k + 1]});
  return box;
}

Range exit_range(const RewardStages& stages, Sharing sharing, int exit, int variable) {
  Vector values;
  for (const RewardStage& stage : stages) {
    for (const Outflow& outflow : stage.outflows) {
      if (outflow.outcome == exit)
        values.push_back(typed_place(stage.payoffs, outflow.at)[variable]);
    }
  }
  return box_about(values, 1, sharing).front();
}

std::vector<double> reward_at_starts(const Discretisation& discretisation,
                                     std::span<const double> field, const Reward& reward) {
  std::vector<double> values = discretisation.at_starts(field);
  for (std::size_t s = 0; s < values.size(); ++s) {
    for (const Outflow& stop : discretisation.starts[s].stops)
      values[s] += stop.rate * reward.on_leaving(discretisation.payoffs, stop);
  }
  return values;
}

std::array<double, 2> exit_point_scales(double mean, double sd, double tolerance) {
  const double size = std::hypot(mean, sd);
  if (!(sd > 0)) return {size, 0};
  return {size, std::clamp(size / sd * size / 2, sd, sd / std::sqrt(tolerance))};
}

std::size_t starts_with_laws(const Case& problem) {
  return problem.solve.exit_points ? std::max<std::size_t>(problem.start_clouds.size(), 1) : 0;
}

void ExitTally::add(int outcome, std::span<const double> place, double chance) {
  chances_[{outcome, {place.begin(), place.end()}}] += chance;
}

void ExitTally::add(const Payoffs& payoffs, const Outflow& outflow, double chance) {
  if (chance == 0 || payoffs.exit_point.output_count() == 0) return;
  add(outflow.outcome, typed_place(payoffs, outflow.at), chance);
}

void ExitTally::add(const Payoffs& payoffs, const Probe& start) {
  for (const Outflow& stop : start.stops) add(payoffs, stop, stop.rate);
}

void ExitTally::add(const RewardStages& stages, std::span<const double> occupation) {
  for (const auto& [payoffs, outflows, rows] : stages) {
    for (const Outflow& outflow : outflows)
      add(payoffs, outflow, occupation[outflow.row] * outflow.rate);
    occupation = occupation.subspan(rows);
  }
}

std::vector<ExitLaw> ExitTally::laws(int exits, Sharing sharing) const {
  struct Entry {
    int outcome;
    State place;
    double chance;
  };
  if (is_distributed(sharing)) {
    std::vector<Entry> own;
    for (const auto& [key, chance] : chances_)
      own.push_back({key.first, State(key.second), chance});
    ExitTally all;
    for (const auto& [outcome, place, chance] : ranks::concatenate<Entry>(own))
      all.add(outcome, place, chance);
    return all.laws(exits);
  }
  std::vector<ExitLaw> found(exits);
  for (const auto& [key, chance] : chances_) {
    if (key.first == exits) continue;
    found[key.first].points.emplace_back(key.second);
    found[key.first].probability.push_back(chance);
  }
  return found;
}

Vector occupation_from(const Discretisation& discretisation, const LinearSystem& system,
                       std::size_t start) {
  std::vector<double> weights(discretisation.starts.size());
  weights[start] = 1;
  return system.solve_transposed(discretisation.start_source(weights));
}

std::vector<ExitLaw> exit_laws_of(const Discretisation& discretisation, std::size_t start,
                                  const Vector& occupation) {
  const Generator& generator = discretisation.generator;
  ExitTally tally;
  if (!is_distributed(generator.sharing()) || ranks::index() == 0)
    tally.add(discretisation.payoffs, discretisation.starts[start]);
  tally.add(reward_stages(discretisation), occupation);
  return tally.laws(generator.exit_count, generator.sharing());
}

}  // namespace dynkin::backward
