#include <catch2/catch.hpp>
#include <cmath>

#include "models/plane.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::testing;

TEST_CASE("a jump model of format 1 keeps its meaning") {
  const reading::CaseFile typed = reading::load_case_file(DYNKIN_FIXTURES "/format-1");
  CHECK(typed.directory == DYNKIN_FIXTURES "/format-1");
  const Case problem = GENERATE(false, true) ? parse_case(typed.resolved_toml) : typed.problem;
  CHECK(problem.title == "Format 1: café");
  CHECK(problem.starts == std::vector<State>{{12, 8}, {3, 4}});
  CHECK(problem.parameters == decltype(problem.parameters){{"rate", 1.5}, {"β", 0.75}, {"K", 40}});
  CHECK(problem.model.variables == std::vector<std::string>{"S", "I"});
  const PlaneCoefficients found = PlaneCoefficientTape(problem.model).at(PlanePoint{10, 8});
  CHECK(found.drift == PlanePoint{-3 + 1, 3 - 8});
  CHECK(found.variance == PlanePoint{3 + 2, 3 + 8});
  CHECK(found.cross == -3);
  CHECK(problem.domain[0].upper == 80);
  CHECK(std::isinf(problem.domain[1].upper));
  REQUIRE(problem.exits.size() == 2);
  CHECK(problem.exits[0].name == "over");
  CHECK(ExitTest(problem.exits).shares(State{1, 20}) == std::vector{0.0, 1.0});
  CHECK(problem.solve.process == Process::chain);
  CHECK(problem.solve.tolerance == 1e-5);
  CHECK(problem.solve.relative);
  CHECK(problem.solve.times == std::vector{5.0, 2.0});
  CHECK(problem.grid.cells == std::vector{80, 40});
  CHECK(problem.grid.order == 4);
}

TEST_CASE("a model with noise of format 1 keeps its meaning, and its defaults") {
  const Case problem = load_case(DYNKIN_FIXTURES "/format-1/noise.toml");
  const PlaneCoefficients found =
      PlaneCoefficientTape(problem.model).at(in_plane(problem.starts[0]));
  CHECK(found.drift == PlanePoint{-4 + 9, 8 + 0.25});
  CHECK(found.variance == PlanePoint{36, 1 + 3});
  CHECK(found.cross == 6);
  CHECK(problem.domain[1].lower == -INFINITY);
  CHECK(problem.solve.process == Process::diffusion);
  CHECK(problem.solve.tolerance == 1e-6);
  CHECK_FALSE(problem.solve.relative);
  CHECK_FALSE(problem.grid.cells);
}

TEST_CASE("a model with a covariance of format 1 keeps its meaning") {
  const Case problem = load_case(DYNKIN_FIXTURES "/format-1/covariance.toml");
  const PlaneCoefficients found =
      PlaneCoefficientTape(problem.model).at(in_plane(problem.starts[0]));
  CHECK(found.drift == PlanePoint{0, 2});
  CHECK(found.variance == PlanePoint{2, 7});
  CHECK(found.cross == -1.5);
}
