#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("simulate writes its estimates, every path's end and a few whole paths") {
  const Scratch folder;
  const Ended ended = run_program({"simulate", shipped("competition"), "--paths", "500", "--seed",
                                   "3", "--until", "9", "--json", "--out", folder.path()});
  REQUIRE(ended.status == 0);
  const Json summary = ended.json();
  CHECK(summary.get("paths").number() == 500);
  CHECK(summary.get("seed").number() == 3);
  CHECK(summary.get("steps").number() > 500 / at(summary, "starts.0.mean_step").number());
  CHECK(summary.get("search_steps").number() > 0);
  CHECK(summary.get("search_steps").number() < summary.get("steps").number() / 3);
  CHECK(std::isnan(at(summary, "starts.0.mean_time.value").number()));

  const std::string exits = content(folder / "exits.csv");
  CHECK_THAT(exits, Catch::StartsWith("start,path,fate,exit,time,x,y\n1,1,"));
  CHECK(occurrences(exits, "\n") == 501);
  CHECK(occurrences(exits, ",exited,x_extinct,") ==
        Approx(500 * at(summary, "starts.0.exits.x_extinct.probability.value").number()));
  CHECK(occurrences(exits, ",time_limit,,9,") ==
        Approx(500 * at(summary, "starts.0.still_inside.value").number()));

  const auto paths = read_vtk(folder / "paths.vtp");
  CHECK(paths->GetNumberOfCells() == 8);
  CHECK(paths->GetPoint(0)[0] == 15);
  CHECK(std::ranges::max(vtk_values(paths, "time")) == 9);
  CHECK(folder.names().contains("exit_times.svg"));
}

TEST_CASE("two ranks simulate the very paths of one") {
  const Scratch one;
  const Scratch two;
  const Words command{program(), "simulate", shipped("competition"), "--paths", "2001", "--json"};
  const Ended shared = Child(two_ranks() + command + Words{"--out", two.path()}).wait();
  REQUIRE(shared.status == 0);
  const std::string seed = shared.json().get("seed").dump();
  const Ended alone = Child(command + Words{"--seed", seed, "--out", one.path()}).wait();
  CHECK(shared.json().get("starts").dump() == alone.json().get("starts").dump());
  CHECK(shared.json().get("steps").number() == alone.json().get("steps").number());
  CHECK((content(one / "exits.csv") == content(two / "exits.csv")));
}

TEST_CASE("totals and exit points reach every file, as text, and the same from two ranks") {
  const Scratch one;
  const Scratch two;
  const Words command{program(),
                      "simulate",
                      shipped("outbreak"),
                      "--paths",
                      "1001",
                      "--seed",
                      "4",
                      "--json",
                      "--set",
                      "N=200",
                      "--set",
                      "solve.exit_points=true",
                      "--set",
                      "totals={ '<b>a,\"b' = 'gamma*I', worth = 'exp(-0.05*t)*I' }"};
  const Ended alone = Child(command + Words{"--out", one.path()}).wait();
  const Ended shared = Child(two_ranks() + command + Words{"--out", two.path()}).wait();
  REQUIRE(alone.status == 0);
  const Json summary = alone.json();
  CHECK(shared.json().get("starts").dump() == summary.get("starts").dump());
  CHECK((content(one / "exit_points.csv") == content(two / "exit_points.csv")));
  CHECK(at(summary, "starts.0.totals.<b>a,\"b.value").number() > 50);
  CHECK_THAT(content(one / "starts.csv"), Contains(R"(,"total_<b>a,""b",)"));
  CHECK_THAT(content(one / "report.html"), Contains("&lt;b&gt;a,") && !Contains("<b>a,"));
  CHECK_THAT(content(one / "exit_points.csv"), Catch::StartsWith("exit,S,I,probability\nminor,"));

  const auto dots = read_vtk(one / "exit_points.vtp");
  const std::vector<double> probability = vtk_values(dots, "probability");
  const std::vector<double> exit = vtk_values(dots, "exit");
  double moment = 0;
  for (int k = 0; k < dots->GetNumberOfPoints(); ++k)
    moment += exit[k] == 2 ? probability[k] * dots->GetPoint(k)[0] : 0;
  CHECK(moment == Approx(at(summary, "starts.0.exits.major.probability.value").number() *
                         at(summary, "starts.0.exits.major.mean_point.0.value").number()));
  CHECK(one.names().contains("exit_points_variable_1.svg"));
}

TEST_CASE("a hopeless simulation ends with status 3") {
  const Scratch folder;
  const Ended ended = run_program({"simulate", shipped("coexistence"), "--set", "K=1000",
                                   "--seconds", "0.2", "--out", folder.path()});
  CHECK(ended.status == 3);
  CHECK_THAT(ended.err, Contains("hopeless") && Contains("dynkin run"));
}

TEST_CASE("cheap paths number 10000 by default, and the summary records that") {
  const Scratch folder;
  const Json summary =
      run_program({"simulate", shipped("competition"), "--json", "--out", folder.path()}).json();
  CHECK(summary.get("paths").number() == 10000);
  CHECK(summary.get("options").get("paths").texts() == Words{"10000"});
}
