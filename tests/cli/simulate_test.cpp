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
