#include "solver/monte_carlo/path_totals.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/bounds.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr double largest_gain = 1e300;

/// A diffusion comes to rest within round-off of its limit. So an integrand counts as 0 there if,
/// over the path's whole age, it would have given less than this share of the total.
constexpr double round_off_share = 1e-10;

}  // namespace

TotalsUpdate::TotalsUpdate(const Case& problem, int first, const Holding<Expression>& holding)
    : first_(first) {
  for (const Total& total : problem.totals) {
    const auto [gain, margin] =
        held_integral(total.integrand,
                      {problem.solve.start_time + holding.from, holding.length, holding.uniform});
    add(gain);
    if (!margin.is(1)) margins_.push_back(margin);
  }
}

void TotalsUpdate::add(const Expression& gain) {
  next_.push_back(Expression::variable(first_ + static_cast<int>(next_.size())) + gain);
  margins_.push_back(largest_gain - magnitude(gain));
}

Expression TotalsUpdate::guarding(Expression margin) const {
  for (const Expression& own : margins_) margin = smaller(margin, own);
  return margin;
}

PathTotals::PathTotals(const Case& problem) : problem_(&problem) {
  const Model& model = problem.model;
  for (const Total& total : problem.totals) integrands_.emplace_back(model, total);
  for (int i = 0; i < model.dimension() && !integrands_.empty(); ++i) {
    activities_.push_back(time_as_variable(
        magnitude(model.drift[i]) + magnitude(model.covariance[i][i]), model.dimension()));
  }
}

std::span<double> PathTotals::rewound(const LaneView& lane) const {
  const std::span<double> totals = lane.outputs.subspan(lane.state.size() - size(), size());
  std::ranges::copy(lane.state.last(size()), totals.begin());
  return totals;
}

void PathTotals::add_held(std::span<double> totals, std::span<const double> place,
                          const Holding<double>& holding) const {
  const double from = problem_->solve.start_time + holding.from;
  for (std::size_t k = 0; k < size(); ++k)
    totals[k] += integrands_[k].integral(place, {from, holding.length, holding.uniform});
}

Box PathTotals::staying(const State& place, double time) const {
  Box box;
  for (const double coordinate : place) box.push_back({coordinate, coordinate});
  box.push_back({problem_->solve.start_time + time, INFINITY});
  return box;
}

Box PathTotals::reachable(const State& place, double time) const {
  Box box = staying(place, time);
  std::vector<bool> moves(place.size());
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (std::size_t i = 0; i < place.size(); ++i) {
      if (moves[i] || geometry::bounds_of(activities_[i], box).upper == 0) continue;
      box[i] = problem_->domain[i];
      moves[i] = has_grown = true;
    }
  }
  return box;
}

void PathTotals::add_remainders(std::span<double> totals, const State& place, const Box& future,
                                double time, double uniform) const {
  const double share = problem_->solve.process == Process::chain ? 0 : round_off_share;
  const double now = future.back().lower;
  for (std::size_t k = 0; k < size(); ++k) {
    const Integrand& integrand = integrands_[k];
    const double largest = integrand.largest_in(future);
    const bool vanishes = largest == 0 || largest * time < share * std::abs(totals[k]);
    bool is_known = integrand.formula().depends_on_time();
    for (int i = 0; i < place.dimension(); ++i)
      is_known &= future[i].lower == future[i].upper || !integrand.formula().depends_on(i);
    if (!vanishes)
      totals[k] += is_known ? integrand.integral_to_infinity(place, now, uniform) : NAN;
  }
}

void PathTotals::add_rest(std::span<double> totals, const State& place, double time,
                          double uniform) const {
  if (totals.empty()) return;
  // Bounds pass over the points where a formula is undefined.
  for (const Integrand& integrand : integrands_)
    integrand.at(place, problem_->solve.start_time + time);
  add_remainders(totals, place, staying(place, time), time, uniform);
}

void PathTotals::add_approach(std::span<double> totals, const State& place, const State& limit,
                              double time, double uniform) const {
  if (totals.empty()) return;
  const double now = problem_->solve.start_time + time;
  for (std::size_t k = 0; k < size(); ++k) {
    // An integrand that falls only as 1/t vanishes at the limit, and yet has no integral.
    Box at_limit = staying(limit, time);
    at_limit.back().upper = now;
    const double gap =
        std::abs(std::abs(integrands_[k].at(place, now)) - integrands_[k].largest_in(at_limit));
    if (!(gap * time <= round_off_share * std::abs(totals[k]))) totals[k] = NAN;
  }
  add_remainders(totals, place, reachable(limit, time), time, uniform);
}

bool PathTotals::is_complete(std::size_t total, const State& place, double time) const {
  return integrands_[total].largest_in(reachable(place, time)) == 0;
}

}  // namespace dynkin::monte_carlo
