// The orders are those of harmonic functions in a wedge. Angles are counted in steps of 3 degrees.
#include "models/geometry/corners.hpp"

#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

namespace {

Corner only_corner(const Case& problem) {
  const std::vector<Corner> corners = find_corners(problem, problem.domain, {2, 5});
  REQUIRE(corners.size() == 1);
  return corners.front();
}

}  // namespace

TEST_CASE("a re-entrant corner of one exit has the order 4/3") {
  const Corner corner = only_corner(brownian_case({0, 0}, {"x >= 2 and y >= 3"}));
  CHECK(corner.at == PlanePoint{2, 3});
  CHECK(corner.alike);
  CHECK(corner.order == Approx(4.0 / 3));
}

TEST_CASE("a corner's angle is measured where the noise is isotropic") {
  // A correlation of 1/2 opens the quadrant to acos(-1/2), whatever the two variances are.
  const Corner corner = only_corner(
      sde_case(xy, {1, 1}, {"0", "0"}, {{"3", "0.2"}, {"0", "0.2*sqrt(3)"}}, {"x <= 0", "y <= 0"}));
  CHECK_FALSE(corner.alike);
  CHECK(corner.order == Approx(1.5));
}

TEST_CASE("an exit that takes over from a wall has the order 1") {
  Case problem = brownian_case({1, 2}, {"y <= 0 and x >= 3"});
  problem.domain[1].lower = 0;
  const Corner corner = only_corner(problem);
  CHECK(corner.at == PlanePoint{3, 0});
  CHECK_FALSE(corner.alike);
  CHECK(corner.order == Approx(1));
}

TEST_CASE("an exit that is only a corner of the domain is known for one") {
  Case problem = brownian_case({1, 2}, {"x + 2*y <= 0"});
  problem.domain[0].lower = problem.domain[1].lower = 0;
  CHECK(only_corner(problem).is_exit);
}

}  // namespace dynkin::geometry
