// The totals of one path: what they gain while it holds a state, and what they still gain once it
// is no longer followed. Times count from the start.
#pragma once

#include "solver/monte_carlo/integrand.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

/// The totals of a lane after an update, as formulas.
class TotalsUpdate {
 public:
  /// `first` is the first total's place in the lane.
  explicit TotalsUpdate(int first) : first_(first) {}
  /// Of a chain, whose variables are the lane's first.
  TotalsUpdate(const Case& problem, int first, const Holding<Expression>& holding);

  /// The next total's gain in this update.
  void add(const Expression& gain);
  const VectorFormula& next() const { return next_; }
  /// The margin, made to ask for a look too where a gain is not to be trusted.
  Expression guarding(Expression margin) const;

 private:
  int first_;
  VectorFormula next_;
  VectorFormula margins_;
};

/// Each throws InputError where an integrand is not a finite number.
class PathTotals {
 public:
  /// It refers to `problem`.
  explicit PathTotals(const Case& problem);

  std::size_t size() const { return integrands_.size(); }
  const Integrand& operator[](std::size_t k) const { return integrands_[k]; }

  /// The lane's totals in its outputs, set back to what they were before the update.
  std::span<double> rewound(const LaneView& lane) const;
  void add_held(std::span<double> totals, std::span<const double> place,
                const Holding<double>& holding) const;
  /// Adds the rest of time, for a path that stays at its place. A total that has no limit becomes
  /// NaN.
  void add_rest(std::span<double> totals, const State& place, double time, double uniform) const;
  /// Likewise for one that has all but reached `limit`, on a face along which it may still move.
  void add_approach(std::span<double> totals, const State& place, const State& limit, double time,
                    double uniform) const;
  /// Whether a total is sure to gain nothing more, wherever the path goes from here.
  bool is_complete(std::size_t total, const State& place, double time) const;

 private:
  /// The point, and all times from this one on.
  Box staying(const State& place, double time) const;
  /// The same, with the whole domain for each variable that may come to move.
  Box reachable(const State& place, double time) const;
  void add_remainders(std::span<double> totals, const State& place, const Box& future, double time,
                      double uniform) const;

  const Case* problem_;
  std::vector<Integrand> integrands_;
  VectorFormula activities_;  ///< of a moment; each is 0 only where its variable does not move
};

}  // namespace dynkin::monte_carlo
