// Which way a process falls from near a separatrix, for weak noise (Mangel and Ludwig 1977; Baxter,
// McKane and Tarlie 2005). These are approximations, and carry no error estimate.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"
#include "solver/outcome.hpp"

namespace dynkin::riccati {

struct RiccatiProbability {
  double one_term = 0;  ///< with the typed drift, in the case's coordinates
  double two_term = 0;  ///< likewise
  double best = 0;      ///< in coordinates that flatten the noise, from all separatrices
};

struct RiccatiStart {
  PlanePoint at{};
  std::vector<RiccatiProbability> exits;  ///< in the order of the case's exits
  RiccatiProbability settles;             ///< of heading for somewhere that is in no exit
  std::optional<int> saddle;  ///< whose separatrix is nearest; none for a start in an exit
  PlanePoint nearest{};       ///< the nearest point of that separatrix
  double action = 0;          ///< of the optimal path; noise included, so of order 1 in the layer
  std::vector<PlanePoint> path;  ///< the optimal path to the saddle
};

struct RiccatiContour {
  double probability = 0;  ///< the best estimate, for the saddle's first side
  std::vector<std::vector<PlanePoint>> pieces;
};

struct RiccatiSaddle {
  PlanePoint at{};
  double width = 0;                      ///< of the layer: sqrt(z)
  std::array<std::string, 2> leads_to;   ///< for each side, an exit's name or a description
  std::vector<std::string> coordinates;  ///< those of the best estimate, as formulas
  std::vector<PlanePoint> separatrix;
  std::vector<double> widths;  ///< at each of its points
  std::vector<RiccatiContour> contours;
};

/// The probability of one saddle's first side, along the normal through the first start.
struct RiccatiProfile {
  int saddle = 0;
  std::vector<double> distances;  ///< from the separatrix, towards that side
  std::vector<RiccatiProbability> probabilities;
};

struct RiccatiSolution {
  std::vector<std::string> warnings;
  std::vector<RiccatiSaddle> saddles;
  std::vector<RiccatiStart> starts;
  RiccatiProfile profile;
};

struct RiccatiOptions {
  bool curves = true;  ///< false skips separatrices, contours, paths and the profile
  Progress progress;
};

/// A model that keeps each start to a line, as a conserved total does, is expanded on that line.
/// Throws InputError, with the reason, if there are more than two variables or the flow has no
/// saddle to expand about.
RiccatiSolution solve_riccati(const Case& problem, const RiccatiOptions& options = {});

}  // namespace dynkin::riccati
