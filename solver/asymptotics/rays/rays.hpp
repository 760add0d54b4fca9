// Ludwig's rays: the most likely paths by which noise carries a process away from an attractor.
// With the density written as exp(-Q), Q solves H(x, grad Q) = 0, and Q at a point is the least
// action of a path to it. H is the diffusion's Hamiltonian, or the chain's, by solve.process.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"
#include "solver/outcome.hpp"

namespace dynkin::rays {

struct RayPoint {
  PlanePoint at{};
  double action = 0;  ///< spent since the attractor
};

using Ray = std::vector<RayPoint>;

struct ExitAction {
  /// The least action of a path that meets no other exit first; infinite if there is no such path.
  Estimate action{std::numeric_limits<double>::infinity(), 0};
  std::optional<PlanePoint> point;   ///< where that path meets the exit
  std::optional<PlanePoint> saddle;  ///< the last saddle that it crosses; the rest costs nothing
  Ray ray;
  /// The same with Q replaced by its quadratic form at the attractor.
  double gaussian_action = std::numeric_limits<double>::infinity();
  std::optional<PlanePoint> gaussian_point;
};

struct ConfidenceContour {
  double level = 0;   ///< 0.5, 0.95, 0.99
  double action = 0;  ///< Q on it: half the chi-square quantile
  /// One closed line, or the pieces that exits and sides leave of it. On a line, single points.
  std::vector<std::vector<PlanePoint>> lines;
};

/// The leading term for weak noise, prefactor included. The errors are numerical.
struct WeakNoiseLaw {
  Estimate log_mean_time;
  std::vector<Estimate> shares;  ///< the probability of each exit
  /// Why values are undefined, or else why they are rough at this noise. May be empty.
  std::string remark;

  /// Undefined where it would overflow.
  Estimate mean_time() const;
};

struct AttractorRays {
  PlanePoint at{};
  std::array<PlanePoint, 2> covariance{};  ///< S, from B S + S B^T + a = 0
  double correlation = 0;                  ///< NaN if a variance is 0
  double stability_index = 0;              ///< the least Gaussian action of an exit
  /// The mean exit time grows as exp of this. With one attractor, it is the least action.
  Estimate time_exponent;
  WeakNoiseLaw law;
  std::vector<ExitAction> exits;  ///< in the order of the case's exits
  std::vector<Ray> fan;
  std::vector<ConfidenceContour> contours;
};

struct RayStart {
  PlanePoint at{};
  /// Into RaySolution::attractors. Empty, with a warning, if the noise-free flow leads to none.
  std::optional<std::size_t> attractor;
  WeakNoiseLaw law{};  ///< its attractor's, unless paths may leave before they settle
};

struct RaySolution {
  bool converged = true;  ///< every action meets solve.tolerance, relatively; or a warning says why
  std::vector<std::string> warnings;
  std::vector<std::string>
      remarks;  ///< those of the laws, as warnings; they leave the actions good
  std::vector<RayStart> starts;
  std::vector<AttractorRays> attractors;  ///< those that the starts lead to
};

enum class FanKind : std::uint8_t {
  none,            ///< no fan and no contours
  boundary_value,  ///< rays to evenly spread ends
  initial_value,   ///< rays from evenly spread beginnings, which bunch
};

struct RayOptions {
  FanKind fan = FanKind::boundary_value;
  int ray_count = 24;
  double radius = 0.1;  ///< of the circle that an initial value fan leaves, in standard deviations
  Progress progress;
};

/// Throws InputError, with the reason, if there are more than two variables or no start leads to
/// an attractor that noise can move from.
RaySolution solve_rays(const Case& problem, const RayOptions& options = {});

}  // namespace dynkin::rays
