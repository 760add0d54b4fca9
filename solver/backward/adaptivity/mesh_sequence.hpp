// Ever better discretisations of one problem. This is all that the main loop knows of a process.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/backward/adaptivity/error_estimate.hpp"
#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"
#include "solver/backward/reports.hpp"

namespace dynkin::backward {

struct MeshLevel {
  Discretisation discretisation;
  APrioriRate rate;
  std::vector<SideReport> sides;
  double truncation_error = 0;  ///< scaled; the changes between levels do not show it
  int factors_held = 1;         ///< by its solve, at once
  bool is_last = false;         ///< its solve has found that no finer mesh would help
  /// The same mesh and scheme, for a varied_region. Nothing if the rows would differ.
  std::function<std::optional<Discretisation>(const Region& varied)> vary{};

  bool is_exact() const { return rate.levels_needed == 1; }
};

class MeshSequence {
 public:
  virtual ~MeshSequence() = default;

  /// On the present mesh, once.
  virtual MeshLevel assemble() = 0;

  /// Moves to the next mesh, if there is one that fits. The last level's likely error was `excess`
  /// times the tolerance.
  virtual bool refine(const MeshLevel& last, double excess) = 0;
};

/// Collective.
GridReport grid_report(const MeshLevel& level, std::string linear_solver);

/// "60 x 62 cells at order 8", for messages. Collective.
std::string size_text(const Discretisation& discretisation);

}  // namespace dynkin::backward
