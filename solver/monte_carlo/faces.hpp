// The boundary of the exits as a diffusion meets it: one face for each alternative in a condition,
// with a level function f that is positive on the inside of the domain.
#pragma once

#include <vector>

#include "models/case.hpp"
#include "models/tape.hpp"

namespace dynkin::monte_carlo {

/// How the process behaves next to a face, by Feller's test on the level f.
enum class Approach {
  regular,     ///< there is noise across the face
  degenerate,  ///< the noise vanishes there, and the face is reached all the same
  resisted,    ///< likewise, against an inward drift; reached only from very close by
  repelled,    ///< the inward drift wins, and the face is never reached
  asymptotic,  ///< the noise and the drift both vanish like f: paths can only tend to the face
};

class Face {
 public:
  Face(const Model& model, int exit, Expression level, const Point& start);

  int exit() const { return exit_; }
  const Expression& level() const { return level_; }
  const VectorFormula& gradient() const { return gradient_; }
  /// (1/2) a:grad grad f, the part of the level's drift that comes from its curvature.
  const Expression& bend() const { return bend_; }
  bool is_straight() const { return gradient_[0].is_constant() && gradient_[1].is_constant(); }
  /// Levels below this cannot be told from 0.
  double resolution() const { return resolution_; }
  /// Next to the point of the face that is nearest to the start.
  Approach typical_approach() const { return typical_approach_; }

  double level_at(const Point& point) const;
  /// Moves `point` onto the face, in the direction that the noise at `inside` favours.
  Point project(const Point& point, const Point& inside) const;
  Approach approach_at(const Point& on_face, const Point& inside) const;

 private:
  struct Local {
    double variance;  ///< of f, per unit time
    double drift;     ///< of f
    Point direction;  ///< in which f grows at rate 1
  };
  Local local_at(const Point& point) const;

  int exit_;
  Expression level_;
  VectorFormula gradient_;
  Expression bend_;
  Tape level_tape_;
  Tape local_tape_;
  double start_level_ = 0;
  double resolution_ = 0;
  Approach typical_approach_ = Approach::regular;
};

std::vector<Face> exit_faces(const Case& problem, const Point& start);

/// g.a.g, for a symmetric matrix a.
Expression quadratic_form(const MatrixFormula& a, const VectorFormula& g);

}  // namespace dynkin::monte_carlo
