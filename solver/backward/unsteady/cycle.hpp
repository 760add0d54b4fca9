// The steps of one period, and the periodic solution of -du/dt + A(t) u = f on all of them at once.
//
// A sweep through the year is u <- K u + c. GMRES solves for its fixed point, with two helps:
// - If paths last many periods, K has an eigenvalue near 1 whose mode is nearly constant. So the
//   equation gains the term u(hub) / tau on the left, at the row where paths gather and the start
//   time. If w solves that, and q solves it for f = leak, u = w + (1 - q) w(hub) / q(hub). The mean
//   time is tau (1 - q) / q(hub). Nothing cancels in q(hub), however rare the exit.
// - If the period is short, many modes are slow. They follow the mean generator, whose inverse
//   corrects the residual.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/generator/moments.hpp"
#include "solver/backward/unsteady/time_scheme.hpp"

namespace dynkin::backward {

class Cycle {
 public:
  /// Its steps end on every switch, and at the time of year of each of solve.times. Collective.
  Cycle(const Snapshots& snapshots, const TimeScheme& scheme);

  const std::vector<TimeStep>& steps() const { return steps_; }
  bool reaches(int outcome) const;

  /// Paths that begin the year as `inside`: where they are at its end, and how they have left.
  /// Their places join the tally, if one is given.
  std::pair<Vector, std::vector<StepFlux>> carried(Vector inside, ExitTally* tally = nullptr) const;

  /// As in moments.hpp, with the steps' stacked vectors joined. `first` has the starts.
  Moments moments(const Discretisation& first, bool is_relative) const;
  /// At the starts, for a quarter of that work; empty unless the iteration is within `tolerance`.
  std::vector<double> mean_times(const Discretisation& first, double tolerance) const;

 private:
  class Solver;

  Precision precision_;
  std::vector<TimeStep> steps_;
  Generator mean_;
};

/// A periodic field at a time within its steps, from their polynomials.
Vector field_at(const Vector& joined, std::span<const Range> steps, const Radau& rule, double time);

}  // namespace dynkin::backward
