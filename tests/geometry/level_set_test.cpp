// Derivatives and intersections worked by hand.
#include "models/geometry/level_set.hpp"

#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

TEST_CASE("a level set has exact derivatives") {
  const LevelSet surface(formula("3*x^2*y + 5*y*z^3 - 7*x*z"), 3);
  const State at{2, -1, 0.5};
  CHECK(surface.value(at) == -19.625);
  CHECK(surface.tangent(at).gradient == State{-15.5, 12.625, -17.75});
  CHECK(surface.hessian(at) == std::vector<State>{{-6, 12, -7}, {12, 0, 3.75}, {-7, 3.75, -15}});
  CHECK_FALSE(surface.is_flat());
  CHECK(LevelSet(formula("2*x - z/3 + 1"), 3).is_flat());
}

TEST_CASE("projection onto a sphere is radial") {
  const LevelSet sphere(formula("(x - 1)^2 + y^2 + z^2 - 9"), 3);
  check_near(projection(sphere, {3, 4, -4}).value(), {2, 2, -2});
  check_near(projection(sphere, {3, 4, -4}, -6.75).value(), {1.5, 1, -1});
  CHECK_FALSE(projection(sphere, {1, 0, 0}));
  CHECK_FALSE(projection(sphere, {3, 4, -4}, -10));
}

TEST_CASE("two surfaces meet at the point nearest the seed") {
  const LevelSet first(formula("x + 2*y - 5"), 3);
  check_near(intersection(first, LevelSet(formula("3*x - y - 1"), 3), {9, -4, 7}).value(),
             {1, 2, 7});
  CHECK_FALSE(intersection(first, LevelSet(formula("0.1*x + 0.2*y"), 3), {9, -4, 7}));

  const LevelSet circle(formula("(x - 3)^2 + y^2 - 25"), 2);
  const LevelSet side(formula("x"), 2);
  const State corner = intersection(circle, side, {0.7, 2.9}).value();
  CHECK(corner[0] == 0);
  CHECK(corner[1] == Approx(4).epsilon(1e-13));
  check_near(intersection(circle, side, {0.7, -2.9}, 144, -2).value(), {-2, -12});
}

}  // namespace dynkin::geometry
