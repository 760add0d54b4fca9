#include "mesh/stencil.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <vector>

using namespace dynkin::mesh;

TEST_CASE("stencils on uneven points are exact on polynomials") {
  const std::vector<double> offsets{-2.3, -1, 0.4, 1, 2, 3.5, 4};
  const Stencil stencil = polynomial_stencil(offsets);
  for (int degree = 0; degree < 7; ++degree) {
    std::array<double, 3> sums{};
    for (std::size_t k = 0; k < offsets.size(); ++k) {
      const double u = std::pow(offsets[k] + 1.5, degree);
      sums[0] += stencil.value[k] * u;
      sums[1] += stencil.first[k] * u;
      sums[2] += stencil.second[k] * u;
    }
    CHECK(sums[0] == Approx(std::pow(1.5, degree)).epsilon(1e-11));
    CHECK(sums[1] == Approx(degree * std::pow(1.5, degree - 1)).epsilon(1e-11).margin(1e-12));
    CHECK(sums[2] ==
          Approx(degree * (degree - 1) * std::pow(1.5, degree - 2)).epsilon(1e-11).margin(1e-12));
  }
}

TEST_CASE("the tables hold the textbook weights") {
  CHECK(even_stencil(2, 2).second[0] == Approx(-1.0 / 12));
  CHECK(even_stencil(0, 2).first[0] == Approx(-1.5));
  CHECK(difference_weights(3) == Weights{-1, 3, -3, 1});
}

TEST_CASE("fitted rates are positive, and exact on a line and on the layer") {
  const double velocity = GENERATE(-40.0, -0.3, 1e-7, 2.0, 90.0);
  const double back = GENERATE(1.0, 0.2);
  const double diffusion = 0.7;
  const NeighbourRates rates = fitted_rates({diffusion, velocity}, back, 1);
  CHECK(rates.back > 0);
  CHECK(rates.ahead > 0);
  CHECK(rates.ahead - back * rates.back == Approx(velocity).margin(1e-13));
  CHECK(rates.back * std::expm1(velocity / diffusion * back) ==
        Approx(-rates.ahead * std::expm1(-velocity / diffusion)).epsilon(1e-9));
}

TEST_CASE("the wall rate joins its limits of pure noise and pure drift") {
  CHECK(fitted_wall_rate({0.7, 0}) == Approx(1.4));
  CHECK(fitted_wall_rate({1e-9, 3}) == Approx(3));
  CHECK(fitted_wall_rate({0, -3}) == 0);
  CHECK(fitted_wall_rate({0.7, -3}) > 0);
}
