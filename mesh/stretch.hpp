// A smooth increasing coordinate xi(x) that spreads out what is known to matter before any solve.
// It is a sum of terms: asinh((x - c)/w) about the bulk and about each focus, and the logarithm or
// a root of the distance to a singular end. Far from the bulk the logarithmic terms are compressed
// once more, so that sixty decades take few cells.
#pragma once

#include <vector>

#include "mesh/jet.hpp"

namespace dynkin::mesh {

/// A place about which nodes crowd, by the term weight * asinh((x - centre) / width).
struct Focus {
  double centre = 0;
  double width = 1;
  double weight = 1;
};

/// An end of the axis at which the noise vanishes, so that solutions are not smooth there.
struct SingularEnd {
  double position = 0;
  bool upper = false;
  double width = 1;  ///< the distance within which the term acts
  double power = 0;  ///< distance ~ xi^power; 0 for distance ~ exp(xi)
};

struct Stretch {
  Focus bulk;
  std::vector<Focus> foci;
  std::vector<SingularEnd> ends;

  Jet at(double x) const;

  /// The x in [lower, upper] with this xi.
  double inverse(double xi, double lower, double upper, double guess) const;
};

}  // namespace dynkin::mesh
