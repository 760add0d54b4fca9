// A level's discretisation at slightly other values of the parameters. Its difference from the
// level's own is the derivative of the generator, whether a parameter enters the rates, the starts
// or the geometry.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "models/variation.hpp"
#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// Of a parameter's scale. Round-off and curvature then both leave about eight digits.
inline constexpr double parameter_step = 0x1p-24;
/// What that step leaves in an elasticity, for formulas of ordinary curvature.
inline constexpr double step_error = 4 * parameter_step;

struct VariedMesh {
  Discretisation discretisation;
  double step = 0;
};

class VariedMeshes {
 public:
  /// What stands for the subproblem in another case; nothing, if that has other parts.
  using PartFinder = std::function<std::optional<Subproblem>(const Case& varied)>;

  /// The region and the variations must outlive it.
  VariedMeshes(const Region& region, std::span<const Variation> variations, PartFinder find);

  std::span<const Variation> variations() const { return variations_; }

  /// After this many steps up; or down, if going up would change the rows. Collective.
  std::optional<VariedMesh> varied(const MeshLevel& level, std::size_t parameter, int steps) const;

 private:
  struct Varied {
    Subproblem part;
    std::optional<Region> region;
  };
  const Region* region_at(std::size_t parameter, double step) const;

  const Region& region_;
  std::span<const Variation> variations_;
  PartFinder find_;
  mutable std::map<std::pair<std::size_t, double>, Varied> known_;
};

}  // namespace dynkin::backward
