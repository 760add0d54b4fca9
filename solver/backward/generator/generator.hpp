// A process on finitely many states: what the chain is, and what the diffusion becomes on a grid.
// With rates r_ij between the states, and r_ik into the outcome k, on which u has the value g_k,
//   (L u)_i = sum over j of r_ij (u_j - u_i) + sum over k of r_ik (g_k - u_i).
#pragma once

#include <array>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "models/plane.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

using linear::GridIndex;
using linear::RateMatrix;
using linear::Sharing;
using linear::Vector;

/// A rate into an outcome. Outcomes are the case's exits, in order, and then "never leaves".
struct Outflow {
  int row = 0;  ///< local
  int outcome = 0;
  double rate = 0;
  PlanePoint at{};
};

/// States inside an exit are rows too: stopped, with a leak of 1 and no links to other rows.
struct Generator {
  RateMatrix matrix;
  int exit_count = 0;
  std::vector<Outflow> outflows;  ///< they sum to the leak
  std::vector<char> live;         ///< 0 for a stopped row

  int never() const { return exit_count; }
  Sharing sharing() const { return matrix.sharing; }
  Vector rates_into(int outcome) const;
  /// The total rate out of each row.
  Vector total_rates() const;
  /// The values times `factor` on live rows, and 0 on stopped ones.
  Vector on_live_rows(std::span<const double> values, double factor = 1) const;
  /// Whether any live row, on any rank, flows into the outcome.
  bool reaches(int outcome) const;
};

/// Makes a generator row by row, adding up repeated links.
class GeneratorBuilder {
 public:
  GeneratorBuilder(int exit_count, Sharing sharing, int first_row);
  void reserve(long rows, long links_per_row);

  void link(int column, double rate);
  void stop(int outcome, double rate, const PlanePoint& at);
  /// `shares` divides the rate among the outcomes.
  void stop(std::span<const double> shares, double rate, const PlanePoint& at);
  void finish_row(const GridIndex& index, bool live);

  /// Adds the rows that come next.
  void append(const GeneratorBuilder& next);

  Generator generator() && { return std::move(generator_); }

 private:
  Generator generator_;
  std::vector<std::pair<int, double>> links_;
  double leak_ = 0;
};

/// Builds the rank's rows, from the first of `rows` to its end, on threads. `build` gets a builder
/// and a run of them, and must make each row the same whatever the run.
Generator built_in_runs(int exit_count, Sharing sharing, std::array<int, 2> rows,
                        long links_per_row,
                        const std::function<void(GeneratorBuilder&, int first, int end)>& build);

}  // namespace dynkin::backward
