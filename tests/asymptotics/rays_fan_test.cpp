// The fans and the confidence contours.
#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/asymptotics/rays/rays.hpp"
#include "tests/asymptotics/ray_models.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::rays;
using namespace dynkin::testing;

namespace {

/// The widest gap between the ends of neighbouring rays, as a multiple of the mean gap.
double unevenness(const AttractorRays& rays) {
  double widest = 0;
  double sum = 0;
  for (std::size_t k = 0; k < rays.fan.size(); ++k) {
    const PlanePoint& a = rays.fan[k].back().at;
    const PlanePoint& b = rays.fan[(k + 1) % rays.fan.size()].back().at;
    const double gap = std::hypot((a[0] - b[0]) / std::sqrt(rays.covariance[0][0]),
                                  (a[1] - b[1]) / std::sqrt(rays.covariance[1][1]));
    widest = std::max(widest, gap);
    sum += gap;
  }
  return widest * static_cast<double>(rays.fan.size()) / sum;
}

}  // namespace

TEST_CASE("the contours of a slow-fast well are the level curves of its potential") {
  // The gradient flow of U = 0.005 x^2 + (y - 0.02 x^2)^2 / 2, a bent valley in which Q = 8 U.
  const Case valley = plane_model("0.04*x*(y - 0.02*x^2) - 0.01*x", "0.02*x^2 - y", {"x >= 12"});
  const AttractorRays rays = solve_rays(valley).attractors.at(0);
  REQUIRE(rays.contours.size() == 3);
  for (const ConfidenceContour& contour : rays.contours) {
    CHECK(contour.action == Approx(-std::log(1 - contour.level)));
    REQUIRE(contour.lines.size() == 1);
    const std::vector<PlanePoint>& line = contour.lines[0];
    CHECK(line.front() == line.back());
    double worst = 0;
    for (const auto& [x, y] : line) {
      const double action = 0.04 * x * x + 4 * std::pow(y - 0.02 * x * x, 2);
      worst = std::max(worst, std::abs(action / contour.action - 1));
    }
    CHECK(worst < 0.01);
    CHECK(std::ranges::max(line)[0] == Approx(5 * std::sqrt(contour.action)).epsilon(0.01));
  }
  CHECK(rays.fan.size() == 24);
  CHECK(unevenness(rays) < 1.2);
}

TEST_CASE("an exit cuts the contours that reach it") {
  const AttractorRays rays = solve_rays(shipped_case("coexistence")).attractors.at(0);
  CHECK(rays.contours[0].lines.at(0).front() == rays.contours[0].lines.at(0).back());
  for (const std::vector<PlanePoint>& line : rays.contours[2].lines) {
    CHECK(line.front() != line.back());
    CHECK(
        std::ranges::all_of(line, [](const PlanePoint& p) { return std::min(p[0], p[1]) > 4.9; }));
  }
  CHECK_FALSE(rays.contours[2].lines.empty());
}

TEST_CASE("the initial value fan bunches, and the boundary value fan does not") {
  const Case problem = shipped_case("coexistence", {"K=200"});
  const RayOptions shooting{.fan = FanKind::initial_value, .radius = 0.01, .progress = {}};
  const AttractorRays bunched = solve_rays(problem, shooting).attractors.at(0);
  CHECK(unevenness(solve_rays(problem).attractors.at(0)) < 1.1);
  CHECK(unevenness(bunched) > 4);
  CHECK(bunched.fan.at(0).back().action == Approx(0.95 * bunched.time_exponent.value));
}

TEST_CASE("with one variable, a confidence region is an interval") {
  // The law is normal, with mean 1 and standard deviation 0.1.
  const AttractorRays rays = solve_rays(line_model("2 - 2*x", "0.2", "x >= 3")).attractors.at(0);
  const ConfidenceContour& contour = rays.contours.at(1);
  REQUIRE(contour.lines.size() == 2);
  CHECK(contour.lines[0].at(0)[0] == Approx(1.196).margin(5e-4));
  CHECK(contour.lines[1].at(0)[0] == Approx(0.804).margin(5e-4));
}

TEST_CASE("a contour has a corner where rays cross") {
  // By symmetry the corner lies on the axis. Its x is a regression value, with no outside
  // reference.
  const AttractorRays rays = solve_rays(shipped_case("maier-stein")).attractors.at(0);
  const std::vector<PlanePoint>& line = rays.contours.at(1).lines.at(0);
  for (const PlanePoint& end : {line.front(), line.back()}) {
    CHECK(end[0] == Approx(-0.34).margin(0.02));
    CHECK(end[1] == Approx(0).margin(0.01));
  }
}
