// The layer about a saddle's separatrix, in which the outcome is in doubt. There the probability of
// ending on one side is Phi(psi), the normal distribution function of
//   psi = p.d + (1/2) d.H d + h + O(noise variance)
// at a displacement d from a point of the separatrix. This holds p, H and h along the separatrix.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"
#include "solver/flow/flow.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::riccati {

/// [i][j] is row i, column j.
using PlaneMatrix = std::array<PlanePoint, 2>;

PlaneMatrix plane_matrix(const flow::Matrix& matrix);

/// The flow's scale. On a line, the idle second variable gets that of the first.
PlanePoint plane_scale(const flow::Flow& flow);

struct LayerPoint {
  PlanePoint at{};
  PlanePoint gradient{};  ///< p: normal to the separatrix; the layer is 1/|p| wide
  PlaneMatrix hessian{};  ///< H
  double shift = 0;       ///< h
};

/// One half of a separatrix, traced back in time from its saddle.
class LayerBranch {
 public:
  explicit LayerBranch(flow::OdePath path) : path_(std::move(path)) {}

  std::size_t size() const { return path_.times.size(); }
  /// The time from sample k to the saddle's immediate neighbourhood.
  double time_to_saddle(std::size_t k) const { return -path_.times[k]; }
  LayerPoint sample(std::size_t k) const;
  /// Interpolated; the saddle for a time below 0.
  LayerPoint at(double time) const;

 private:
  flow::OdePath path_;
};

struct Layer {
  LayerPoint saddle;
  std::vector<LayerBranch> branches;  ///< two; with one variable, just the saddle
};

/// About `saddle`, a zero of `flow_drift` with one unstable direction; psi rises along `towards`.
/// What `flow_drift` leaves out of the model's drift goes into h. Empty if the point is no such
/// zero, or if no noise acts across the separatrix there.
std::optional<Layer> trace_layer(const Case& problem, const VectorFormula& flow_drift,
                                 const State& saddle, const State& towards);

}  // namespace dynkin::riccati
