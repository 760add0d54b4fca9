#include <algorithm>
#include <catch2/catch.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("rays writes its numbers, its fan and its contours") {
  const Scratch folder;
  const Json summary =
      run_program({"rays", shipped("mutualism"), "--rays", "10", "--json", "--out", folder.path()})
          .json();
  // The independent values of tests/asymptotics: rays by collocation, and a closed form.
  CHECK(at(summary, "starts.0.attractor.1").number() == Approx(50));
  CHECK(at(summary, "starts.0.exits.x_low.action.value").number() == Approx(7.7380505));
  CHECK(at(summary, "starts.0.exits.x_low.point.1").number() == Approx(36.921885));
  CHECK(at(summary, "starts.0.exits.y_low.gaussian_action").number() == Approx(7.61811));
  // The limit of the solved prefactor; at this size the solved time itself is 2209.
  CHECK(at(summary, "starts.0.mean_time.value").number() == Approx(1692.2).epsilon(1e-4));
  CHECK(at(summary, "starts.0.exits.y_low.probability.value").number() ==
        Approx(0.1446).epsilon(1e-3));
  CHECK_THAT(content(folder / "starts.csv"),
             Contains("mean_time_error") && Contains("probability_y_low"));
  const auto exits = vtk_values(read_vtk(folder / "rays.vtp"), "exit", vtkDataObject::CELL);
  CHECK(exits.size() == 12);
  CHECK(std::ranges::count(exits, -1) == 10);
  CHECK(vtk_values(read_vtk(folder / "contours.vtp"), "level", vtkDataObject::CELL) ==
        std::vector{0.5, 0.95, 0.99});
  CHECK_THAT(content(folder / "rays.svg"),
             Contains("95% region") && Contains("best path to x_low"));
}

TEST_CASE("rays ends with status 2 without an attractor, and 3 short of the tolerance") {
  const Scratch folder;
  const Ended refused = run_program({"rays", shipped("repulsion"), "--out", folder.path()});
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, Contains("rays need an attractor"));
  const Ended strict = run_program(
      {"rays", shipped("sis-epidemic"), "--set", "solve.tolerance=1e-13", "--out", folder.path()});
  CHECK(strict.status == 3);
  CHECK_THAT(strict.err, Contains("did not meet the tolerance"));
}
