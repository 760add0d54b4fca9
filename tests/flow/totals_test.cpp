#include <catch2/catch.hpp>
#include <cmath>

#include "solver/flow/portrait.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;

namespace {

/// From x = 3.
double total_along(const std::string& drift, const std::string& exit, const std::string& total) {
  const Case problem = testing::parse_case(
      "starts = [[3]]\nmodel = { variables = ['x'], drift.x = 0, noise = [{ x = 1 }] }\nexits.out "
      "= "
      "'x <= 0'",
      {"model.drift.x=" + drift, "exits.out=" + exit, "totals.own=" + total});
  return flow::portray(problem).trajectories.at(0).totals.at(0);
}

}  // namespace

TEST_CASE("a noise-free total runs up to the exit, through steps and seasons") {
  CHECK(total_along("-0.5*x", "x <= 1", "x") == Approx(4).epsilon(1e-6));
  CHECK(total_along("-0.5", "x <= 1", "if(x < 1.7, 3, 0)") == Approx(4.2).epsilon(1e-6));
  CHECK(total_along("-0.5*x", "t >= 4", "exp(-0.1*t)*x") ==
        Approx(5 * (1 - std::exp(-2.4))).epsilon(1e-6));
  CHECK(total_along("-0.001", "x <= 1", "if(700 < t < 700.01, 50, 0)") ==
        Approx(0.5).epsilon(1e-5));
}

TEST_CASE("on a path that comes to rest, a total has a limit only if it dies away") {
  CHECK(total_along("2 - x", "x <= 0", "x - 2") == Approx(1).epsilon(1e-4));
  CHECK(total_along("2 - x", "x <= 0", "exp(-0.1*t)*x") == Approx(20 + 1 / 1.1).epsilon(1e-4));
  CHECK(std::isnan(total_along("2 - x", "x <= 0", "x")));
  CHECK(std::isnan(total_along("-x^2", "x <= -1", "x")));
  CHECK(std::isnan(total_along("x", "x <= 0", "x")));
}

TEST_CASE("the noise-free cases of an epidemic are its final size, with or without a discount") {
  const Case problem =
      testing::shipped_case("outbreak", {"totals.cases=beta*S*I/N", "totals.worth=exp(-0.05*t)*I"});
  const flow::Trajectory path = flow::portray(problem).trajectories.at(0);
  CHECK(path.fate == flow::Fate::equilibrium);
  CHECK(path.totals.at(0) == Approx(999999 - path.points.back()[0]).epsilon(1e-5));
  CHECK(path.totals.at(1) > 0);
}
