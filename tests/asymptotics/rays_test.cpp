// Least actions: the shipped cases, and models whose quasi-potential is known exactly.
// For a gradient flow b = -grad U with noise of variance s, that is Q = 2 U / s.
#include "solver/asymptotics/rays/rays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/asymptotics/rays/basin_chain.hpp"
#include "solver/backward/backward.hpp"
#include "tests/asymptotics/ray_models.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::rays;
using namespace dynkin::testing;
using Catch::Contains;

namespace {

RaySolution actions_of(const Case& problem) {
  return solve_rays(problem, {.fan = FanKind::none, .progress = {}});
}

AttractorRays first_rays(const Case& problem) {
  RaySolution solution = actions_of(problem);
  CHECK(solution.converged);
  return solution.attractors.at(0);
}

/// The stated error meets the default tolerance, and covers the true one.
void check_action(const Estimate& action, double exact, double known_to = 0) {
  CAPTURE(action.value, action.error, exact);
  CHECK(action.error <= 1e-6 * exact);
  CHECK(std::abs(action.value - exact) <= action.error + known_to);
}

void check_place(const std::optional<PlanePoint>& point, const PlanePoint& exact) {
  REQUIRE(point);
  CHECK(point->at(0) == Approx(exact[0]).epsilon(1e-4).margin(1e-4));
  CHECK(point->at(1) == Approx(exact[1]).epsilon(1e-4).margin(1e-4));
}

Case logistic_pair(const std::string& exits, const std::string& process) {
  return parse_case(R"(starts = [[50, 50]]
    [model]
    variables = ["x", "y"]
    events = [{ rate = "2*x", change = { x = 1 } }, { rate = "x + x^2/100", change = { x = -1 } },
      { rate = "0.3*y", change = { y = 1 } }, { rate = "0.1*y + y^2/400", change = { y = -1 } }]
    [exits]
    )" + exits,
                    {"solve.process=" + process});
}

}  // namespace

TEST_CASE("rays give the actions and exit points of Roozen's three models") {
  // The actions and exit points come from an independent solution of the ray equations by
  // collocation, and the Gaussian actions from the closed form 45^2 / (2 S_ii).
  struct Reference {
    const char* name;
    std::array<double, 2> action, along, gaussian, chain;
  };
  // clang-format off
  const Reference reference = GENERATE(
      Reference{"coexistence", {2.985091, 4.474443}, {61.42765, 84.6348},
                {2.455255, 4.081095}, {2.9871115, 4.482008}},
      Reference{"mutualism", {7.7380505, 9.37497}, {36.921885, 24.62095},
                {5.619555, 7.61811}, {7.777635, 9.4528285}},
      Reference{"stable-predator-prey", {9.962753, 11.633341}, {35.673295, 69.978735},
                {6.952025, 8.896085}, {10.050235, 11.758057}});
  // clang-format on
  CAPTURE(reference.name);
  const AttractorRays rays = first_rays(shipped_case(reference.name));
  const AttractorRays chain = first_rays(shipped_case(reference.name, {"solve.process=chain"}));
  check_place(rays.at, {50, 50});
  check_place(rays.exits[0].point, {5, reference.along[0]});
  check_place(rays.exits[1].point, {reference.along[1], 5});
  for (int k = 0; k < 2; ++k) {
    check_action(rays.exits[k].action, reference.action[k], 5e-7);
    check_action(chain.exits[k].action, reference.chain[k], 5e-7);
    CHECK(rays.exits[k].gaussian_action == Approx(reference.gaussian[k]).epsilon(1e-5));
  }
  CHECK(rays.stability_index == rays.exits[0].gaussian_action);
  CHECK(rays.time_exponent.value == rays.exits[0].action.value);
}

TEST_CASE("the covariance at the attractor is Roozen's (5.18) to (5.20)") {
  const double k = 0.4, alpha = 0.8, beta = -0.7, a1 = 2.4, a2 = 1.76, size = 50;
  const double first = a1 * k * k * (2 - alpha * beta) + a2 * alpha * alpha * k * k;
  const double second = a2 * k * k * (2 - alpha * beta) + a1 * beta * beta * k * k;
  const double scale = size / (4 * k * k * k * (1 - alpha * beta));
  const AttractorRays rays = first_rays(shipped_case("stable-predator-prey"));
  CHECK(rays.covariance[0][0] == Approx(scale * first));
  CHECK(rays.covariance[1][1] == Approx(scale * second));
  CHECK(rays.correlation == Approx(-(a1 * beta + a2 * alpha) * k * k / std::sqrt(first * second)));
}

TEST_CASE("where rays cross, the least is found") {
  // Up to beta = 4 the ray along the axis is least, with the closed form 1/(2 epsilon). The value
  // for beta = 10 comes from an independent direct minimisation of the action.
  const ExitAction bent = first_rays(shipped_case("maier-stein")).exits[0];
  check_action(bent.action, 3.4004, 1e-4);
  check_place(bent.saddle, {0, 0});
  check_action(first_rays(shipped_case("maier-stein", {"beta=3"})).exits[0].action, 5);
  CHECK(first_rays(shipped_case("maier-stein", {"beta=4.1"})).exits[0].action.value < 4.999);
}

TEST_CASE("rays find the quasi-potential of a flow that turns along its level curves") {
  // b = -grad U + a field across grad U, and noise of variance 1/4, so Q = 8 U.
  const AttractorRays rays =
      first_rays(plane_model("-x*(1 + x^2 + y^2) - (5 + 3*x)*y", "-y*(1 + x^2 + y^2) + (5 + 3*x)*x",
                             {"x >= 1", "y <= -2"}));
  check_action(rays.exits[0].action, 6);
  check_action(rays.exits[1].action, 48);
  check_place(rays.exits[1].point, {0, -2});
  CHECK(rays.exits[1].ray.back().action == Approx(48).epsilon(1e-4));
}

TEST_CASE("rays reach exits of any shape") {
  const auto action = [](const char* exit) {
    return first_rays(plane_model("-x", "-2*y", {exit})).exits[0].action;  // Q = 4 x^2 + 8 y^2
  };
  check_action(action("x^2 + y^2 >= 2.25"), 9);
  check_action(action("x >= 1 and y >= 0.5"), 6);
  check_action(action("y <= -2 or y >= 3"), 32);
  check_action(action("abs(x + 3) + abs(y) <= 1"), 16);
  check_action(action("(x - 1)^2 + 2*(y - 0.4)^2 <= 1e-4"),
               4 * std::pow(std::sqrt(1.32) - 0.01, 2));
  check_action(first_rays(shipped_case("rotating-well", {"solve.tolerance=1e-6", "omega=7"}))
                   .exits[0]
                   .action,
               4);
}

TEST_CASE("rays keep off walls and other exits") {
  // Q = 4 (x^2 + y^2). The straight way to x = 2 would cost 16.
  const ExitAction walled =
      first_rays(plane_model("-x", "-y", {"x + y >= 2"}, {"domain.y=[-1, 0.5]"})).exits[0];
  check_action(walled.action, 10);
  check_place(walled.point, {1.5, 0.5});

  const RaySolution hidden = actions_of(plane_model("-x", "-y", {"x >= 2", "x >= 1"}));
  CHECK(std::isinf(hidden.attractors[0].exits[0].action.value));
  CHECK_THAT(hidden.warnings.at(0), Contains("infinite"));

  const Ray around =
      first_rays(plane_model("-x", "-y", {"x >= 2", "(x - 1)^2 + y^2 <= 0.25"})).exits[0].ray;
  CHECK(around.back().action > 17);
  CHECK(std::ranges::all_of(
      around, [](const RayPoint& p) { return std::hypot(p.at[0] - 1, p.at[1]) > 0.499; }));
}

TEST_CASE("a ray that the flow presses against a wall is only an upper bound") {
  // x moves by itself, and alone costs 4.
  const RaySolution solution =
      actions_of(plane_model("-x", "2*x^2 - y", {"x >= 1"}, {"domain.y=[-1, 0.3]"}));
  CHECK_FALSE(solution.converged);
  CHECK_THAT(solution.warnings.at(0), Contains("upper bound"));
  CHECK(solution.attractors[0].exits[0].action.value > 4);
}

TEST_CASE("a slow-fast ray follows a curved slow manifold") {
  // x moves by itself, with Q = 4 x^2 and the ray x = exp(t/100), so y lags at x^2 / 1.02.
  const AttractorRays rays = first_rays(plane_model(
      "-0.01*x", "x^2 - y", {"x >= 1"}, {R"(model.noise=[{ x = 0.05 }, { y = 0.1 }])"}));
  check_action(rays.exits[0].action, 4);
  check_place(rays.exits[0].point, {1, 1 / 1.02});
}

TEST_CASE("noise may be correlated, or act on one variable only") {
  // y moves by itself, with Q = 2 y^2 / 0.49.
  const ExitAction linear = first_rays(plane_model("0.5*y - x", "-2*y", {"y <= -1"},
                                                   {R"(model.noise=[{ x = 1, y = 0.7 }])"}))
                                .exits[0];
  check_action(linear.action, 2 / 0.49);
  CHECK(linear.gaussian_action == Approx(2 / 0.49));

  // Kramers' particle, whose Q is 4 times its energy.
  const std::vector<std::string> settings{"starts=[[-1, 0]]", "model.noise=[{ y = 0.5 }]"};
  const auto particle = plane_model("y", "x - x^3 - 0.5*y", {"x >= -0.5"}, settings);
  check_action(first_rays(particle).exits[0].action, 0.5625);
}

TEST_CASE("an exit on which the noise vanishes is a limit") {
  // Q is the integral of ln(death/birth) for a chain, and of -2 drift/variance for a diffusion.
  const double x_chain = 100 * (1 - std::log(2));
  const double y_chain = 80 - 40 * std::log(3);
  const AttractorRays chain = first_rays(logistic_pair("a = 'x <= 0'\nb = 'y <= 0'", "chain"));
  check_action(chain.exits[0].action, x_chain);
  check_action(chain.exits[1].action, y_chain);
  check_place(chain.exits[0].point, {0, 80});
  check_action(first_rays(logistic_pair("a = 'x <= 0 and y <= 0'", "chain")).exits[0].action,
               x_chain + y_chain);
  check_action(first_rays(logistic_pair("a = 'x <= 0'", "diffusion")).exits[0].action,
               200 * (4 * std::log(4.0 / 3) - 1));
}

TEST_CASE("the best way to one axis may run along the other") {
  // Without prey the predator has births 0.6 and deaths 0.48 + 0.008 y, and settles at 15.
  const AttractorRays rays = first_rays(
      shipped_case("stable-predator-prey", {"exits.x_low='x <= 0'", "exits.y_low='y <= 0'"}));
  const Estimate prey = rays.exits[0].action;
  check_action(rays.exits[1].action, prey.value + 300 * std::log(1.2 / 1.08) - 30, prey.error);
}

TEST_CASE("noise that vanishes too fast makes the action infinite, and a threshold finite") {
  // Q is the integral of -2 drift/variance = -2 (1 - x) / (0.09 x).
  CHECK(std::isinf(first_rays(line_model("x*(1 - x)", "0.3*x", "x <= 0")).exits[0].action.value));
  check_action(first_rays(line_model("x*(1 - x)", "0.3*x", "x <= 1e-9")).exits[0].action,
               2 / 0.09 * (std::log(1e9) - 1 + 1e-9));
}

TEST_CASE("the action stops growing at a saddle") {
  // Q is the integral of -2 drift/variance = 200 (x - 0.3) (x - 1), from 1 to 0.3.
  const ExitAction allee =
      first_rays(line_model("-x*(x - 0.3)*(x - 1)", "0.1*sqrt(x)", "x <= 0")).exits[0];
  check_action(allee.action, 200 * std::pow(0.7, 3) / 6);
  check_place(allee.saddle, {0.3, 0});

  const ExitAction beyond =
      first_rays(shipped_case("maier-stein", {"beta=3", "exits.switched='x >= 0.5'"})).exits[0];
  check_action(beyond.action, 5);
  check_place(beyond.point, {0.5, 0});
}

TEST_CASE("each start has its own attractor, and the mean time knows them all") {
  // Q = 2 (x^2 - 1)^2 within each well: 2 to the saddle, and 3.125 from 1 to the exit.
  const RaySolution solution =
      actions_of(line_model("x - x^3", "0.5", "x >= 1.5", {"starts=[[-1.2], [1], [0], [-0.5]]"}));
  REQUIRE(solution.attractors.size() == 2);
  CHECK(solution.starts[0].attractor == solution.starts[3].attractor);
  CHECK_FALSE(solution.starts[2].attractor);
  CHECK_THAT(solution.warnings.at(0), Contains("x = 0") && Contains("not linearly stable"));
  check_action(solution.attractors[0].exits[0].action, 2 + 3.125);
  check_action(solution.attractors[1].exits[0].action, 3.125);
  CHECK(solution.attractors[0].time_exponent.value == Approx(3.125));
}

TEST_CASE("a deep well that is seldom visited can still set the mean time") {
  // A share exp(2 - 3) of the paths visit the second well, and stay there for exp(10) or exp(1).
  const double none = HUGE_VAL;
  CHECK(time_exponent({{none, 3, 2}, {10, none, none}}) == Approx(9));
  CHECK(time_exponent({{none, 3, 2}, {1, none, none}}) == Approx(2));
  CHECK(std::isinf(time_exponent({{none, 3, 2}, {none, none, none}})));
}

TEST_CASE("a conserved total is solved on each start's line") {
  // Q is the integral of ln(infection/recovery) = ln(S/100).
  const RaySolution solution = actions_of(
      shipped_case("sis-epidemic", {"solve.process=chain", "starts=[[120, 5], [10, 190]]"}));
  for (const auto& [index, total] : {std::pair{0, 125.0}, {1, 200.0}}) {
    const AttractorRays& rays = solution.attractors.at(index);
    const double susceptible = total - 1;
    check_place(rays.at, {100, total - 100});
    check_place(rays.exits[0].point, {susceptible, 1});
    check_action(rays.exits[0].action, susceptible * (std::log(susceptible / 100) - 1) + 100);
    CHECK(rays.correlation == -1);
  }
}

TEST_CASE("a model without an attractor is refused, with the reason") {
  CHECK_THROWS_AS(actions_of(shipped_case("competition")), InputError);
  CHECK_THROWS_WITH(actions_of(shipped_case("predator-prey")), Contains("cycle"));
  CHECK_THROWS_WITH(actions_of(line_model("-x*(x - 2)*(x - 3)", "0.1", "x <= 0.5")),
                    Contains("runs into the exit") && Contains("There is one at x = 3"));
}

TEST_CASE("rays refuse three variables by name") {
  const Case well =
      sde_case({"x", "y", "z"}, {0, 0, 0}, {"-x", "-y", "-z"}, {{"1", "1", "1"}}, {"x >= 2"});
  CHECK_THROWS_AS(actions_of(well), InputError);
  CHECK_THROWS_WITH(actions_of(well), Contains("the ray method takes one or two variables"));
}

TEST_CASE("an action that does not settle is not called converged") {
  // The integral of -2 drift is 1/4 + 9/4.
  const RaySolution solution =
      actions_of(line_model("if(x < 0.5, -x, -3*x)", "1", "x >= 1", {"starts=[[0]]"}));
  const Estimate action = solution.attractors[0].exits[0].action;
  CHECK_FALSE(solution.converged);
  CHECK_THAT(solution.warnings.at(0), Contains("did not meet the tolerance"));
  CHECK(std::abs(action.value - 2.5) <= action.error);
}

TEST_CASE("the slope of ln T against K tends to the action per K") {
  // The reference is the chain's backward equation, which shares no numerics with the rays.
  const auto at_size = [](int size) {
    return shipped_case("coexistence",
                        {fmt::format("K={}", size), "solve.process=chain", "solve.tolerance=1e-3"});
  };
  const auto log_time = [&](int size) {
    return std::log(backward::solve_exits(at_size(size), {.fields = false, .progress = {}})
                        .starts[0]
                        .mean_time.value);
  };
  const double limit = first_rays(at_size(50)).time_exponent.value / 50;
  const std::array times{log_time(100), log_time(200), log_time(400)};
  const double early = limit - (times[1] - times[0]) / 100;
  const double late = limit - (times[2] - times[1]) / 200;
  CAPTURE(limit, early, late);
  CHECK(std::abs(late) < 0.7 * std::abs(early));
  CHECK(std::abs(late) < 0.04 * limit);
}
