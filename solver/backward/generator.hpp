// A process on finitely many states: what the chain is, and what the diffusion becomes on a grid.
// Everything after assembly sees only this.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "mesh/axis.hpp"
#include "models/model.hpp"
#include "solver/linear/linear_system.hpp"
#include "solver/linear/partition.hpp"

namespace dynkin {

/// A rate into an outcome. Outcomes are the case's exits, in order, and then "never leaves".
struct Outflow {
  int row = 0;  ///< local
  int outcome = 0;
  double rate = 0;
  Point at{};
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
  /// The values times `factor` on live rows, and 0 on stopped ones.
  Vector on_live_rows(std::span<const double> values, double factor = 1) const;
  /// Whether any live row, on any rank, flows into the outcome.
  bool reaches(int outcome) const;
};

/// Appends rows to a generator, adding up repeated links.
class RowBuilder {
 public:
  explicit RowBuilder(Generator& generator) : generator_(generator) {}
  void link(int column, double rate);
  /// `shares` divides the rate among the outcomes.
  void stop(std::span<const double> shares, double rate, const Point& at);
  void finish(const Site& site, bool live);

 private:
  Generator& generator_;
  std::vector<std::pair<int, double>> links_;
  double leak_ = 0;
};

/// The value of a field at a point, as weights on live rows and on the outcomes' boundary values.
struct Probe {
  std::vector<std::pair<int, double>> rows;  ///< global
  std::vector<double> outcomes;
};

struct Discretisation {
  Generator generator;
  std::vector<Probe> starts;
  std::array<std::vector<double>, 2> axes;  ///< the coordinates of the sites
  Patch owned;                              ///< the sites whose fields this rank writes
  std::function<int(const Site&)> row_at;   ///< -1 where there is no state
  std::optional<Grid> grid;                 ///< none for a chain
  int order = 0;                            ///< 0 for a chain
  LinearMethod method = LinearMethod::subtraction_free;

  Site nodes() const {
    return {static_cast<int>(axes[0].size()), static_cast<int>(axes[1].size())};
  }
  Point point(const Site& site) const { return {axes[0][site[0]], axes[1][site[1]]}; }

  /// A field at each start. Its boundary value is 1 on `outcome` and 0 elsewhere.
  std::vector<double> at_starts(std::span<const double> field, int outcome = -1) const;
  /// The starts' probes, weighted and summed: the source of an adjoint problem.
  Vector start_source(std::span<const double> weights) const;
};

}  // namespace dynkin
