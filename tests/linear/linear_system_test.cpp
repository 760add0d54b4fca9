#include "solver/linear/linear_system.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <functional>
#include <random>

#include "solver/linear/partition.hpp"

using namespace dynkin::linear;

namespace {

/// A walk on a lattice that stops on leaving through the first axis's lower end.
RateMatrix lattice_walk(const GridIndex& nodes, int reach,
                        const std::function<double(const GridIndex&, const GridIndex&)>& rate) {
  RateMatrix matrix;
  const Patch all{{0, 0}, nodes};
  all.for_each([&](const GridIndex& from) {
    Patch{from, {1, 1}}.grown(reach, reach, nodes).for_each([&](const GridIndex& to) {
      if ((to[0] == from[0]) == (to[1] == from[1])) return;
      matrix.columns.push_back(static_cast<int>(all.offset(to)));
      matrix.rates.push_back(rate(from, to));
    });
    matrix.offsets.push_back(static_cast<int>(matrix.rates.size()));
    matrix.leak.push_back(from[0] == 0 ? rate(from, {-1, from[1]}) : 0);
    matrix.indices.push_back(from);
  });
  return matrix;
}

Vector product(const RateMatrix& matrix, const Vector& u) {
  Vector result(u.size());
  for (int i = 0; i < matrix.rows(); ++i) {
    result[i] = matrix.leak[i] * u[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      result[i] += matrix.rates[k] * (u[i] - u[matrix.columns[k]]);
    }
  }
  return result;
}

}  // namespace

TEST_CASE("every method recovers a known solution, and the transpose is the adjoint") {
  const int reach = GENERATE(1, 4);
  const auto method = GENERATE(LinearMethod::subtraction_free, LinearMethod::multigrid);
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(0.5, 2);
  const RateMatrix matrix =
      lattice_walk({37, 23}, reach, [&](auto, auto) { return uniform(random); });
  Vector known(matrix.rows());
  for (double& value : known) value = uniform(random);

  const LinearSystem system(matrix, method);
  const Vector source = product(matrix, known);
  const Vector found = system.solve(source);
  double worst = 0;
  for (int i = 0; i < matrix.rows(); ++i) worst = std::max(worst, std::abs(found[i] - known[i]));
  CHECK(worst < 1e-11 + 2 * system.iteration_error());
  if (method == LinearMethod::multigrid) return;
  CHECK(dot(Sharing::alone, system.solve_transposed(known), source) ==
        Approx(dot(Sharing::alone, known, known)).epsilon(1e-11));
}

TEST_CASE("a mean time of 1e190 keeps twelve digits") {
  const int length = 400;
  const RateMatrix matrix = lattice_walk(
      {length, 9}, 1,
      [](const GridIndex& from, const GridIndex& to) { return to[0] > from[0] ? 2.1 : 0.7; });
  const Vector time =
      LinearSystem(matrix, LinearMethod::subtraction_free).solve(Vector(matrix.rows(), 1));
  CHECK(time[0] == Approx((std::pow(3.0, length) - 1) / 1.4).epsilon(1e-12));
}
