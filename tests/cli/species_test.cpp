// The commands on a case of three variables, of which a conserved total leaves two or all.
#include <catch2/catch.hpp>
#include <fstream>

#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// Its endemic state has S = 20 and R = 2 I.
std::string write_sirs(const Scratch& folder, const std::string& further_event = "") {
  std::ofstream(folder / "case.toml") << R"(starts = [[20, 10, 20], [20, 10, 35]]
[model]
variables = ["S", "I", "R"]
events = [{ rate = "0.05*S*I", change = { S = -1, I = 1 } },
          { rate = "I", change = { I = -1, R = 1 } },
          { rate = "0.5*R", change = { R = -1, S = 1 } },)"
                                      << further_event << R"(]
[exits]
over = "I <= 0"
[solve]
process = "chain"
tolerance = 1e-3
)";
  return folder.path().string();
}

}  // namespace

TEST_CASE("rays and describe give every variable of a case with a conserved total") {
  const Scratch folder;
  const std::string sirs = write_sirs(folder);
  const Json rays = run_program({"rays", sirs, "--json"}).json();
  CHECK(at(rays, "starts.0.attractor.2").number() == Approx(20));
  CHECK(at(rays, "starts.1.attractor.2").number() == Approx(30));
  double sum = 0;
  for (const Json& entry : at(rays, "starts.1.covariance.2").items()) sum += entry.number();
  CHECK(sum == Approx(0).margin(1e-9));
  CHECK_THAT(content(folder / "results/rays/starts.csv"),
             Catch::StartsWith("S,I,R,") && Contains("\n20,10,35,"));

  const Json description = run_program({"describe", sirs, "--json"}).json();
  CHECK(!at(description, "more_equilibria").is_true());
  CHECK(at(description, "equilibria.0.type").text() == "stable focus");
  CHECK(at(description, "equilibria.0.at.2").number() == Approx(20));
}

TEST_CASE("three variables that stay three have a solid field, and no rays") {
  const Scratch folder;
  const std::string open = write_sirs(folder, R"({ rate = "2*S", change = { S = -1 } })");
  REQUIRE(run_program({"run", open, "--set", "starts=[[4, 2, 3]]"}).status == 0);
  CHECK(vtk_values(read_vtk(folder / "results/run/fields.vtr"), "mean_time").size() > 500);
  CHECK_THAT(content(folder / "results/run/report.html"), Contains("Mean time to leave, at R = 3"));
  const Ended rays = run_program({"rays", open});
  CHECK(rays.status == 2);
  CHECK_THAT(rays.err, Contains("takes one or two variables") && Contains("simulate"));
}
