#pragma once

#include <catch2/catch.hpp>

#include "models/geometry/vectors.hpp"
#include "tests/support/definitions.hpp"

namespace dynkin::geometry {

using testing::chain_case;
using testing::sde_case;
using testing::Texts;

inline const Texts xy{"x", "y"};
inline const Texts xyz{"x", "y", "z"};

inline SymbolTable xyz_symbols() { return testing::outline(xyz, {}, {}).symbols; }
inline Expression formula(std::string_view text) { return parse_formula(text, xyz_symbols()); }
inline Expression condition(std::string_view text) { return parse_condition(text, xyz_symbols()); }

/// Independent noise of strength 0.7 in each variable, and no drift.
inline Case brownian_case(const State& start, const Texts& exits) {
  const std::size_t n = start.size();
  std::vector<Texts> noise(n, Texts(n, "0"));
  for (std::size_t i = 0; i < n; ++i) noise[i][i] = "0.7";
  return sde_case({xyz.begin(), xyz.begin() + start.dimension()}, start, Texts(n, "0"), noise,
                  exits);
}

inline void check_near(const State& found, const State& exact, double tolerance = 1e-12) {
  REQUIRE(found.size() == exact.size());
  for (std::size_t i = 0; i < exact.size(); ++i)
    CHECK(found[i] == Approx(exact[i]).epsilon(0).margin(tolerance));
}

}  // namespace dynkin::geometry
