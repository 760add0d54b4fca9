// The faces of the exits as a diffusion meets them. Each has a level f that is positive inside the
// domain.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/feller.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/level_process.hpp"
#include "models/geometry/level_set.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::monte_carlo {

/// The verdicts of Feller's test that a time step must tell apart.
enum class BoundaryClass {
  nondegenerate,  ///< there is noise across the face
  degenerate,     ///< the noise vanishes there, and the face is reached all the same
  against_drift,  ///< likewise, against an inward drift; reached only from very close by
  entrance,       ///< the inward drift wins, and the face is never reached
  natural,        ///< the noise and the drift both vanish like f: paths can only tend to the face
};

class Face {
 public:
  Face(const Model& model, const geometry::BoundaryPiece& piece, const State& start);

  int exit() const { return exit_; }
  const geometry::LevelSet& level() const { return level_; }
  double level_at(std::span<const double> point) const {
    return plane_ ? geometry::dot(plane_->slopes, point) + plane_->constant : level_.value(point);
  }
  /// The drift and variance of f.
  const geometry::LevelProcess& process() const { return process_; }
  /// Levels below this cannot be told from 0.
  double resolution() const { return resolution_; }
  /// At the point of the face that is nearest to the start.
  BoundaryClass typical_class() const { return typical_class_; }

  /// One Newton step from `point` towards the face, along the conormal a.grad f at `inside`. That
  /// is the way the noise goes, so it keeps whatever the noise conserves.
  State project(State point, std::span<const double> inside) const;
  BoundaryClass class_at(const State& on_face, std::span<const double> inside) const;

 private:
  /// Scaled so that f grows at rate 1.
  State conormal_at(std::span<const double> point) const;

  int exit_;
  geometry::LevelSet level_;
  std::optional<geometry::Affine> plane_;  ///< quicker than the tape, which short paths notice
  geometry::LevelProcess process_;
  geometry::FellerTest feller_;
  Tape conormal_;
  std::optional<State> fixed_conormal_;
  State origin_;
  double start_level_;
  double resolution_ = 0;
  BoundaryClass typical_class_ = BoundaryClass::nondegenerate;
};

std::vector<Face> faces_of(const Case& problem, const State& start);

}  // namespace dynkin::monte_carlo
