// From the chances of leaving at each place, as a scheme has them, to a law.
//
// Those of a high order are the weights of a quadrature. They give the means of smooth functions to
// that order, but ripple below 0 where the law is narrow or sharp for the mesh.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// How far the law of a start is from resolved.
struct LawFault {
  std::size_t exit = 0;
  double ripple = 0;       ///< the share of its chances that are negative
  double spread_miss = 0;  ///< of the standard deviation that was solved for
};

/// The first that matters. Where exits cut the mesh, negative chances are no sign of one.
std::optional<LawFault> law_fault(const StartOutcome& start, bool has_cut_cells);
std::string law_warning(const Case& problem, const LawFault& fault);

/// Each negative chance has cancelled the nearest positive ones, and negligible ones are left out.
StartOutcome with_proper_laws(StartOutcome start);

}  // namespace dynkin::backward
