#include "models/geometry/jump_list.hpp"

#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <cmath>

#include "models/geometry/box.hpp"
#include "models/geometry/invariant_line.hpp"
#include "models/geometry/weak_noise.hpp"
#include "models/law_mass.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;

namespace {

/// Of the rate 1.5, from x = 6 and y = 4.
Case one_event(const std::string& change, const std::string& exit) {
  return testing::parse_case(fmt::format(R"(starts = [[6, 4]]
    solve.process = "chain"
    model = {{ variables = ["x", "y"], events = [{{ rate = "1.5", change = {{ {} }} }}] }}
    exits.out = "{}")",
                                         change, exit));
}

double listed_rate(const Case& problem) {
  geometry::JumpList list(problem);
  double total = 0;
  for (const geometry::Jump& jump : list.from(problem.starts[0])) total += jump.rate;
  return total;
}

}  // namespace

TEST_CASE("a few atoms give a wide law's generating function") {
  using Kind = Law::Kind;
  const int gauss_points = GENERATE(0, 6);
  const auto generating = [&](const CountLaw& law, double s) {
    const double stretch = 1 / s;
    const std::vector<Atom> atoms =
        atoms_of(law, {1e-24, [&](double first, double last) { return last - first < stretch; }, 1,
                       gauss_points});
    CHECK(atoms.size() < 3000);
    double sum = 0;
    for (const auto& [count, mass] : atoms) sum += mass * std::exp(-s * (count - law.mean()));
    return std::log(sum) - s * law.mean();
  };
  const double s = 7e-4;
  const double loss = -std::expm1(-s);
  CHECK(generating({Kind::poisson, 3e6}, s) == Approx(-3e6 * loss).epsilon(0).margin(1e-9));
  CHECK(generating({Kind::binomial, 1e7, 0.3}, s) ==
        Approx(1e7 * std::log1p(-0.3 * loss)).epsilon(0).margin(1e-9));
  CHECK(generating({Kind::geometric, 1000}, s) == Approx(-std::log1p(1000 * loss)).epsilon(1e-9));
  CHECK(generating({Kind::negative_binomial, 400, 0.3}, s) ==
        Approx(-0.3 * std::log1p(400 / 0.3 * loss)).epsilon(1e-9));
}

TEST_CASE("a random jump across a side happens only into an exit") {
  const std::string change = "x = { geometric = 3, scale = -1 }";
  CHECK(listed_rate(one_event(change, "x <= 0")) == Approx(1.5));
  CHECK(listed_rate(one_event(change, "y >= 9")) == Approx(1.5 * (1 - std::pow(0.75, 7))));
}

TEST_CASE("a jump that a chain cannot make is refused, with its state") {
  const auto listed = [](const char* change) { return listed_rate(one_event(change, "x <= 0")); };
  CHECK_THROWS_WITH(listed("x = '-x/4'"),
                    Catch::Contains("whole") && Catch::Contains("x = 6, y = 4"));
  CHECK_THROWS_WITH(listed("x = { binomial = ['x', 'y/3'] }"), Catch::Contains("between 0 and 1"));
  CHECK_THROWS_WITH(listed("x = { poisson = 'y - x' }"), Catch::Contains("not negative"));
  CHECK_THROWS_WITH(listed("x = { normal = [0, 1] }"), Catch::Contains("normal"));
  CHECK(listed("x = '-0.1*x*5'") == 1.5);
}

TEST_CASE("a random jump can pass a band, and a side that fixed jumps would keep") {
  const auto top = [](const char* exit) {
    return geometry::enclosing_box(one_event("x = { poisson = 2 }, y = -1", exit))[0].upper;
  };
  CHECK(top("x >= 20") == 20);
  CHECK(std::isinf(top("x >= 20 and x <= 5000")));
}

TEST_CASE("varying jumps and further noise decide whether a line is invariant") {
  const auto has_line = [](const Case& problem) {
    return geometry::invariant_line(problem, problem.starts[0]).has_value();
  };
  CHECK(has_line(one_event("x = '-ceil(x/2)', y = 'ceil(x/2)'", "x <= 0")));
  CHECK(has_line(one_event("x = { poisson = 2 }", "x >= 20")));
  CHECK_FALSE(has_line(one_event("x = { poisson = 2 }, y = { poisson = 2 }", "x >= 20")));
  Case noisy = one_event("x = -1", "x <= 0");
  noisy.model = jump_model(noisy.model.variables, noisy.model.events, {{0, 0.3}});
  CHECK_FALSE(has_line(noisy));
}

TEST_CASE("the weak-noise moments of random jumps are those of the listed ones") {
  const Case problem = one_event(
      GENERATE("x = { binomial = [3, 0.2], scale = -2 }, y = { poisson = 0.7 }",
               "x = { negative_binomial = [2, 0.6] }, y = -1", "x = 2, y = { geometric = 1.5 }"),
      "x <= 0");
  const std::array<Expression, 2> p{0.07, -0.2};
  double growth = 0;
  double cube = 0;
  geometry::JumpList list(problem);
  for (const auto& [change, rate, event] : list.from(problem.starts[0])) {
    const double tilt = 0.07 * change[0] - 0.2 * change[1];
    growth += rate / 1.5 * std::exp(tilt);
    cube += rate / 1.5 * tilt * tilt * tilt;
  }
  const Event& event = problem.model.events[0];
  CHECK(geometry::cumulant_function(event, p).value() == Approx(std::log(growth)).epsilon(1e-10));
  CHECK(geometry::third_moment(event, p).value() == Approx(cube).epsilon(1e-10));
}
