#include "mesh/axis.hpp"

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <numeric>

using namespace dynkin::mesh;

namespace {

Axis axis_refined_at_a_third(const AxisMap& map, int cells) {
  std::vector<double> wanted(30, 1);
  wanted[10] = 25;
  std::vector<double> indices(31);
  std::iota(indices.begin(), indices.end(), 0);
  return {Axis(map, 30).regraded(indices, wanted, {40}), cells};
}

}  // namespace

TEST_CASE("the metric terms of a graded axis are the derivatives of its nodes") {
  const Stretch stretch{{3, 2, 1}, {{7, 0.1, 0.5}}, {{0, false, 2, GENERATE(0.0, 4.0)}}};
  const Axis axis = axis_refined_at_a_third({1e-6, 90, stretch, {}}, 4000);
  const std::vector<double>& x = axis.nodes();
  for (int i = 200; i < 4000; i += 190) {
    CHECK(axis.spacing(i) == Approx((x[i + 1] - x[i - 1]) / 2).epsilon(1e-4));
    CHECK(axis.bend(i) == Approx((x[i + 1] - 2 * x[i] + x[i - 1]) / axis.spacing(i)).margin(1e-6));
    CHECK(axis.index_of(axis.position(i + 0.37)) == Approx(i + 0.37).epsilon(1e-10));
  }
}

TEST_CASE("grading puts the small cells where they were asked for") {
  const AxisMap even{0, 1, {{0, 1e6, 1}, {}, {}}, {}};
  const Axis axis = axis_refined_at_a_third(even, 60);
  CHECK(axis.spacing(static_cast<int>(axis.index_of(0.35))) < 0.3 / 60);
  CHECK(axis.spacing(static_cast<int>(axis.index_of(0.9))) > 1.0 / 60);
}

TEST_CASE("an axis can span 120 decades") {
  const Axis axis({1e-60, 1e60, {{1, 1, 1}, {}, {{0, false, 1, 0}}}, {}}, 100);
  CHECK(std::ranges::adjacent_find(axis.nodes(), std::greater_equal()) == axis.nodes().end());
  for (const int i : {1, 50, 99}) CHECK(axis.index_of(axis.nodes()[i]) == Approx(i).epsilon(1e-10));
}
