// run, converge and qsd, on one rank and on two.
#include <catch2/catch.hpp>
#include <cmath>
#include <fstream>
#include <numbers>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("run solves competition and says where to look") {
  const Scratch folder;
  const Ended ended = run_program({"run", shipped("competition"), "--out", folder.path()});
  CHECK(ended.status == 0);
  CHECK(ended.err.empty());
  // The independent values of tests/backward, from extrapolated second-order differences.
  CHECK_THAT(ended.out, Contains(" 0.450561 ± ") && Contains(" 11.49585 ± ") &&
                            Contains("ParaView: " + (folder / "fields.vtr").string()));
  CHECK_THAT(content(folder / "starts.csv"),
             Catch::StartsWith("x,y,probability_x_extinct,") && Contains("\n15,15,0.45056"));

  const Json summary = Json::parse(content(folder / "summary.json")).value();
  CHECK(summary.get("format").number() == 1);
  CHECK(summary.get("converged").is_true());
  CHECK(at(summary, "seconds.solve").number() < at(summary, "seconds.total").number());
  CHECK(at(summary, "grid.sides.0.kind").text() == "exit");

  const auto fields = read_vtk(folder / "fields.vtr");
  const auto x_dies = vtk_values(fields, "probability_x_extinct");
  const auto y_dies = vtk_values(fields, "probability_y_extinct");
  const auto drift = vtk_values(fields, "drift");
  for (const char* name : {"mean_time", "sd_time", "mean_time_x_extinct"}) {
    CHECK(vtk_values(fields, name).size() == x_dies.size());
  }
  for (vtkIdType node = 0; node < fields->GetNumberOfPoints(); ++node) {
    const double* point = fields->GetPoint(node);
    REQUIRE(std::min(x_dies[node], y_dies[node]) >= 0);
    REQUIRE(std::max(x_dies[node], y_dies[node]) <= 1);
    REQUIRE(x_dies[node] + y_dies[node] == Approx(1).epsilon(1e-9));
    REQUIRE(drift[3 * node] == Approx(point[0] * (0.44 - 0.01 * point[0] - 0.022 * point[1])));
  }
}

TEST_CASE("a tolerance out of reach gives status 3 and the best result") {
  const Scratch folder;
  const Ended ended =
      run_program({"run", write_drifting_case(folder), "--set", "solve.tolerance=1e-15", "--json"});
  CHECK(ended.status == 3);
  CHECK_THAT(ended.err, Contains("warning: "));
  CHECK(ended.json().get("converged").dump() == "false");
  CHECK(at(ended.json(), "starts.0.exits.right.probability.value").number() ==
        Approx(drifting_probability(0.5)));
}

TEST_CASE("converge tabulates the levels and their order") {
  const Scratch folder;
  const Json summary = run_program({"converge", shipped("competition"), "--levels", "3", "--set",
                                    "grid.order=2", "--json", "--out", folder.path()})
                           .json();
  REQUIRE(summary.get("levels").items().size() == 3);
  CHECK(at(summary, "levels.0.observed_order").dump() == "null");
  CHECK(at(summary, "levels.2.observed_order").number() == Approx(2).margin(0.3));
  CHECK(at(summary, "levels.2.cells.0").number() > at(summary, "levels.1.cells.0").number());
  CHECK(occurrences(content(folder / "convergence.csv"), "\n") == 4);
}

TEST_CASE("qsd of Brownian motion on an interval is half a sine wave") {
  const Scratch folder;
  const Json summary = run_program({"qsd", write_drifting_case(folder), "--set", "m=0", "--json",
                                    "--out", folder.path()})
                           .json();
  const double pi = std::numbers::pi;
  CHECK(at(summary, "decay_rate.value").number() == Approx(pi * pi / 8));
  CHECK(at(summary, "mean.0").number() == Approx(2));
  CHECK(at(summary, "covariance.0.0").number() == Approx(4 - 32 / (pi * pi)));
  CHECK(at(summary, "exits.left.probability.value").number() == Approx(0.5));
  // Half of the mass lies within 2/3 of the middle.
  CHECK(read_vtk(folder / "contours.vtp")->GetPoint(0)[0] == Approx(4.0 / 3).margin(0.02));
  CHECK(occurrences(content(folder / "exit_points.csv"), "\n") == 3);
}

TEST_CASE("two ranks give the results of one") {
  const auto [words, answer, field] = GENERATE(table<Words, std::string, std::string>({
      {{"run", shipped("competition")}, "starts.0.mean_time.value", "probability_x_extinct"},
      {{"converge", shipped("competition"), "--levels", "2"}, "starts.0.mean_time.value", ""},
      {{"qsd", shipped("coexistence")}, "decay_rate.value", "density"},
  }));
  const Scratch one;
  const Scratch two;
  const Words command =
      Words{program()} + words + Words{"--json", "--set", "grid.cells=[24,20]", "--out"};
  const Ended alone = Child(command + Words{one.path()}).wait();
  const Ended shared = Child(two_ranks() + command + Words{two.path()}).wait();
  INFO(words[0] << ": " << shared.err);
  REQUIRE(shared.status == 0);
  CHECK(at(shared.json(), "grid.ranks").number() == 2);
  CHECK(at(shared.json(), answer).number() ==
        Approx(at(alone.json(), answer).number()).epsilon(1e-7));
  if (field.empty()) return;
  CHECK(two.names().contains("fields_p1.vtr"));
  CHECK_THAT(vtk_values(read_vtk(two / "fields.pvtr"), field),
             Catch::Matchers::Approx(vtk_values(read_vtk(one / "fields.vtr"), field)).margin(1e-7));
}

TEST_CASE("two ranks share the states of a chain in three variables") {
  const auto [command, answer] = GENERATE(table<std::string, std::string>({
      {"run", "starts.0.exits.y_out.probability"},
      {"qsd", "decay_rate"},
  }));
  const Scratch folder;
  const Words words = Words{program(), command, shipped("three-rivals"), "--json"} +
                      Words{"--set", "K=10", "--out", folder.path()};
  const Json alone = Child(words).wait().json();
  const Ended shared = Child(two_ranks() + words).wait();
  INFO(command << ": " << shared.err);
  REQUIRE(shared.status == 0);
  CHECK_THAT(at(shared.json(), "grid.linear_solver").text(), Contains("incomplete factors"));
  CHECK(at(shared.json(), answer + ".value").number() ==
        Approx(at(alone, answer + ".value").number())
            .epsilon(0)
            .margin(at(alone, answer + ".error").number() +
                    at(shared.json(), answer + ".error").number()));
  CHECK(folder.names().contains("fields.vtr"));
}

TEST_CASE("two ranks substitute in turn through a chain without cycles") {
  const Scratch folder;
  // The last of 24 individuals dies after the harmonic number of 24 mean lives.
  std::ofstream(folder / "case.toml") << R"(starts = [[7, 8, 9]]
[model]
variables = ["x", "y", "z"]
events = [{ rate = "0.4*x", change = { x = -1 } }, { rate = "0.4*y", change = { y = -1 } },
          { rate = "0.4*z", change = { z = -1 } }, { rate = "x*z", change = { x = -1, y = 1 } }]
[exits]
over = "x + y + z <= 0"
[solve]
process = "chain"
)";
  const Ended shared = Child(two_ranks() + Words{program(), "run", folder.path(), "--json"}).wait();
  REQUIRE(shared.status == 0);
  double harmonic = 0;
  for (int n = 1; n <= 24; ++n) harmonic += 1.0 / n;
  CHECK(at(shared.json(), "grid.linear_solver").text() == "substitution");
  CHECK(at(shared.json(), "starts.0.mean_time.value").number() ==
        Approx(harmonic / 0.4).epsilon(1e-12));
}

TEST_CASE("an error ends both ranks with one message") {
  const Scratch folder;
  const Words run =
      two_ranks() + Words{program(), "run", shipped("competition"), "--out", folder.path()};
  Ended ended;
  SECTION("on both") {
    ended = Child(run + Words{"--set", "b3=1"}).wait();
    CHECK(ended.status == 2);
  }
  SECTION("on the second alone") {
    std::filesystem::create_directory(folder / "fields_p1.vtr");
    ended = Child(run).wait();
    CHECK(ended.status == 1);
    CHECK_THAT(ended.err, Contains("fields_p1.vtr"));
  }
  CHECK(occurrences(ended.err, "error: ") == 1);
  CHECK(!folder.names().contains("summary.json"));
}

TEST_CASE("a failed iteration falls back on the factorisation, or stops with its reason") {
  const Scratch folder;
  const Words run =
      Words{program(), "run", shipped("competition"), "--json", "--out", folder.path()} +
      Words{"--set", "grid.order=2", "--set", "grid.cells=[400,400]", "--"};
  const auto solver_with = [&](const Words& options) {
    return at(Child(run + options).wait().json(), "grid.linear_solver").text();
  };
  CHECK(solver_with({}) == "gmres with line multigrid");
  CHECK(solver_with({"-pc_hypre_boomeramg_coarsen_type", "HMIS"}) == "gmres with hypre");
  const Ended rescued = Child(run + Words{"-ksp_max_it", "1"}).wait();
  CHECK(at(rescued.json(), "grid.linear_solver").text() == "subtraction-free lu");
  CHECK(at(rescued.json(), "starts.0.mean_time.value").number() == Approx(11.495848).epsilon(1e-4));
  const Ended failed = Child(run + Words{"-pc_type", "none", "-ksp_max_it", "1"}).wait();
  CHECK(failed.status == 1);
  CHECK_THAT(failed.err, Contains("DIVERGED_ITS"));
}

TEST_CASE("the multigrid converges on axes that span nine decades") {
  const Scratch folder;
  const Ended ended =
      run_program({"run", shipped("environmental-competition"), "--json", "--out", folder.path(),
                   "--set=grid.order=2", "--set=grid.cells=[600,600]"});
  CHECK(at(ended.json(), "grid.linear_solver").text() == "gmres with line multigrid");
  CHECK(at(ended.json(), "starts.0.mean_time.value").number() ==
        Approx(5.92036242626).epsilon(1e-9));
}

TEST_CASE("a multigrid with a growing mode does not pass its guess for the solution") {
  const Scratch folder;
  std::ofstream(folder / "case.toml") << R"toml(starts = [[0.2, 0.1]]
domain = { x = [-1, 1], y = [-1, 1] }
exits = { out = "x >= 1 or y <= -1" }
grid = { order = 2, cells = [390, 390] }
[model]
variables = ["x", "y"]
drift = { x = "y - x", y = "-y - x" }
noise = [{ x = 0.7, y = 0.42 }, { y = 0.7 }]
)toml";
  const auto mean_time = [&](const Words& options) {
    const Json summary = run_program(Words{"run", folder.path(), "--json", "--"} + options).json();
    return at(summary, "starts.0.mean_time.value").number();
  };
  CHECK(mean_time({}) == Approx(mean_time({"-ksp_max_it", "0"})).epsilon(1e-8));  // by the factors
}

TEST_CASE("ranks share the lines of the multigrid, or leave it to hypre if they do not") {
  const Scratch folder;
  const Words run =
      Words{program(), "run", shipped("competition"), "--json", "--out", folder.path()} +
      Words{"--set", "grid.order=2", "--set", "grid.cells=[300,512]", "--"};
  const double alone = at(Child(run).wait().json(), "starts.0.mean_time.value").number();
  const auto [options, solver] =
      GENERATE(std::pair(Words{}, "gmres with line multigrid"),
               std::pair(Words{"-da_processors_x", "2"}, "gmres with hypre"));
  const Json shared = Child(two_ranks() + run + options).wait().json();
  CHECK(at(shared, "grid.linear_solver").text() == solver);
  CHECK(at(shared, "starts.0.mean_time.value").number() == Approx(alone).epsilon(1e-9));
}

TEST_CASE("threads change no digit of the answers or the fields") {
  const auto [name, settings] =
      GENERATE(std::pair("competition", Words{"--set=solve.process=diffusion"}),
               std::pair("competition", Words{"--set=grid.order=2", "--set=grid.cells=[400,400]"}),
               std::pair("flour-beetles", Words{"--set=solve.process=diffusion"}),  // kinks
               std::pair("maier-stein", Words{"--set=solve.tolerance=1e-4"}),       // a mask
               std::pair("outbreak", Words{"--set=solve.tolerance=1e-4"}));  // a graded lattice
  CAPTURE(name);
  const auto results = [&, name = name, settings = settings](const std::string& threads) {
    const Scratch folder;
    const Words run{"run", shipped(name), "--json", "--out", folder.path(), "--threads", threads};
    const Json summary = run_program(run + settings).json();
    return at(summary, "starts").dump() + content(folder / "fields.vtr");
  };
  const bool is_same = results("1") == results("3");
  CHECK(is_same);
}

TEST_CASE("a solver that loses the digits of a rare exit is named as the cause") {
  const Scratch folder;
  const std::string process = GENERATE("chain", "diffusion");
  const Words run = Words{program(), "run", shipped("sis-epidemic"), "--out", folder.path()} +
                    Words{"--set", "alpha=0.0018", "--set", "solve.process=" + process};
  CHECK(Child(run).wait().status == 0);
  const Ended ended = Child(run + Words{"--", "-pc_type", "lu"}).wait();
  CHECK(ended.status == 3);
  CHECK_THAT(ended.err, Contains("the linear solver (gmres with lu (petsc)) leaves"));
}

TEST_CASE("a summary stored in format 1 still repeats its run") {
  const Scratch folder;
  const std::string stored = DYNKIN_CASES "/../tests/cli/fixtures/format-1/summary.json";
  const Ended ended =
      Child(Words{program(), "run", stored, "--json", "--out", folder.path()}).wait();
  REQUIRE(ended.status == 0);
  // A linear birth-death chain dies out from 1 with probability death/birth.
  CHECK(at(ended.json(), "starts.0.exits.extinct.probability.value").number() == Approx(0.25));
  CHECK(at(ended.json(), "times.1").number() == 2);
}
