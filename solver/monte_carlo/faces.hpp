// The faces of the exits as a diffusion meets them. Each has a level f that is positive inside the
// domain, and may move. Times here are those of the model, not counted from the start.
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
#include "solver/monte_carlo/moment.hpp"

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
  Face(const Case& problem, const geometry::BoundaryPiece& piece, Expression gate,
       const State& start);

  int exit() const { return exit_; }
  const Expression& level() const { return level_; }
  const VectorFormula& gradient() const { return gradient_; }
  /// The condition on the time under which the face is there at all, as in `x <= 0 and t > 5`.
  const Expression& gate() const { return gate_; }
  bool is_flat() const { return surface_.is_flat(); }
  bool moves() const { return level_.depends_on_time(); }
  double level_at(std::span<const double> point, double time) const {
    return plane_ ? geometry::dot(plane_->slopes, point) + plane_->constant
                  : surface_.value(Moment(point, time));
  }
  /// The drift and variance of f. Its advection includes the face's own motion.
  const geometry::LevelProcess& process() const { return process_; }
  /// Levels below this cannot be told from 0.
  double resolution() const { return resolution_; }
  /// At the point of the face that is nearest to the start, at the hardest of some times.
  BoundaryClass typical_class() const { return typical_class_; }
  /// Whether a crossing needs no test of its own.
  bool is_always_attainable() const {
    return typical_class_ == BoundaryClass::nondegenerate && !process_.variance.depends_on_time();
  }

  /// One Newton step from `point` towards the face, along the conormal a.grad f at `inside`. That
  /// is the way the noise goes, so it keeps whatever the noise conserves.
  State project(State point, std::span<const double> inside, double time) const;
  /// From a point near the face, Newton steps within the domain, while they bring it nearer.
  State settled_on(State point, double time, const Box& domain) const;
  BoundaryClass class_at(const State& on_face, std::span<const double> inside, double time) const;

 private:
  /// Scaled so that f grows at rate 1.
  State conormal_at(std::span<const double> point, double time) const;
  /// One Newton step along the gradient, in the variables that no side of the domain holds back.
  State slid_towards(const State& point, double time, const Box& domain) const;
  State nearest_to(const State& point, double time) const;
  BoundaryClass hardest_class(const Case& problem, const State& start) const;

  int exit_;
  Expression level_;
  VectorFormula gradient_;
  Expression gate_;
  geometry::LevelSet surface_;             ///< takes moments
  std::optional<geometry::Affine> plane_;  ///< quicker than the tape, which short paths notice
  geometry::LevelProcess process_;
  geometry::FellerTest feller_;
  Tape conormal_;
  std::optional<State> fixed_conormal_;
  State origin_;
  double scale_ = 0;  ///< of the level: its size at the start
  double resolution_ = 0;
  BoundaryClass typical_class_ = BoundaryClass::nondegenerate;
};

/// An exit that depends on the time alone has none.
std::vector<Face> faces_of(const Case& problem, const State& start);

}  // namespace dynkin::monte_carlo
