// Graded lattices against the whole lattices of the same chains, on seeded random models.

#include <random>

#include "solver/backward/adaptivity/graded_lattices.hpp"
#include "solver/backward/adaptivity/masks.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/chain/periods.hpp"
#include "solver/backward/exit_problem/exit_level.hpp"
#include "tests/backward/checks.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// Each family is hard for a lattice in its own way. Its numbers are drawn from the seed.
Case random_chain(const std::string& family, int seed) {
  std::mt19937 random(seed);
  const auto between = [&](double lower, double upper) {
    return std::lerp(lower, upper, std::ldexp(random(), -32));
  };
  const double a = between(0.7, 1.3);
  const double b = between(0.7, 1.3);
  const double n = std::round(between(150, 250));
  const auto with = [&](const char* text) {
    return fmt::format(fmt::runtime(text), fmt::arg("a", a), fmt::arg("b", b), fmt::arg("n", n));
  };
  if (family == "epidemic") {  // its states form a triangle, on whose side a rate vanishes
    return chain_case({"S", "I"}, {n - 3, 3},
                      {{with("2*{a}*S*I/{n}"), {-1, 1}},
                       {"I", {0, -1}},
                       {with("0.05*{b}*({n} - S - I)"), {1, 0}}},
                      {"I <= 0"});
  }
  if (family == "slanted exit") {
    return chain_case({"x", "y"}, {20, 30},
                      {{with("(1 + 0.05*{a})*x"), {1, 0}},
                       {"x", {-1, 0}},
                       {with("0.1*{b}*x + y"), {0, 1}},
                       {"1.1*y", {0, -1}}},
                      {"x + y <= 0", with("x + y >= 2*{n}")});
  }
  if (family == "switch") {
    return chain_case({"x"}, {10 * n},
                      {{with("if(x > 13*{n}, 1 - 0.002*{a}, 1 + 0.001*{b})*x"), {1}}, {"x", {-1}}},
                      {"x <= 0", with("x >= 20*{n}")});
  }
  if (family == "parity") {  // single steps are too rare to mix the even and the odd states
    return chain_case(
        {"x"}, {20 * n},
        {{with("{a}*x"), {2}}, {with("({a} + 0.5)*x"), {-2}}, {with("0.01*{b}"), {-1}}},
        {"x == 0", "x == 1"});
  }
  if (family == "gene") {  // a variable with two values
    return chain_case({"G", "P"}, {0, 0},
                      {{with("{a}*(1 - G)"), {1, 0}},
                       {with("{b}*G"), {-1, 0}},
                       {with("30*{n}*G"), {0, 1}},
                       {"P", {0, -1}}},
                      {with("P >= 20*{n}")});
  }
  REQUIRE(family == "rare");
  return chain_case({"x", "y"}, {n, 40},
                    {{"x", {1, 0}},
                     {with("x*(0.7 + 0.3*(x + 0.1*{a}*(y - 40))/{n})"), {-1, 0}},
                     {with("40*{b}"), {0, 1}},
                     {with("{b}*y"), {0, -1}}},
                    {"x <= 0"});
}

GridIndex periods_of(const Case& problem) {
  const Region region(problem);
  return lattice_periods(region, graded_lattice(region, ungraded_grid(region, 0.3), {1, 1}, 2));
}

}  // namespace

TEST_CASE("a graded lattice gives the whole lattice's answers, within its errors") {
  const std::string family =
      GENERATE("epidemic", "slanted exit", "switch", "parity", "gene", "rare");
  const int seed = GENERATE(1, 2);
  CAPTURE(family, seed);
  Case problem = random_chain(family, seed);
  problem.solve.tolerance = seed == 1 ? 1e-4 : 1e-6;
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const Question<ExitLevel> question = exit_question(truncation, {});
  const auto graded =
      refine(*graded_lattices(truncation, true), question, {problem.solve.tolerance});
  const auto whole = refine(*whole_lattices(truncation, 1e6), question, {1e-9});
  REQUIRE(graded.reason == StopReason::tolerance_met);
  REQUIRE(whole.reason == StopReason::tolerance_met);
  CHECK(graded.finest.mesh.discretisation.unknowns() < whole.finest.mesh.discretisation.unknowns());
  const std::vector<QuantityOfInterest> found = graded.finest.quantities();
  const std::vector<QuantityOfInterest> truth = whole.finest.quantities();
  for (std::size_t k = 0; k < found.size(); ++k) {
    CAPTURE(k);
    if (truth[k].required)
      check_covers(found[k].estimate, truth[k].estimate.value, INFINITY, truth[k].estimate.error);
  }
}

TEST_CASE("residue classes get nodes of their own where the jumps mostly keep them") {
  const auto line = [](const char* single, double jump) {
    return periods_of(
        chain_case({"x"}, {500}, {{"3", {jump}}, {single, {-1}}}, {"x <= 0", "x >= 9000"}));
  };
  CHECK(line("0.1", 2) == GridIndex{2, 1});
  CHECK(line("30", 2) == GridIndex{1, 1});
  CHECK(line("0.1", -6) == GridIndex{6, 1});
  // Both diagonals keep the parity of x + y, though no jump is longer than 1.
  const auto plane = [](const State& second) {
    return periods_of(chain_case({"x", "y"}, {50, 50}, {{"2", {1, 1}}, {"3", second}},
                                 {"x <= 0 or y <= 0 or x >= 900 or y >= 900"}));
  };
  CHECK(plane({1, -1}) == GridIndex{2, 2});
  CHECK(plane({0, -1}) == GridIndex{1, 1});
}

TEST_CASE("the mask leaves out most nodes away from a rare exit's way out, and the answer stays") {
  const Case problem = shipped_case("coexistence", {"K=1000", "solve.process=chain"});
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const Pilot pilot = solve_pilot(truncation.region, 0.06, truncation.goals);
  GradedLattice lattice = graded_lattice(truncation.region, pilot.grid, {1, 1}, 2);
  const auto solve = [&] {
    const Discretisation made = collocate_chain(truncation.region, lattice, 8, Sharing::alone);
    const Moments moments = solve_moments(made, {made.generator.matrix, made.method});
    return std::pair{made.unknowns(), made.at_starts(moments.mean_time)[0]};
  };
  const auto [all_nodes, all_time] = solve();
  lattice.mask = node_mask(pilot, lattice.axes, 1e-10, 4);
  const auto [kept_nodes, kept_time] = solve();
  CHECK(kept_nodes < 0.6 * static_cast<double>(all_nodes));
  CHECK(kept_time == Approx(all_time).epsilon(1e-7));
}

TEST_CASE("a chain without cycles is solved by substitution") {
  const auto solver = [](const char* waning) {
    return converged_solution(chain_case({"S", "I"}, {60, 2},
                                         {{"S*I/30", {-1, 1}}, {"I", {0, -1}}, {waning, {1, 0}}},
                                         {"I <= 0"}))
        .grid.linear_solver;
  };
  CHECK(solver("0") == "substitution");
  CHECK(solver("0.01*(62 - S - I)") == "subtraction-free lu");
}
