// An iteration for an M-matrix that proves its accuracy. A small residual r alone proves nothing.
// But inv(A) has no negative entry, so for any positive weights w, with T the total rates,
//   |r| <= delta T w  and  A z >= T w   imply   |error| <= delta z.
// The supersolution z needs only a rough solve, and is checked row by row. For w = 1 it is the mean
// number of jumps before leaving. Where small entries are wanted, the bound |x| + delta z becomes
// the next w, which gains several decades each time.
#pragma once

#include <array>
#include <optional>

#include "solver/linear/accuracy.hpp"
#include "solver/linear/incomplete_factors.hpp"

namespace dynkin::linear {

class BoundedIteration {
 public:
  /// As for IncompleteFactors. Collective, as are all its calls.
  BoundedIteration(const SplitMatrix& split, std::span<const double> shift,
                   std::span<const int> pinned);

  const Vector& totals() const { return factors_.totals(); }

  /// A bound on the mean number of jumps from any row; infinite if none could be proved.
  double most_jumps() const;

  /// As accurate as it can be made, if the aim is out of reach. `guess` may be empty.
  BoundedSolution solve(std::span<const double> source, Direction direction,
                        const Accuracy& accuracy, Vector guess = {}) const;

  /// With no proof: the residual falls by about this factor.
  Vector solve_roughly(Vector source, Direction direction, double reduction) const;

 private:
  /// An approximate solution, with its delta.
  struct Iterate {
    Vector x;
    double delta = INFINITY;
    double round_off = 0;  // the part of delta that no iteration removes
    bool has_exact_zeros = false;
    bool has_residual = false;  // until a run takes it
    Vector residual{};
  };
  struct Equation {
    std::span<const double> source;
    std::span<const double> weights;
    Direction direction;
  };

  Iterate measured(Vector x, const Equation& equation) const;
  Iterate improved(Iterate iterate, const Equation& equation, double delta) const;
  std::optional<Vector> supersolution(const Vector& weights, Direction direction) const;
  const std::optional<Vector>& plain_supersolution(Direction direction) const;

  IncompleteFactors factors_;
  mutable std::array<std::optional<std::optional<Vector>>, 2> plain_;  // for w = 1, once sought
};

}  // namespace dynkin::linear
