// Summaries, tables and CSV take any number of variables. Only pictures of the plane are left out.
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/report/flow/describe.hpp"
#include "solver/report/monte_carlo/simulate.hpp"
#include "solver/report/results_folder.hpp"
#include "tests/support/definitions.hpp"
#include "tests/support/scratch.hpp"

using namespace dynkin;
using namespace dynkin::report;
using Catch::Contains;
using Catch::StartsWith;

TEST_CASE("a simulation of three variables is written whole") {
  // Each individual goes from a to b to c, so every path ends at (0, 0, 6).
  reading::CaseFile file;
  file.problem = testing::chain_case({"a", "b", "c"}, {3, 2, 1},
                                     {{"2*a", {-1, 1, 0}}, {"3*b", {0, -1, 1}}}, {"c >= 6"});
  monte_carlo::SimulationOptions options;
  options.paths = 50;
  options.seed = 1;
  const auto solve = [&] { return monte_carlo::simulate(file.problem, options); };
  const Report made = simulate_report(file.problem, options, timed(solve));
  const testing::Scratch folder;
  const Json summary = write_results(folder.path(), file, {"simulate"}, made);

  CHECK(summary.get("starts").items().at(0).get("at").dump(-1) == "[3.0,2.0,1.0]");
  CHECK_THAT(output::terminal_text(made.text), Contains("a = 3, b = 2, c = 1"));
  CHECK_THAT(output::read_text(folder / "starts.csv").value(),
             StartsWith("a,b,c,probability_exit0,") && Contains("\n3,2,1,1,"));
  CHECK_THAT(output::read_text(folder / "exits.csv").value(),
             StartsWith("start,path,fate,exit,time,a,b,c\n") && Catch::EndsWith(",0,0,6\n"));
  CHECK(folder.names().contains("paths_variable_3.svg"));
  CHECK(!folder.names().contains("paths.vtp"));
}

TEST_CASE("a description of three variables lists every eigenvalue and coefficient") {
  // A linear drift, whose blocks have the eigenvalues -1 ± 2i and -3.
  const Case problem = testing::sde_case(
      {"x", "y", "z"}, {1, 2, 3}, {"-x - 2*y", "2*x - y", "-3*z"}, {{"0", "0", "5"}}, {"z >= 9"});
  const flow::Flow field(problem);
  const Description description{.sides = {},
                                .equilibria = flow::find_equilibria(field),
                                .trajectories = {flow::follow(field, problem.starts[0])}};
  const Report made = describe_report(problem, {description});

  CHECK_THAT(output::terminal_text(made.text), Contains("-3, -1 ± 2i"));
  CHECK(made.summary.get("covariance").items().at(2).texts() == testing::Texts{"0", "0", "25"});
  CHECK(std::abs(output::row_json(made.answers.rows.at(0)).get("end_z").number()) < 1e-6);
  CHECK(made.figures.size() == 3);
  CHECK(made.files.empty());
}
