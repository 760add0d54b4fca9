// A cloud is a quadrature rule for a random start, in any number of variables:
//   E u(start) = sum of weight * u(point).
// Discrete laws give their values. Densities are integrated one variable after the other, on panels
// that are split where a line meets an exit, a side or a switch, since an answer is smooth only
// between those.
#pragma once

#include <optional>

#include "models/case.hpp"

namespace dynkin::geometry {

struct CloudRule {
  int level = 0;  ///< each has shorter panels and longer tails than the one before
  /// Half the degree and shorter tails. The difference that this makes estimates the error.
  bool is_check = false;
};

inline constexpr std::size_t most_cloud_points = 200000;

/// For a case that does not depend on time. The points in exits are among its points, so `at_once`
/// is empty. Nothing if it takes more than `most_cloud_points`. Throws InputError if more than
/// solve.tolerance of the law lies outside both the domain and the exits; less is left out.
std::optional<StartCloud> start_cloud(const Case& problem, std::size_t start,
                                      const CloudRule& rule);

/// The same refusal, at a cost that grows only linearly with the variables: it tries each law with
/// the other variables at their means.
void require_laws_in_domain(const Case& problem, std::size_t start);

}  // namespace dynkin::geometry
