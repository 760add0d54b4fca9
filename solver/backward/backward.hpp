// Exit problems of a case, for its diffusion or its chain, solved to its tolerance.
// Under a launcher these calls are collective, and every rank gets the same numbers.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"
#include "models/variation.hpp"
#include "solver/backward/reports.hpp"
#include "solver/fields.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// The law of the exit time from one start, for plots.
struct ExitTimeCurve {
  std::vector<double> times;
  std::vector<std::vector<double>> by_exit;  ///< [exit][time]: the probability of having left
};

/// The answers if the starts are at another time of year. They lack the law of the time.
struct Season {
  double time = 0;  ///< from 0 to the period
  std::vector<StartOutcome> starts;
};

using Streamline = std::vector<PlanePoint>;

/// How the paths from one start go, on a plane.
struct PathCurrents {
  int start = 0;
  /// Per exit. Equal shares of its probability flow between them.
  std::vector<std::vector<Streamline>> streamlines;
  /// Paths linger at an attractor, so the currents are those of their last passage from it.
  bool is_last_passage = false;
};

struct ExitSolution {
  bool converged = false;  ///< if false, a warning says why
  std::vector<std::string> warnings;
  std::vector<StartOutcome> starts;
  GridReport grid;
  /// probability_NAME, mean_time, sd_time, mean_time_NAME, drift and their errors. One grid, but
  /// one for each line of a model with a conserved quantity.
  std::vector<GridFields> fields;
  GridFields preview;  ///< fields[0], whole on every rank and thinned to at most 257 nodes a side
  std::vector<GridFields> fields_by_time;  ///< per solve.times: probability_NAME and survival
  /// With three or more variables, these stand in place of the three above (fields/space_fields.hpp
  /// makes them). A table by time lists the same states as that of `space`.
  SpaceFields space;
  std::vector<SpaceFields> space_by_time;
  /// Of a case with more than two variables: the part of it that the fields are of, without the
  /// variables that were removed.
  std::optional<Case> reduced;
  std::optional<PathCurrents> currents;      ///< with time_spent and current_NAME in fields[0]
  std::vector<ExitTimeCurve> curves;         ///< per start, when solve.times is set
  std::vector<Season> seasons;               ///< evenly over model.period
  std::vector<GridFields> fields_by_season;  ///< likewise, from 0
  bool is_unfinished = false;                ///< some start was cancelled before it had a result
  bool interrupted =
      false;  ///< the starts then have the best result so far, and fields are skipped
};

struct SolveOptions {
  bool fields = true;  ///< false skips the fields and the preview
  /// If positive, the time for the whole call. It returns the best result that it has by then, and
  /// undefined numbers if it has none. Making the fields comes on top.
  double seconds = 0;
  Progress progress;
  /// Asked very often, from the calling thread. Once it is true, on any rank, the call returns.
  std::function<bool()> interrupted{};
  /// Asks for StartOutcome::derivatives, by adjoints. They are left out, or undefined, where the
  /// case or the parameter is beyond that method.
  std::vector<Variation> variations{};
};

ExitSolution solve_exits(const Case& problem, const SolveOptions& options = {});

/// The sides of the box that solve_exits works in.
std::vector<SideReport> survey_sides(const Case& problem);

struct ConvergenceLevel {
  std::vector<int> cells;
  long unknowns = 0;
  double seconds = 0;
  std::vector<StartOutcome> starts;  ///< errors are NaN on the first level
  /// Of the first start's mean time (its first probability, if that time is infinite).
  /// NaN until known.
  double value = 0;
  double change = 0;
  double observed_order = 0;
  double extrapolated = 0;
};

struct ConvergenceStudy {
  bool converged = false;
  std::vector<std::string> warnings;
  std::string quantity;  ///< what `value` is, in words
  std::vector<ConvergenceLevel> levels;
  std::vector<StartOutcome> starts;  ///< of the finest level
  GridReport grid;
};

/// Refines one map `levels` times, from grid.cells if set. For a chain, it widens the cut-off.
ConvergenceStudy study_convergence(const Case& problem, int levels, const Progress& progress = {});

struct BoundaryFlux {
  int exit = 0;
  PlanePoint at{};
  double probability = 0;  ///< of leaving at this point of the discretised boundary
  double density = 0;      ///< the same per unit length; per state for a chain or one variable
};

/// The same for a chain of three or more variables.
struct ExitState {
  int exit = 0;
  State at;
  double probability = 0;
};

struct ConfidenceRegion {
  double level = 0;    ///< 0.5, 0.95, 0.99: the mass of the region
  double density = 0;  ///< the density on its rim
};

struct QuasiStationary {
  bool converged = false;
  std::vector<std::string> warnings;
  Estimate decay_rate;
  std::vector<Estimate> mean;  ///< per variable
  std::vector<std::vector<Estimate>> covariance;
  std::vector<Estimate> exit_probabilities;  ///< starting from the distribution
  std::vector<ConfidenceRegion> regions;
  std::vector<BoundaryFlux> exit_points;
  GridReport grid;
  GridFields fields;  ///< density, drift
  GridFields preview;
  /// With three or more variables, in place of the fields, the preview and the exit points.
  SpaceFields space;
  std::vector<ExitState> exit_states;  ///< needed on rank 0 only
  std::optional<Case> reduced;  ///< as in ExitSolution; the exit points are in its variables too
};

/// `seconds` as in SolveOptions.
QuasiStationary solve_quasi_stationary(const Case& problem, const Progress& progress = {},
                                       double seconds = 0);

}  // namespace dynkin::backward
