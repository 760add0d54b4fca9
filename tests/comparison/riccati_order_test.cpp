// The Riccati expansion against the solved equations, as the noise variance eps falls.
#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/backward/backward.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::riccati;
using testing::parse_case;

namespace {

/// The largest gap of each term from the solved probability of the first exit, over the starts.
RiccatiProbability largest_gaps(const Case& problem) {
  const auto solved =
      backward::solve_exits(problem, {.fields = false, .seconds = 0, .progress = {}});
  REQUIRE(solved.converged);
  const RiccatiSolution expansion = solve_riccati(problem, {false, {}});
  RiccatiProbability gaps;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    for (const auto term : {&RiccatiProbability::one_term, &RiccatiProbability::two_term,
                            &RiccatiProbability::best}) {
      const double truth = solved.starts[k].exits[0].probability.value;
      gaps.*term = std::max(gaps.*term, std::abs(expansion.starts[k].exits[0].*term - truth));
    }
  }
  return gaps;
}

/// Starts on the separatrix where y = 0.7, and one layer width to either side.
Case with_starts_in_layer(Case problem) {
  const RiccatiSaddle saddle = solve_riccati(problem).saddles[0];
  const auto offset = [](const PlanePoint& point) { return std::abs(point[1] - 0.7); };
  const auto k =
      std::ranges::min_element(saddle.separatrix, {}, offset) - saddle.separatrix.begin();
  const auto [x, y] = saddle.separatrix[k];
  const double dx = saddle.separatrix[k + 1][0] - saddle.separatrix[k - 1][0];
  const double dy = saddle.separatrix[k + 1][1] - saddle.separatrix[k - 1][1];
  const double step = saddle.widths[k] / std::hypot(dx, dy);
  problem.starts = {{x - step * dy, y + step * dx}, {x, y}, {x + step * dy, y - step * dx}};
  return problem;
}

/// For a fourfold fall in eps.
void check_orders(const RiccatiProbability& before, const RiccatiProbability& after) {
  CHECK(std::log(before.one_term / after.one_term) / std::log(4) == Approx(0.5).margin(0.1));
  CHECK(std::log(before.two_term / after.two_term) / std::log(4) == Approx(1).margin(0.15));
  CHECK(std::log(before.best / after.best) / std::log(4) > 0.85);
  CHECK(after.two_term < after.one_term / 4);
}

}  // namespace

TEST_CASE("about a curved separatrix, one term errs by sqrt(eps) and two by eps") {
  // No symmetry, noise that varies in space, and a drift that the Stratonovich reading shifts.
  const auto gaps = [](double eps) {
    return largest_gaps(with_starts_in_layer(parse_case(R"toml(
      starts = [[0, 1]]
      parameters = { eps = 1 }
      exits = { right = "x >= 1", left = "x <= -1" }
      solve = { tolerance = 1e-5 }
      [model]
      variables = ["x", "y"]
      drift = { x = "1.5*x + 0.4*x^2 - 0.8*y^2", y = "0.3*x - y + 0.2*x*y" }
      noise = [{ x = "sqrt(eps)*(1 + 0.5*x + 0.2*y)" }, { x = "0.3*sqrt(eps)", y = "sqrt(2*eps)" }]
      calculus = "stratonovich")toml",
                                                        {fmt::format("eps={}", eps)})));
  };
  check_orders(gaps(0.02), gaps(0.005));
}

TEST_CASE(
    "the best estimate is close for Baxter's models with unequal growth and self-limitation") {
  const auto [name, drift] = GENERATE(table<std::string, std::string>(
      {{"four-valleys", "{ x = 'x*(1.3 - y^2 - 0.1*x^2)', y = 'y*(0.9 - x^2 - 0.05*y^2)' }"},
       {"environmental-competition",
        "{ x = 'x*(1.3 - y - 0.01*x)', y = 'y*(0.9 - x - 0.005*y)' }"}}));
  std::vector<std::string> settings{"model.drift=" + drift, "D=0.03", "starts=[[0.7, 0.9]]",
                                    "solve.tolerance=1e-4"};
  if (name == "four-valleys")
    settings.emplace_back("exits={ east = 'abs(x) >= 2.5', north = 'abs(y) >= 2.5' }");
  const RiccatiProbability gaps = largest_gaps(testing::shipped_case(name, settings));
  CHECK(gaps.best < 3e-4);
  CHECK(gaps.one_term > 5 * gaps.best);
}

TEST_CASE("for a chain, the second term includes the skewness of its jumps") {
  // Litters of three against single deaths, with a threshold at K.
  const auto gaps = [](int size) {
    return largest_gaps(parse_case(fmt::format(R"toml(
      starts = [["K - 2*sqrt(K)"], ["K"], ["K + 2*sqrt(K)"]]
      parameters = {{ K = {} }}
      exits = {{ lost = "n <= K/4", established = "n >= 2*K" }}
      solve = {{ process = "chain" }}
      [model]
      variables = ["n"]
      events = [{{ rate = "n^2/K/3", change = {{ n = 3 }} }}, {{ rate = "n", change = {{ n = -1 }} }}])toml",
                                               size)));
  };
  check_orders(gaps(400), gaps(1600));
}
