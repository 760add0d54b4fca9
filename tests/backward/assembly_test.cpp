// The generators themselves, applied to functions whose image is known in closed form.

#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/chain/lattice.hpp"
#include "solver/backward/generator/moments.hpp"
#include "tests/backward/checks.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// Nodes evenly spaced from side to side, with unequal spacings on the two axes.
Grid even_grid(const Region& region, int across, int up) {
  const auto axis = [&](int k, int cells) {
    return Axis({region.box()[k].lower, region.box()[k].upper, {{0, 1e9, 1}, {}, {}}, {}}, cells);
  };
  return {axis(0, across), axis(1, up)};
}

/// The largest miss of L u on the live rows, where u also gives the values on the exits.
double largest_residual(const Case& problem, int order, const std::string& function) {
  const Region region(problem);
  const Discretisation made = discretise_diffusion(region, even_grid(region, 30, 26), {order});
  const Expression u = parse_formula(function, outline({"x", "y"}, {0, 0}, {}).symbols);
  Expression image = 0;
  for (const int i : {0, 1}) {
    image = image + problem.model.drift[i] * derivative(u, i);
    for (const int j : {0, 1})
      image = image + 0.5 * problem.model.covariance[i][j] * derivative(derivative(u, i), j);
  }
  const RateMatrix& matrix = made.generator.matrix;
  Vector values(matrix.rows());
  Vector misses(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) values[i] = evaluate(u, made.point_of_row(i));
  for (int i = 0; i < matrix.rows(); ++i) {
    misses[i] = -evaluate(image, made.point_of_row(i));
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
      misses[i] += matrix.rates[k] * (values[matrix.columns[k]] - values[i]);
  }
  for (const Outflow& outflow : made.generator.outflows)
    misses[outflow.row] += outflow.rate * (evaluate(u, outflow.at) - values[outflow.row]);
  return largest_magnitude(Sharing::alone, made.generator.on_live_rows(misses));
}

}  // namespace

TEST_CASE("each order is exact on polynomials up to the exits, and on no higher ones") {
  const int order = GENERATE(4, 6, 8);
  const Case box = Sketch{"0.3, 0.2",
                          "drift = { x = '0.03 - 0.05*y', y = '0.04*x' }, "
                          "covariance = [['1.7 + x', '0.4*y'], ['0.4*y', 2.3]]",
                          "out = 'x <= -1 or x >= 2 or abs(y) >= 0.7'"}
                       .read();
  const auto of_degree = [&](int degree) {
    return largest_residual(box, order, fmt::format("(0.3*x - 0.9*y + 0.2)^{}", degree));
  };
  CHECK(of_degree(order - 1) < 1e-10);
  CHECK(of_degree(order + 2) > 1e-7);
}

TEST_CASE("stencils pass through the points where a curved exit cuts the grid lines") {
  const Case disc = Sketch{"0.3, 0.2",
                           "drift = { x = 0, y = 0 }, noise = [{ x = 1.3 }, { y = 0.6 }]",
                           "rim = 'x^2 + 2*y^2 >= 0.93'",
                           {"domain.x=[-1, 1]", "domain.y=[-1, 1]"}}
                        .read();
  CHECK(largest_residual(disc, 8, "(0.7*x - 0.9*y + 0.2)^4") < 1e-8);
}

TEST_CASE("the pilot scheme has no negative rate, however strong the drift and the correlation") {
  const Case problem = Sketch{"0.3, 0.2",
                              "drift = { x = '40*y', y = '-70*x' }, "
                              "covariance = [[0.02, -0.029], [-0.029, 0.045]]",
                              "out = 'x^2 + y^2 >= 0.8'",
                              {"domain.x=[-1, 1]", "domain.y=[-0.5, 1]"}}
                           .read();
  const Region region(problem);
  const auto least_rate = [&](const Scheme& scheme) {
    return std::ranges::min(
        discretise_diffusion(region, even_grid(region, 30, 26), scheme).generator.matrix.rates);
  };
  CHECK(least_rate(pilot_scheme) >= 0);
  CHECK(least_rate({8}) < 0);
}

TEST_CASE("a chain of three variables has the states and the mean time of its stages") {
  // Two individuals pass through stages of rates 2, 3 and 5. One's survival is a sum of
  // exponentials, and the mean time is the integral of the chance that either is left.
  const Case problem = chain_case({"a", "b", "c"}, {2, 0, 0},
                                  {{"2*a", {-1, 1, 0}}, {"3*b", {0, -1, 1}}, {"5*c", {0, 0, -1}}},
                                  {"a + b + c <= 0"});
  const StateSpace space = reachable_states(problem, PerSide<LatticeSide>(3), 100).value();
  CHECK(space.size() == 10);
  CHECK_FALSE(reachable_states(problem, PerSide<LatticeSide>(3), 8));
  const Discretisation chain = discretise_chain(problem, space);
  const Moments moments = solve_moments(chain, {chain.generator.matrix, chain.method});
  const auto either = [](double t) {
    const double one = 5 * std::exp(-2 * t) - 5 * std::exp(-3 * t) + std::exp(-5 * t);
    return one * (2 - one);
  };
  CHECK(chain.at_starts(moments.mean_time)[0] == Approx(integral(either, 0, 20)).epsilon(1e-10));
}
