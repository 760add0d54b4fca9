// The iteration for any M-matrix, however rare its exits. A path that makes 1e20 jumps defeats
// every residual. But it keeps returning to a hub, the most visited state of its attractor, and
// with the hubs pinned the paths are short. So the other rows are eliminated by bounded iteration,
// and the small chain that is left on the hubs is solved without subtraction.
#pragma once

#include <array>
#include <optional>

#include "solver/linear/bounded_iteration.hpp"
#include "solver/linear/gth_factors.hpp"

namespace dynkin::linear {

class HubIteration {
 public:
  /// `shift` is empty, or is added to the leak. If hubs are needed, the matrix's own is the first.
  /// The matrix must outlive the iteration. Collective, as is `solve`.
  HubIteration(const RateMatrix& matrix, std::span<const double> shift);
  HubIteration(const HubIteration&) = delete;
  HubIteration& operator=(const HubIteration&) = delete;

  /// The bound holds for a source of one sign. Otherwise it is relative to the solution for the
  /// source's magnitude.
  BoundedSolution solve(std::span<const double> source, Direction direction,
                        const Accuracy& accuracy, Vector guess = {}) const;

  /// Global rows.
  const std::vector<int>& hubs() const { return hubs_; }

 private:
  /// The rates between one hub and this rank's rows.
  using HubLinks = std::vector<std::pair<int, double>>;

  void choose_hubs(const Vector& leak, std::span<const double> shift);
  std::optional<int> most_visited_row(std::span<const double> shift, double jumps) const;
  void eliminate_rows(const Vector& leak);
  Vector unit_at(std::size_t hub) const;
  Vector at_hubs(std::span<const double> x) const;
  Vector flows_at_hubs(const Vector& x, Direction direction) const;
  BoundedSolution solve_for_hubs(std::span<const double> source, Direction direction, double aim,
                                 std::optional<std::size_t> except = {}) const;
  const std::vector<Vector>& responses(Direction direction) const;

  SplitMatrix split_;
  std::vector<int> hubs_;
  std::optional<BoundedIteration> pinned_;
  std::array<std::vector<HubLinks>, 2> links_;  // by direction, the hubs' rows
  std::optional<GthFactors> hub_chain_;
  double hub_chain_error_ = 0;
  mutable std::array<std::vector<Vector>, 2> responses_;  // to a value of 1 at each hub
};

}  // namespace dynkin::linear
