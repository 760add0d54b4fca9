// describe, riccati and compare.
#include <algorithm>
#include <catch2/catch.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("describe gives the equations, the cut-off, the saddle and the noise-free outcome") {
  const Scratch folder;
  const Ended ended = run_program({"describe", shipped("competition"), "--out", folder.path()});
  CHECK(ended.status == 0);
  CHECK_THAT(ended.out, Contains("0.84*x - (0.4 + 0.01*x + 0.022*y)*x") && Contains("a cut-off") &&
                            Contains("reaches y_extinct at t = 87.05"));
  const Json summary = Json::parse(content(folder / "summary.json")).value();
  CHECK(at(summary, "equilibria.2.type").text() == "saddle");
  // Where the two linear isoclines cross.
  CHECK(at(summary, "equilibria.2.at.0").number() == Approx(352.0 / 43));
  CHECK(at(summary, "sides.1.kind").text() == "cut_off");
  CHECK_THAT(content(folder / "portrait.svg"), Contains("separatrix"));
  CHECK(vtk_values(read_vtk(folder / "trajectories.vtp"), "time").back() ==
        at(summary, "starts.0.time").number());
}

TEST_CASE("describe shows both drifts of a Stratonovich model") {
  const Scratch folder;
  const Json summary = run_program({"describe", shipped("environmental-competition"), "--json",
                                    "--out", folder.path()})
                           .json();
  CHECK(at(summary, "stratonovich_drift.0").text() == "x*(1 - y)");
  // The correction is half of g dg/dx.
  CHECK(at(summary, "drift.0").text() == "x*(1 - y) + 0.1*x");
}

TEST_CASE("riccati writes its numbers and curves") {
  const Scratch folder;
  const Json summary = run_program({"riccati", shipped("four-valleys"), "--set", "D=0.01", "--json",
                                    "--out", folder.path()})
                           .json();
  // The formula (65) of Baxter, McKane and Tarlie, as in the README of the case.
  CHECK(at(summary, "starts.0.exits.east.one_term").number() == Approx(0.78460244).epsilon(1e-7));
  CHECK(read_vtk(folder / "separatrix.vtp")->GetNumberOfCells() == 4);
  const auto levels =
      vtk_values(read_vtk(folder / "contours.vtp"), "probability", vtkDataObject::CELL);
  CHECK(std::ranges::count(levels, 0.9) == 4);
  CHECK(vtk_values(read_vtk(folder / "optimal_paths.vtp"), "action", vtkDataObject::CELL) ==
        std::vector{at(summary, "starts.0.action").number()});
}

TEST_CASE("riccati explains a model without a saddle, with status 2") {
  const Scratch folder;
  const Ended ended = run_program({"riccati", shipped("rotating-well"), "--out", folder.path()});
  CHECK(ended.status == 2);
  CHECK_THAT(ended.err, Contains("needs a saddle") && Contains("stable focus at x = 0, y = 0"));
}

TEST_CASE("compare passes a sound scheme, and catches the bias of Euler's with status 4") {
  const Scratch folder;
  const Words words{"compare", shipped("repulsion"), "--paths", "20000", "--seconds", "1000",
                    "--out",   folder.path()};
  const Ended sound = run_program(words);
  CHECK(sound.status == 0);
  CHECK_THAT(sound.out, Contains("agrees with diffusion") && Contains("has no events"));

  const Ended biased = run_program(words + Words{"--euler", "0.1"});
  CHECK(biased.status == 4);
  CHECK_THAT(biased.out, Contains("DISAGREES with diffusion"));
  CHECK_THAT(content(folder / "comparison.csv"),
             Catch::StartsWith("x,quantity,exit,time,method,value,error,against,gap,") &&
                 Contains(",disagrees,"));
}
