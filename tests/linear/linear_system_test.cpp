#include "solver/linear/linear_system.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <functional>
#include <random>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/dense_elimination.hpp"
#include "solver/linear/line_multigrid.hpp"
#include "solver/linear/partition.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/threads.hpp"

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

TEST_CASE("a Krylov method of the user's multiplies by the rates, and by their transpose") {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> uniform(0.5, 2);
  RateMatrix matrix = lattice_walk({19, 13}, 2, [&](auto, auto) { return uniform(random); });
  matrix.sharing = Sharing::all_ranks;
  const Vector shift(matrix.rows(), 0.07);
  const Vector source(matrix.rows(), 0.3);
  const LinearSystem direct(matrix, LinearMethod::subtraction_free, shift);
  dynkin::ranks::set_petsc_options({"-ksp_type", "gmres"});
  const LinearSystem iterated(matrix, LinearMethod::subtraction_free, shift);
  dynkin::ranks::set_petsc_options({});
  REQUIRE(iterated.description() == "gmres with subtraction-free lu");
  CHECK(iterated.solve(source)[40] == Approx(direct.solve(source)[40]).epsilon(1e-10));
  CHECK(iterated.solve_transposed(source)[40] ==
        Approx(direct.solve_transposed(source)[40]).epsilon(1e-10));
}

TEST_CASE("a cycle of line multigrid gains a factor of 5, whichever axis has the larger rates") {
  const GridIndex nodes = GENERATE(GridIndex{65, 65}, GridIndex{48, 130}, GridIndex{200, 37});
  CAPTURE(nodes);
  // Across the grid the ratio of the rates goes from 1e-3 to 1e3, and both axes have a drift.
  const RateMatrix matrix = lattice_walk(nodes, 1, [&](const GridIndex& from, const GridIndex& to) {
    const int axis = from[0] != to[0] ? 0 : 1;
    const double grading = std::pow(1e3, 1.0 * from[1 - axis] / nodes[1 - axis]);
    return grading * (to[axis] > from[axis] ? 0.68 : 0.7);
  });
  const LineMultigrid multigrid(matrix, LineMultigrid::layout_of(matrix).value(), {});
  std::mt19937 random(3);
  Vector error(matrix.rows());
  for (double& value : error) value = std::uniform_real_distribution(0.0, 1.0)(random);
  for (int cycle = 0; cycle < 6; ++cycle) {
    Vector correction(error.size());
    multigrid.apply(product(matrix, error), correction);
    std::ranges::transform(error, correction, error.begin(), std::minus{});
  }
  CHECK(largest_magnitude(Sharing::alone, error) < std::pow(5, -6));
}

TEST_CASE("a grid with long links is left to algebraic multigrid") {
  const auto solver_for = [](int reach) {
    const RateMatrix matrix = lattice_walk({37, 23}, reach, [](auto, auto) { return 1.3; });
    return LinearSystem(matrix, LinearMethod::multigrid).description();
  };
  CHECK(solver_for(1) == "gmres with line multigrid");
  CHECK(solver_for(9) == "gmres with hypre");
}

TEST_CASE("the factors have the same digits on any number of threads") {
  std::mt19937 random(11);
  std::uniform_real_distribution<double> uniform(0.5, 2);
  const RateMatrix matrix =
      lattice_walk({110, 90}, 4, [&](auto, auto) { return uniform(random); });  // fronts of 360
  const Vector source(matrix.rows(), 0.3);
  const auto solutions = [&](int threads) {
    const ThreadScope scope(threads);
    const LinearSystem system(matrix, LinearMethod::subtraction_free);
    return std::pair(system.solve(source), system.solve_transposed(source));
  };
  const auto alone = solutions(1);
  CHECK(product(matrix, alone.first)[5000] == Approx(0.3).epsilon(1e-9));
  for (const int threads : {2, 3, 8}) {
    const bool is_same = solutions(threads) == alone;
    CHECK(is_same);
  }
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

TEST_CASE("a factorisation or an iteration can be cancelled part of the way through") {
  const auto method = GENERATE(LinearMethod::subtraction_free, LinearMethod::multigrid);
  const RateMatrix matrix = lattice_walk({37, 23}, 1, [](auto, auto) { return 1.3; });
  const auto solve = [&] { return LinearSystem(matrix, method).solve(Vector(matrix.rows(), 1)); };
  int asked = 0;
  int fatal = -1;
  const Limits limits{.interrupted = [&] { return ++asked == fatal; }};
  const Vector whole = within(limits, solve);
  for (const int question : {1, asked / 2, asked - 4}) {
    asked = 0;
    fatal = question;
    CHECK_THROWS_WITH(within(limits, solve), "the run was interrupted");
    CHECK(asked == question);
  }
  CHECK_THROWS_WITH(within({Clock::now() - std::chrono::seconds(1)}, solve),
                    "the time allowed ran out");
  CHECK(solve() == whole);
}

TEST_CASE("a budget within a caller's limits keeps the caller's interrupt") {
  const LimitScope caller({no_deadline, [] { return true; }});
  CHECK(within({deadline_in(1e6)}, is_cancelled));
  CHECK(within({}, is_cancelled));
  CHECK_FALSE(within({no_deadline, [] { return false; }}, is_cancelled));
}

TEST_CASE("a large front is eliminated in panels, between which it can be cancelled") {
  // With every rate and leak 1, eliminating all but m of n states leaves the rates (n + 1) / (m +
  // 1).
  const int k = 30;
  const int m = 1100;
  const int n = k + m;
  Vector entries;
  const auto eliminate_front = [&] {
    entries.assign(static_cast<std::size_t>(n) * n, -1);
    Vector row_sums(n, 1);
    const DenseBlock a{entries.data(), n};
    eliminate({k, m, a, a.from(0, k), a.from(k, 0), a.from(k, k)}, row_sums.data());
  };
  eliminate_front();
  double worst = 0;
  for (int j = k; j < n; ++j) {
    for (int i = k; i < n; ++i) {
      if (i != j)
        worst =
            std::max(worst, std::abs(DenseBlock{entries.data(), n}(i, j) + (n + 1.0) / (m + 1)));
    }
  }
  CHECK(worst < 1e-13);
  CHECK_THROWS_AS(within({.interrupted = [] { return true; }}, eliminate_front), Cancelled);
}
