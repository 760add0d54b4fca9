// The rays' mean time over the solved one tends to 1 as the noise, 1 / N, falls.
#include <catch2/catch.hpp>
#include <cmath>
#include <functional>

#include "solver/backward/backward.hpp"
#include "tests/asymptotics/ray_models.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

struct Family {
  std::vector<EventText> events;
  std::string start;
  std::vector<std::string> exits;
  int size = 0;  ///< the smaller N
  std::string process = "chain";
};

/// At three times the size, the gap must be under half of what it was, and under 5%.
void check_limit(const std::function<Case(int)>& model, int size) {
  std::vector<double> gaps;
  for (const int n : {size, 3 * size}) {
    Case problem = model(n);
    problem.solve.tolerance = 1e-3;
    const rays::WeakNoiseLaw law = law_of(problem);
    const StartOutcome solved =
        backward::solve_exits(problem, {.fields = false, .progress = {}}).starts.at(0);
    CAPTURE(n, law.remark);
    REQUIRE(solved.mean_time.error < 2e-3 * solved.mean_time.value);
    gaps.push_back(std::abs(law.mean_time().value / solved.mean_time.value - 1));
    for (std::size_t k = 0; k < law.shares.size(); ++k)
      CHECK(law.shares[k].value == Approx(solved.exits[k].probability.value).margin(0.005));
  }
  CHECK(gaps[1] < gaps[0] / 2);
  CHECK(gaps[1] < 0.05);
}

void check_limit(const Family& family) {
  CAPTURE(family.events.front().rate, family.exits.front());
  const auto model = [&](int n) {
    return event_model(family.events, family.start, family.exits,
                       {fmt::format("N={}", n), "solve.process=" + family.process});
  };
  check_limit(model, family.size);
}

}  // namespace

TEST_CASE("the rays' time tends to that of chains of one variable") {
  check_limit({{{"3*x", "x = 1"}, {"x", "x = -2"}, {"x^2/N", "x = -1"}}, "'N'", {"x <= 0"}, 100});
  check_limit({{{"x", "x = 2"}, {"x*(x - 1)/N", "x = -2"}}, "'N'", {"x <= 0"}, 80});
  check_limit({{{"N/2", "x = { geometric = 2 }"}, {"x", "x = -1"}}, "'N'", {"x > 2*N + 0.3"}, 100});
  check_limit({{{"5*x^2/(N + x)", "x = 1"}, {"x + x^2/N", "x = -1"}}, "'3*N'", {"x <= 0"}, 40});
  // The threshold stays at 2, however large N is.
  check_limit({{{"2*x^2/(x + 2)", "x = 1"}, {"x + x^2/N", "x = -1"}}, "'N'", {"x <= 0"}, 200});
}

TEST_CASE("the rays' time tends to that of extinctions in the plane") {
  const std::vector<EventText> sir{
      {"N/2", "x = 1"}, {"x/2", "x = -1"}, {"2*x*y/N", "x = -1, y = 1"}, {"y", "y = -1"}};
  check_limit({sir, "'N/2', 'N/4'", {"y <= 0"}, 80});
  check_limit({sir, "'N/2', 'N/4'", {"y <= 0"}, 80, "diffusion"});
  // Both stages of an infection must go, which they do in a corner.
  check_limit({{{"2*y*(1 - (x + y)/N)", "x = 1"}, {"2*x", "x = -1, y = 1"}, {"y", "y = -1"}},
               "'N/6', 'N/3'",
               {"x + y <= 0"},
               48});
}

TEST_CASE("the rays' time tends to that of a chain that overshoots a slanted exit") {
  check_limit({{{"N", "x = 1"}, {"x", "x = -1"}, {"N", "y = 1"}, {"y", "y = -1"}},
               "'N', 'N'",
               {"2*x + 3*y > 7*N"},
               30});
}

TEST_CASE("the rays' time tends to that of Roozen's competitors") {
  check_limit(
      [](int n) {
        return shipped_case("coexistence", {fmt::format("K={}", n), "solve.process=diffusion"});
      },
      120);
}

TEST_CASE("the rates of two mirrored rays add") {
  check_limit([](int n) { return shipped_case("maier-stein", {fmt::format("eps=1/{}", n)}); }, 20);
}

TEST_CASE("the rays' time tends to that of two wells with Stratonovich noise") {
  const auto wells = [](int n) {
    return plane_model("x - x^3 + 0.2*y", "0.1*x - y", {"x >= 1.55", "y <= -0.9"},
                       {"starts=[[-1, 0]]", "model.calculus=stratonovich",
                        fmt::format("model.noise=[{{x = '(1 + 0.1*tanh(x))/sqrt({0})', y = "
                                    "'0.2/sqrt({0})'}}, {{y = '1/sqrt({0})'}}]",
                                    n)});
  };
  check_limit(wells, 10);
}
