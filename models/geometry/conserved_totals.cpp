// Fixed jumps and held variables are judged from their formulas. Drifts, noise and jumps that vary
// are sampled, at distances from 1e-6 to 1e6 about the first state.
#include "models/geometry/conserved_totals.hpp"

#include <algorithm>
#include <cmath>

#include "models/formulas/tape.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

constexpr double total_round_off = 1e-11;
constexpr int motion_samples = 300;
constexpr int largest_denominator = 1000;

VectorFormula with_held(const HeldValues& held) {
  VectorFormula state = state_formula(static_cast<int>(held.size()));
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (held[i]) state[i] = *held[i];
  }
  return state;
}

VectorFormula only_along(int axis, int dimension, const Expression& length) {
  VectorFormula direction(dimension);
  direction[axis] = length;
  return direction;
}

/// Directions whose span holds every move, while these variables are held.
std::vector<VectorFormula> motions(const Model& model, const HeldValues& held) {
  const VectorFormula state = with_held(held);
  const int dimension = model.dimension();
  std::vector<VectorFormula> all = model.noise;
  if (model.events.empty() && model.noise.empty()) all = model.covariance;
  if (model.events.empty()) all.push_back(model.typed_drift);
  for (const Event& event : model.events) {
    if (substitute(event.rate, state).is(0)) continue;
    VectorFormula mean;
    for (int i = 0; i < dimension; ++i) {
      mean.push_back(event.mean_change(i));
      if (!event.is_fixed())  // the variables draw independently
        all.push_back(only_along(i, dimension, event.varying[i].variance()));
    }
    all.push_back(std::move(mean));
  }
  for (VectorFormula& direction : all) {
    for (Expression& component : direction) component = substitute(component, state);
  }
  return all;
}

/// The state, and then the time. Each coordinate wanders at an irrational pace of its own.
std::vector<double> motion_sample(const Case& problem, const State& centre, int number) {
  const double distance = std::pow(10.0, -6 + 12.0 * number / motion_samples);
  std::vector<double> point;
  for (int i = 0; i < centre.dimension(); ++i) {
    const double x = centre[i] + distance * std::sin(number * std::sqrt(5.5 + i));
    point.push_back(std::clamp(problem.solve.process == Process::chain ? std::round(x) : x,
                               problem.domain[i].lower, problem.domain[i].upper));
  }
  point.push_back(problem.solve.start_time + std::pow(10.0, 4 * std::sin(number * std::sqrt(2.0))));
  return point;
}

std::vector<State> sampled_motions(const Case& problem, const State& centre,
                                   const HeldValues& held) {
  std::vector<State> directions;
  for (VectorFormula direction : motions(problem.model, held)) {
    const bool is_constant = std::ranges::all_of(direction, &Expression::is_constant);
    for (Expression& part : direction) part = time_as_variable(part, centre.dimension());
    const Tape tape(direction);
    for (int number = 0; number < (is_constant ? 1 : motion_samples); ++number) {
      State value = centre;
      tape.evaluate(motion_sample(problem, centre, number), value);
      if (std::ranges::all_of(value, [](double x) { return std::isfinite(x); }))
        directions.push_back(value);
    }
  }
  return directions;
}

/// Gauss-Jordan elimination. Each entry carries the size of the terms that made it, and is 0 if it
/// is only their round-off. Returns, for each free variable, the direction in which it alone of
/// them moves, by 1.
std::vector<std::optional<State>> free_directions(std::vector<State> rows,
                                                  std::span<const int> preference) {
  std::vector<State> sizes = rows;
  for (State& size : sizes)
    std::ranges::transform(size, size.begin(), [](double x) { return std::abs(x); });
  std::vector<std::optional<std::size_t>> pivots(preference.size());
  for (const int column : preference) {
    const auto quality = [&](std::size_t r) {
      const bool is_taken = std::ranges::count(pivots, std::optional(r)) > 0;
      return is_taken || rows[r][column] == 0
                 ? 0
                 : std::abs(rows[r][column]) / std::ranges::max(sizes[r]);
    };
    std::size_t best = 0;
    for (std::size_t r = 0; r < rows.size(); ++r) best = quality(r) > quality(best) ? r : best;
    if (rows.empty() || quality(best) == 0) continue;
    pivots[column] = best;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const double factor = r == best ? 0 : rows[r][column] / rows[best][column];
      const double doubt = sizes[r][column] / std::abs(rows[best][column]);
      for (std::size_t i = 0; i < preference.size() && factor != 0; ++i) {
        rows[r][i] -= factor * rows[best][i];
        sizes[r][i] += doubt * sizes[best][i];
        if (std::abs(rows[r][i]) < total_round_off * sizes[r][i]) rows[r][i] = 0;
      }
    }
  }
  std::vector<std::optional<State>> directions(preference.size());
  for (std::size_t column = 0; column < pivots.size(); ++column) {
    if (!pivots[column]) continue;
    State direction = rows[*pivots[column]];
    for (double& x : direction) x /= rows[*pivots[column]][column];
    directions[column] = direction;
  }
  return directions;
}

Dependence dependence_of(int variable, const State& slopes, const State& through) {
  Dependence found{{0, slopes}};
  for (int q = 1; q <= largest_denominator; ++q) {
    const auto is_whole = [q](double slope) {
      return std::abs(std::remainder(q * slope, 1)) <= total_round_off * std::abs(q * slope);
    };
    if (!std::ranges::all_of(slopes, is_whole)) continue;
    found.denominator = q;
    for (double& slope : found.numerator.slopes) slope = std::round(q * slope) + 0.0;
    break;
  }
  found.numerator.constant = found.denominator * through[variable];
  for (int i = 0; i < slopes.dimension(); ++i)
    found.numerator.constant -= found.numerator.slopes[i] * through[i];
  return found;
}

}  // namespace

HeldValues held_values(const Model& model, std::span<const State> states) {
  HeldValues held(states.front().begin(), states.front().end());
  for (const State& state : states) {
    for (int i = 0; i < state.dimension(); ++i) {
      if (held[i] != state[i]) held[i].reset();
    }
  }
  for (HeldValues before; before != held;) {
    before = held;
    for (const VectorFormula& direction : motions(model, before)) {
      for (std::size_t i = 0; i < held.size(); ++i) {
        if (!direction[i].is(0)) held[i].reset();
      }
    }
  }
  return held;
}

std::vector<std::optional<Dependence>> dependences(const Case& problem,
                                                   std::span<const State> states,
                                                   const HeldValues& held,
                                                   std::span<const int> preference) {
  const State& first = states.front();
  std::vector<State> moves = sampled_motions(problem, first, held);
  for (State offset : states.subspan(1)) {  // a total that differs among them is of no use
    for (int i = 0; i < first.dimension(); ++i) offset[i] -= first[i];
    moves.push_back(offset);
  }
  const std::vector<std::optional<State>> free = free_directions(std::move(moves), preference);
  std::vector<std::optional<Dependence>> all(free.size());
  for (int variable = 0; variable < first.dimension(); ++variable) {
    if (free[variable]) continue;
    State slopes = State::zero(first.dimension());
    for (std::size_t i = 0; i < free.size(); ++i) slopes[i] = free[i] ? (*free[i])[variable] : 0;
    all[variable] = dependence_of(variable, slopes, first);
  }
  return all;
}

}  // namespace dynkin::geometry
