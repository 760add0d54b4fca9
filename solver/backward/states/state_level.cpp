#include "solver/backward/states/state_level.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "models/geometry/bounds.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/generator/traps.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/backward/states/state_totals.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// Nested dissection takes about 20 c h operations for each row, and 500 h bytes, where a slab
/// across the longest axis has c rows, and h rows share a place on the two longest.
constexpr double factor_operations = 20;
constexpr double factor_bytes = 500;
/// Operations for each row, up to which factors beat the iteration.
constexpr double cheap_operations = 6e4;
/// Operations in all, up to which they replace an iteration that fails: about a minute.
constexpr double affordable_operations = 2e12;
/// Aims are set well below what is needed, so the iteration may miss them by this factor.
constexpr double allowed_miss = 30;
/// Each rank holds all the factors, so on several they are for small chains only.
constexpr double most_shared_factor_rows = 2e5;

std::vector<double> distinct_values(const StateSet& own, int axis) {
  std::unordered_set<double> seen;
  for (int k = 0; k < own.size(); ++k) {
    if (k == 0 || own[k][axis] != own[k - 1][axis]) seen.insert(own[k][axis]);
  }
  std::vector<double> values = ranks::concatenate<double>(std::vector(seen.begin(), seen.end()));
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

Generator state_generator(const SharedStates& states, Moves& moves, int exits,
                          const std::function<GridIndex(std::span<const double>)>& index_of) {
  const StateSet& own = states.own();
  std::vector<int> numbers(own.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  GeneratorBuilder builder(exits, Sharing::all_ranks, states.first_row());
  builder.reserve(own.size(), moves.usual_count());
  moves.from_each(states, numbers, [&](int number, std::span<const Move> out) {
    double trapped = 0;
    double lost = 0;
    for (const Move& move : out) {
      switch (move.end) {
        case Move::End::kept: builder.link(move.row, move.rate); break;
        case Move::End::exit: builder.stop(moves.exits().shares(move.to), move.rate, {}); break;
        case Move::End::trap: trapped += move.rate; break;
        case Move::End::lost: lost += move.rate; break;
      }
    }
    builder.stop(exits, trapped, {});
    builder.stop(exits + 1, lost, {});
    builder.finish_row(index_of(own[number]), true);
  });
  return std::move(builder).generator();
}

std::vector<int> rows_of_points(const SharedStates& states, std::span<const State> points) {
  std::vector<double> listed;
  for (const State& point : points) listed.insert(listed.end(), point.begin(), point.end());
  return states.rows_of(listed);
}

Probe cloud_probe(const SharedStates& states, const StartCloud& cloud) {
  Probe probe{{}, cloud.at_once, std::reduce(cloud.at_once.begin(), cloud.at_once.end())};
  probe.outcomes.push_back(0);
  const std::vector<int> rows = rows_of_points(states, cloud.points);
  for (std::size_t p = 0; p < rows.size(); ++p) probe.rows.emplace_back(rows[p], cloud.weights[p]);
  return probe;
}

bool is_triangular(const RateMatrix& matrix) {
  double ascents = 0;
  for (int i = 0; i < matrix.rows(); ++i) {
    const int end = matrix.offsets[i + 1];
    if (end > matrix.offsets[i] && matrix.columns[end - 1] > matrix.first_row + i) ++ascents;
  }
  return sum_over_ranks(matrix.sharing, ascents) == 0;
}

/// Of the factors, for each row; infinite if they do not fit.
double operations_per_row(const Discretisation& discretisation) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  const auto rows = static_cast<double>(discretisation.unknowns());
  if (is_triangular(matrix)) return 0;
  const double most_rows =
      ranks::count() == 1 ? planning_bytes() / factor_bytes : most_shared_factor_rows;
  if (rows > most_rows) return INFINITY;
  std::vector<GridIndex> indices = ranks::concatenate<GridIndex>(matrix.indices);
  std::ranges::sort(indices);
  // The mean size of the run that a row lies in.
  const auto mean_run = [&](const auto& is_same) {
    double squares = 0;
    for (std::size_t k = 0, first = 0; k < indices.size(); ++k) {
      if (!is_same(indices[k], indices[first])) first = k;
      squares += 2.0 * static_cast<double>(k - first) + 1;
    }
    return squares / rows;
  };
  const double slab = mean_run([](const GridIndex& a, const GridIndex& b) { return a[0] == b[0]; });
  const double column = mean_run(std::equal_to{});
  return factor_bytes * column * rows > planning_bytes() ? INFINITY
                                                         : factor_operations * slab * column;
}

}  // namespace

StateLevel::StateLevel(const SharedStates& states, Moves& moves, std::span<const StartCloud> starts,
                       const std::optional<State>& hub)
    : states_(states) {
  std::vector<int> axes;
  for (int axis = 0; axis < states.own().dimension(); ++axis) {
    values_.push_back(distinct_values(states.own(), axis));
    axes.push_back(axis);
  }
  std::ranges::stable_sort(axes, std::greater{}, [&](int axis) { return values_[axis].size(); });
  const auto index_of = [&](std::span<const double> state) {
    GridIndex index{};
    for (const int a : {0, 1}) {
      const std::vector<double>& values = values_[axes[a]];
      index[a] =
          static_cast<int>(std::ranges::lower_bound(values, state[axes[a]]) - values.begin());
    }
    return index;
  };
  Discretisation& result = discretisation_;
  for (const int a : {0, 1}) result.axes[a] = values_[axes[a]];
  const int exits = static_cast<int>(starts.front().at_once.size());
  result.generator = state_generator(states, moves, exits, index_of);
  result.payoffs = state_payoffs(moves.problem(), states.own());
  result.payoffs.endless = moves.endless();
  const std::vector<char> trapped = settled_traps(result.generator, result.payoffs);
  for (const StartCloud& cloud : starts) result.starts.push_back(cloud_probe(states, cloud));
  result = with_traps_stopped(std::move(result), trapped);
  for (Probe& probe : result.starts) probe.outcomes.push_back(0);  // for the loss

  const double operations = operations_per_row(result);
  factors_fit_ = operations * static_cast<double>(result.unknowns()) <= affordable_operations;
  if (operations > cheap_operations) {
    result.method = LinearMethod::bounded_iteration;
    const int row = hub ? states.rows_of(*hub).front() : -1;
    if (row >= 0) result.generator.matrix.hub = row;
  }
  system_.emplace(result.generator.matrix, result.method);
  if (system_->hub()) result.generator.matrix.hub = system_->hub();
}

Box StateLevel::box() const {
  Box box;
  for (const std::vector<double>& values : values_) box.push_back({values.front(), values.back()});
  return box;
}

bool StateLevel::fall_back_on_factors() {
  if (!factors_fit_ || discretisation_.method != LinearMethod::bounded_iteration) return false;
  discretisation_.method = LinearMethod::subtraction_free;
  system_.emplace(generator().matrix, discretisation_.method);
  return true;
}

BoundedSolution StateLevel::solve(std::span<const double> source, Direction direction,
                                  const Accuracy& accuracy, Vector guess) {
  BoundedSolution solution = system_->solve_bounded(source, direction, accuracy, std::move(guess));
  if (solution.error <= std::min(allowed_miss * accuracy.aim, 0.5) || !fall_back_on_factors())
    return solution;
  return system_->solve_bounded(source, direction, accuracy);
}

Vector StateLevel::source_of(std::size_t start) const {
  Vector weights(discretisation_.starts.size());
  weights[start] = 1;
  return discretisation_.start_source(weights);
}

std::optional<State> StateLevel::peak_of(const Vector& values) const {
  const auto peak = std::ranges::find(values, largest_magnitude(Sharing::all_ranks, values));
  std::vector<State> found;
  if (peak != values.end())
    found.emplace_back(states_.own()[static_cast<int>(peak - values.begin())]);
  found = ranks::concatenate<State>(found);
  return found.empty() ? std::nullopt : std::optional(found.front());
}

Vector StateLevel::source_at(std::span<const State> points, double weight) const {
  Vector source(states_.own().size());
  for (const State& point : points) {
    if (const int number = states_.own().find(point); number >= 0) source[number] += weight;
  }
  return source;
}

GridReport StateLevel::report(const Case& problem, bool escapes) const {
  GridReport grid{{}, discretisation_.unknowns(), {}, {}, system_->description()};
  const bool is_cut = !is_exact();
  const Box hull = hull_from(problem, problem.starts.front());
  for (int axis = 0; axis < std::ssize(values_); ++axis) {
    grid.cells.push_back(static_cast<int>(values_[axis].size()) - 1);
    for (const bool upper : {false, true}) {
      const double side = upper ? problem.domain[axis].upper : problem.domain[axis].lower;
      const double last = upper ? values_[axis].back() : values_[axis].front();
      Box beyond = problem.domain;
      beyond[axis] = {side, side};
      SideKind kind = SideKind::wall;
      if (std::isinf(side)) {
        const bool is_open = is_cut && std::isinf(upper ? hull[axis].upper : hull[axis].lower);
        kind = !is_open ? SideKind::natural : escapes ? SideKind::escape : SideKind::cut_off;
      } else if (std::ranges::any_of(problem.exits, [&](const Exit& exit) {
                   return geometry::bounds_of(exit.condition, beyond).lower > 0;
                 })) {
        kind = SideKind::exit;
      }
      grid.sides.push_back({problem.model.variables[axis], upper, kind,
                            std::isinf(side) ? last : side, std::isfinite(side)});
    }
  }
  return grid;
}

}  // namespace dynkin::backward
