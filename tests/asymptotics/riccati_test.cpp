#include "solver/asymptotics/riccati/riccati.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::riccati;
using Catch::Contains;
using testing::parse_case;
using testing::shipped_case;

namespace {

double normal(double psi) { return std::erfc(-psi / std::sqrt(2.0)) / 2; }

RiccatiSolution expansion(const Case& problem) { return solve_riccati(problem, {false, {}}); }

Case line_case(const std::string& drift, const std::string& noise, const std::string& rest) {
  return parse_case(fmt::format(
      "model = {{ variables = ['x'], drift = {{ x = '{}' }}, noise = [{{ x = '{}' }}] }}\n{}",
      drift, noise, rest));
}

}  // namespace

TEST_CASE("the flour beetles have the classical one-term values, and close best estimates") {
  // Independent computations: the Riccati equation by Runge-Kutta, and the backward equation by
  // extrapolated second-order differences.
  const std::array one_term{0.08164, 0.00768, 0.18242, 0.26987, 0.18396, 0.00012, 0.00183, 0.20071};
  const std::array solved{0.14951, 0.06467, 0.29145, 0.33420, 0.26383, 0.04351, 0.05317, 0.35457};
  const RiccatiSolution solution = expansion(shipped_case("flour-beetles"));
  CHECK(solution.warnings.empty());
  REQUIRE(solution.starts.size() == solved.size());
  for (std::size_t k = 0; k < solved.size(); ++k) {
    const RiccatiProbability& x_extinct = solution.starts[k].exits[0];
    CHECK(x_extinct.one_term == Approx(one_term[k]).margin(1e-5));
    CHECK(x_extinct.two_term == Approx(solved[k]).margin(0.025));
    CHECK(x_extinct.best == Approx(solved[k]).margin(0.01));
  }
}

TEST_CASE("equal growth rates give Baxter's closed forms (49) and (C9)") {
  const auto [alpha, gamma, noise, x, y] = GENERATE(table<double, double, double, double, double>(
      {{1, 1, 0.1, 0.4, 0.3}, {1, 1, 0.01, 0.4, 0.3}, {0.8, 1.7, 0.05, 1.3, 1.2}}));
  const std::vector settings{fmt::format("alpha={}", alpha), fmt::format("beta={}", alpha),
                             fmt::format("gamma={}", gamma), fmt::format("D={}", noise),
                             fmt::format("starts=[[{}, {}]]", x, y)};
  const auto check = [&, d = noise, gap = x - y](const std::string& name, double s) {
    const RiccatiStart start = expansion(shipped_case(name, settings)).starts[0];
    CHECK(start.action == Approx(s * gap * gap / d).epsilon(1e-6));
    CHECK(start.exits[0].one_term == Approx(normal(gap * std::sqrt(2 * s / d))).epsilon(1e-7));
  };
  const double mid = (x + y) / 2;
  double load = gamma * mid * mid;
  check("four-valleys",
        std::pow(alpha - load, 2) / (4 * (alpha - load - load * std::log(alpha / load))));
  load = gamma * mid;
  check("environmental-competition",
        std::pow(alpha - load, 2) /
            (8 * mid * mid * (alpha * std::log(alpha / load) - (alpha - load))));
}

TEST_CASE("unequal growth rates give Baxter's curved separatrix (A5)") {
  const RiccatiSaddle saddle =
      solve_riccati(shipped_case("environmental-competition", {"alpha=1.4", "beta=0.6"}))
          .saddles[0];
  CHECK(saddle.separatrix.size() > 100);
  for (const auto& [x, y] : saddle.separatrix) {
    if (std::min(x, y) < 1e-3) continue;
    CHECK(0.6 * (std::log(x / 0.6) + 1 - x / 0.6) ==
          Approx(1.4 * (std::log(y / 1.4) + 1 - y / 1.4)).margin(1e-6));
  }
}

TEST_CASE("the optimal path is Baxter's (B24)") {
  const auto path = solve_riccati(shipped_case("environmental-competition")).starts[0].path;
  const auto shape = [](double mid) { return mid / (1 - mid) * std::log(mid) + mid; };
  CHECK(path.size() > 20);
  CHECK(path.back() == PlanePoint{1, 1});
  for (const auto& [x, y] : std::span(path).first(path.size() - 1)) {
    CHECK(x - y == Approx(0.1 * shape((x + y) / 2) / shape(0.35)).margin(1e-6));
  }
}

TEST_CASE("starts on a contour have its probability") {
  Case problem = shipped_case("flour-beetles");
  const RiccatiSaddle saddle = solve_riccati(problem).saddles[0];
  REQUIRE(saddle.leads_to[0] == "x_extinct");
  for (const auto& [probability, pieces] : saddle.contours) {
    REQUIRE_FALSE(pieces.empty());
    const auto& piece = *std::ranges::max_element(pieces, {}, &std::vector<PlanePoint>::size);
    problem.starts = {state_of(piece[piece.size() / 2], 2)};
    CHECK(expansion(problem).starts[0].exits[0].best == Approx(probability).margin(1e-5));
  }
}

TEST_CASE("near a source between four valleys, the best estimate reaches all four") {
  // The flow is linear there, and the two diagonal coordinates are independent.
  const RiccatiStart start =
      expansion(shipped_case("four-valleys", {"D=1e-6", "starts=[[1.2e-3, 0.4e-3]]"})).starts[0];
  const double east_of_diagonal = normal(0.8 / std::sqrt(2.0));
  const double above_antidiagonal = normal(1.6 / std::sqrt(2.0));
  CHECK(start.exits[0].best == Approx(east_of_diagonal * above_antidiagonal).margin(1e-3));
  CHECK(start.exits[1].best ==
        Approx((1 - east_of_diagonal) * (1 - above_antidiagonal)).margin(1e-3));
  CHECK(start.exits[3].best == Approx(east_of_diagonal * (1 - above_antidiagonal)).margin(1e-3));
}

TEST_CASE("flattening makes the expansion exact where the flat model is linear") {
  // w = ln x has the drift 3 (w - 1) and the noise 0.4.
  const RiccatiSolution solution =
      expansion(line_case("x*(3*(log(x) - 1) + 0.08)", "0.4*x",
                          "starts = [[3.2]]\nexits = { up = 'x >= 50', down = 'x <= 0.1' }"));
  CHECK(solution.saddles[0].coordinates == std::vector<std::string>{"log(x)"});
  CHECK(solution.starts[0].exits[0].best ==
        Approx(normal((std::log(3.2) - 1) * std::sqrt(6.0) / 0.4)).epsilon(1e-9));
}

TEST_CASE("a side that leads to no exit is reported as settling") {
  // One term is Phi(d sqrt(2 b'/a)), with b' = 14 at the repelling point 2.
  const RiccatiSolution solution = expansion(
      line_case("x*(x - 2)*(9 - x)", "0.5", "starts = [[2.1], [-1]]\nexits = { lost = 'x <= 0' }"));
  CHECK(solution.starts[0].settles.one_term == Approx(normal(0.1 * std::sqrt(28.0) / 0.5)));
  CHECK(solution.starts[0].exits[0].best + solution.starts[0].settles.best == Approx(1));
  CHECK(solution.starts[1].exits[0].best == 1);
  REQUIRE(solution.warnings.size() == 1);
  CHECK_THAT(solution.warnings[0], Contains("x = 9, which is in no exit"));
}

TEST_CASE("a conserved total is expanded on each start's line") {
  // Each opinion wins converts at a rate that grows with its square; the threshold is at N/3.
  // For N = 900, the layer's variance a/(2 b') there is 200.
  const RiccatiSolution solution = expansion(parse_case(R"(
    starts = [[310, 590], [290, 610], [100, 200]]
    exits = { no_a = "a <= 0", no_b = "b <= 0" }
    [model]
    variables = ["a", "b"]
    events = [{ rate = "2*a^2*b", change = { a = 1, b = -1 } },
              { rate = "a*b^2", change = { a = -1, b = 1 } }])"));
  REQUIRE(solution.saddles.size() == 2);
  CHECK(solution.saddles[1].at[0] == Approx(100));
  CHECK(solution.starts[1].saddle == 0);
  CHECK(solution.starts[0].exits[1].one_term == Approx(normal(10 / std::sqrt(200.0))));
}

TEST_CASE("strong noise and stray paths are pointed out") {
  CHECK_THAT(expansion(shipped_case("competition")).warnings.at(0), Contains("too strong"));
  const Case trap = shipped_case("symmetric-competition",
                                 {"exits.trap=x >= 0.6 and y <= 0.3", "starts=[[0.5, 0.2]]"});
  const RiccatiSolution solution = expansion(trap);
  CHECK(solution.starts[0].exits[2].best == Approx(1).margin(1e-4));
}

TEST_CASE("a model with nothing to expand about is refused with the reason") {
  const auto [name, reason] = GENERATE(
      table<std::string, std::string>({{"coexistence", "stable node at x = 50, y = 50"},
                                       {"maier-stein", "saddle at x = 0, y = 0, in an exit"},
                                       {"three-alleles", "no drift"},
                                       {"sis-epidemic", "stable node at I = 25"}}));
  CHECK_THROWS_AS(expansion(shipped_case(name)), InputError);
  CHECK_THROWS_WITH(expansion(shipped_case(name)), Contains(reason));
  CHECK_THROWS_WITH(expansion(line_case("x", "x", "starts = [[1]]\nexits = { far = 'x^2 >= 4' }")),
                    Contains("no noise acts across"));
}

TEST_CASE("the Riccati expansion refuses three variables by name") {
  const Case saddle = testing::sde_case({"x", "y", "z"}, {0.1, 0, 0}, {"x", "-y", "-z"},
                                        {{"1", "1", "1"}}, {"x >= 2", "x <= -2"});
  CHECK_THROWS_AS(expansion(saddle), InputError);
  CHECK_THROWS_WITH(expansion(saddle),
                    Contains("the Riccati expansion takes one or two variables"));
}
