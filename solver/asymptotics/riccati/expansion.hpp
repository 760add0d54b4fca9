// The expansion in one set of coordinates: psi at any point, from the nearest point of the
// separatrix.
#pragma once

#include <optional>
#include <vector>

#include "models/geometry/flattening.hpp"
#include "solver/asymptotics/riccati/layer.hpp"

namespace dynkin::riccati {

/// The standard normal distribution function.
double normal_probability(double psi);

using PlaneFlattening = std::array<geometry::Flattening, 2>;

struct LayerValue {
  LayerPoint nearest;  ///< of the separatrix
  std::size_t branch = 0;
  double time_to_saddle = 0;
  bool past_end = false;  ///< `nearest` is where the separatrix ends, and its tangent stands in
  double distance = 0;
  double one_term = 0;  ///< psi
  double two_term = 0;  ///< psi
};

class LayerExpansion {
 public:
  /// Distance is measured in the flattening coordinates, each divided by its `unit`.
  explicit LayerExpansion(Layer layer, const PlaneFlattening& flattening = {},
                          const PlanePoint& unit = {1, 1});

  const Layer& layer() const { return layer_; }
  const PlaneFlattening& flattening() const { return flattening_; }
  LayerValue at(const PlanePoint& point) const;
  /// The point with this two-term psi on the normal through `nearest`, unless another point of the
  /// separatrix is nearer to it.
  std::optional<PlanePoint> point_at(const LayerPoint& nearest, double psi) const;

 private:
  PlanePoint coordinates(const PlanePoint& point) const;
  LayerPoint transformed(const LayerPoint& point) const;
  double nearest_time(const LayerBranch& branch, std::size_t sample,
                      const PlanePoint& target) const;

  Layer layer_;
  PlaneFlattening flattening_;
  PlanePoint unit_;
  std::vector<std::vector<PlanePoint>> samples_;  ///< the coordinates of each branch's samples
};

/// The expansion behind the best estimate: about the separatrix of the Ito drift in flattening
/// coordinates, with distance in units of the noise. Where that drift has lost the saddle, the
/// typed one serves.
LayerExpansion flattened_expansion(const Case& problem, const Layer& typed);

}  // namespace dynkin::riccati
