#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "solver/flow/portrait.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;

namespace {

/// From x = 1.
flow::PlanePortrait driven_portrait(const std::string& drift, const std::string& exit,
                                    const std::vector<std::string>& settings = {}) {
  return flow::portray(testing::parse_case(
      "starts = [[1]]\nexits.out = '" + exit +
          "'\n[model]\nvariables = ['x']\nnoise = [{ x = 1 }]\ndrift.x = '" + drift + "'",
      settings));
}

}  // namespace

TEST_CASE("a driven path meets a moving exit, and counts its time from the start") {
  // From t = 2, x = t^2 - 3 meets 17 - t at t = 4.
  const flow::Trajectory path =
      driven_portrait("2*t", "x >= 17 - t", {"solve.start_time=2"}).trajectories.at(0);
  CHECK(path.fate == flow::Fate::exit);
  CHECK(path.times.back() == Approx(2).epsilon(1e-6));
  CHECK(path.points.back()[0] == Approx(13).epsilon(1e-6));
}

TEST_CASE("a driven path misses no short season, and then follows the steady flow") {
  const flow::Trajectory pushed =
      driven_portrait("if(300 < t < 300.01, 200, 0)", "x >= 2").trajectories.at(0);
  CHECK(pushed.times.back() == Approx(300.005).epsilon(1e-7));
  const flow::PlanePortrait treated = driven_portrait("if(t < 5, 2, 7) - x", "x <= 0");
  CHECK(treated.equilibria.isolated.at(0).at[0] == Approx(2));
  CHECK(treated.trajectories.at(0).fate == flow::Fate::equilibrium);
  CHECK(treated.trajectories.at(0).points.back()[0] == Approx(7));
}

TEST_CASE("a periodic path ends on its cycle, or tends to an exit without arriving") {
  // The cycle is 3 + (cos t + sin t)/2.
  const flow::Trajectory cycle =
      driven_portrait("3 + cos(t) - x", "x <= 0", {"model.period=2*pi"}).trajectories.at(0);
  CHECK(cycle.fate == flow::Fate::cycle);
  CHECK(cycle.period == Approx(2 * std::numbers::pi));
  CHECK(cycle.points.back()[0] == Approx(3.5).epsilon(1e-5));
  const flow::Trajectory fading =
      driven_portrait("x*(3*cos(t) - 0.5)", "x <= 0", {"model.period=2*pi"}).trajectories.at(0);
  CHECK(fading.fate == flow::Fate::equilibrium);
  CHECK(fading.points.back()[0] == 0);
}
