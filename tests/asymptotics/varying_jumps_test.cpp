#include <catch2/catch.hpp>
#include <cmath>

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/asymptotics/riccati/riccati.hpp"
#include "tests/asymptotics/ray_models.hpp"

using namespace dynkin;

TEST_CASE("the action of geometric bursts is that of their negative binomial law") {
  const Case problem = testing::parse_case(R"(starts = [[60]]
    solve.process = "chain"
    exits.high = "x >= 150"
    [model]
    variables = ["x"]
    events = [{ rate = "20", change = { x = { geometric = 3 } } }, { rate = "x", change = { x = -1 } }])");
  const auto action = [](double x) { return x * std::log(x / 0.75) - (x + 20) * std::log(x + 20); };
  CHECK(rays::solve_rays(problem).attractors.at(0).exits[0].action.value ==
        Approx(action(150) - action(60)).epsilon(1e-6));
}

TEST_CASE("the expansions refuse time, staircases and jumps that grow with the state") {
  const auto refuses = [](const Case& problem, const char* cause) {
    CHECK_THROWS_WITH(rays::solve_rays(problem), Catch::Contains(cause));
    CHECK_THROWS_WITH(riccati::solve_riccati(problem, {}), Catch::Contains(cause));
  };
  refuses(testing::line_model("1 - x + sin(t)", "0.1", "x <= 0"), "time");
  refuses(testing::line_model("1 - floor(9*x)/9", "0.1", "x <= 0"), "staircase");
  refuses(testing::shipped_case("catastrophes"), "depends on the state");
}
