#include <catch2/catch.hpp>

#include "tests/cli/program.hpp"

using namespace dynkin::testing;

TEST_CASE("sensitivity ranks the parameters, and writes them") {
  const Scratch folder;
  const std::string out = folder.path() / "out";
  const Words command{
      "sensitivity", shipped("competition"), "--set", "solve.process=diffusion", "--out", out};
  const Ended ended = run_program(command + Words{"--parameters", "b1, b2"});
  REQUIRE(ended.status == 0);
  CHECK(ended.out.find("probability of x_extinct   b2") != std::string::npos);
  CHECK(content(out + "/sensitivity.csv")
            .starts_with("x,y,answer,parameter,value,derivative,derivative_error,elasticity,"
                         "elasticity_error"));
  CHECK(occurrences(content(out + "/report.html"), "What moves the mean time") > 0);
  CHECK(occurrences(content(out + "/paths.svg"), "to x_extinct") == 1);

  for (const Words& launcher : {Words{}, two_ranks()}) {
    const Json summary =
        Child(launcher + Words{program()} + command + Words{"--json"}).wait().json();
    CHECK(at(summary, "starts.0.derivatives.b1.mean_time.value").number() ==
          Approx(15.985118692).epsilon(2e-5));
    CHECK(at(summary, "starts.0.derivatives.b1.exits.x_extinct.probability.value").number() ==
          Approx(-1.783167884).epsilon(2e-5));
  }
  CHECK(run_program(command + Words{"--parameters", "b3"}).status == 2);
}

TEST_CASE("every command takes a case with totals and exit points") {
  const Scratch folder;
  const std::string out = folder.path() / "out";
  const Words asked{shipped("competition"),
                    "--set",
                    "solve.process=chain",
                    "--set",
                    "totals.births=b1*x",
                    "--set",
                    "solve.exit_points=true",
                    "--out",
                    out};
  REQUIRE(run_program(Words{"run"} + asked).status == 0);
  CHECK(content(out + "/exit_points.csv").starts_with("exit,x,y,probability"));
  CHECK(occurrences(content(out + "/starts.csv"), "total_births,total_births_error") == 1);

  const Ended compared = run_program(Words{"compare"} + asked + Words{"--paths", "4000"});
  CHECK(compared.status == 0);
  CHECK(occurrences(compared.out, "births") > 0);

  REQUIRE(
      run_program(Words{"sweep"} + asked + Words{"--vary", "b2=0.8,0.9", "--method", "sensitivity"})
          .status == 0);
  CHECK(occurrences(content(out + "/sweep.csv"), "d_total_births_by_b1,") == 1);

  const Ended mode = run_program(Words{"qsd"} + asked);
  CHECK(mode.status == 0);
  CHECK(occurrences(mode.err, "qsd leaves out [totals] and solve.exit_points") == 1);
}
