#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

backward::ExitSolution with_exit_points(Sketch sketch, const std::string& starts = "") {
  sketch.settings.emplace_back("solve.exit_points=true");
  if (!starts.empty()) sketch.settings.push_back("starts=" + starts);
  return converged_solution(sketch.read(), true);
}

double chance_up_to(const ExitLaw& law, int variable, double value) {
  double sum = 0;
  for (std::size_t p = 0; p < law.points.size(); ++p)
    sum += law.points[p][variable] <= value ? law.probability[p] : 0;
  return sum;
}

}  // namespace

TEST_CASE("a walk leaves a strip where optional stopping says") {
  // x - 0.4 t is a martingale of variance 4 t, and y leaves [0, 1] from 1/2 at a time of mean 1/4
  // and variance 1/24.
  const ExitOutcome top =
      with_exit_points({"2, 0.5", "drift = { x = 0.4, y = 0 }, noise = [{ x = 2 }, { y = 1 }]",
                        "top = 'y >= 1', bottom = 'y <= 0'"})
          .starts[0]
          .exits[0];
  check_covers(top.mean_point[0], 2.1, 3e-6);
  check_covers(top.sd_point[0], std::sqrt(1 + 0.16 / 24), 4e-6);
  CHECK(top.mean_point[1].value == 1);
  CHECK(top.sd_point[1].value == 0);
  CHECK(chance_up_to(top.law, 0, INFINITY) == Approx(0.5));
  CHECK(std::ranges::min(top.law.probability) > 0);
}

TEST_CASE("a walk leaves a disc by the harmonic measure") {
  // x, y and x^2 - y^2 are martingales.
  const ExitOutcome rim =
      with_exit_points({"0.3, 0.4", planar_walk, "rim = 'x^2 + y^2 >= 1'"}).starts[0].exits[0];
  check_covers(rim.mean_point[0], 0.3, 1e-6);
  check_covers(rim.mean_point[1], 0.4, 1e-6);
  check_covers(rim.sd_point[0], std::sqrt((1 + 0.09 - 0.16) / 2 - 0.09), 1e-6);
}

TEST_CASE("a geometric jump overshoots an exit geometrically") {
  const ExitOutcome over =
      with_exit_points({"0",
                        "events = [{ rate = 2, change = { x = { geometric = 3 } } }]",
                        "over = 'x >= 10'",
                        {"solve.process=chain"}})
          .starts[0]
          .exits[0];
  check_covers(over.mean_point[0], 13, 1e-5);
  check_covers(over.sd_point[0], std::sqrt(12), 1e-4);
  CHECK(chance_up_to(over.law, 0, 11) == Approx(1 - 9.0 / 16));
}

TEST_CASE("an exit at a fixed time gives the state at that time") {
  const ExitOutcome end =
      with_exit_points({"1", line_sde("-0.5*x", "0.7"), "end = 't >= 2'"}).starts[0].exits[0];
  check_covers(end.mean_point[0], std::exp(-1), 1e-6);
  check_covers(end.sd_point[0], 0.7 * std::sqrt(1 - std::exp(-2)), 1e-6);
}

TEST_CASE("a periodic chain has the law of its exit point") {
  // Whatever the season, it goes down by 1 or 2 alike, so from 2 it ends at -1 with chance 1/4.
  const ExitOutcome end =
      with_exit_points(
          {"2",
           "period = 1, events = [{ rate = '0.2 + 0.1*sin(2*pi*t)', change = { x = -1 } }, "
           "{ rate = '0.2 + 0.1*sin(2*pi*t)', change = { x = -2 } }]",
           "end = 'x <= 0'",
           {"solve.process=chain", "domain.x=[-5, 5]"}})
          .starts[0]
          .exits[0];
  check_covers(end.mean_point[0], -0.25, 1e-6);
  CHECK(chance_up_to(end.law, 0, -1) == Approx(0.25).epsilon(1e-4));
}

TEST_CASE("the part of a random start inside an exit leaves where it is") {
  const ExitOutcome end = with_exit_points({"1, 0",
                                            "events = [{ rate = 'x', change = { x = -1, y = 1 } }]",
                                            "gone = 'x <= 0'",
                                            {"solve.process=chain"}},
                                           "[[{ poisson = 2 }, 0]]")
                              .starts[0]
                              .exits[0];
  check_covers(end.mean_point[1], 2, 3e-6);
  check_covers(end.sd_point[1], std::sqrt(2), 3e-6);
  CHECK(chance_up_to(end.law, 1, 1) == Approx(3 * std::exp(-2)));
}

TEST_CASE("a Cauchy exit point has no moments, and no law from a cut-off") {
  const backward::ExitSolution solution =
      with_exit_points({"0, 1", planar_walk, "floor = 'y <= 0'"});
  const ExitOutcome& floor = solution.starts[0].exits[0];
  CHECK(std::isnan(floor.mean_point[0].value));
  CHECK(std::isinf(floor.sd_point[0].value));
  CHECK(floor.law.points.empty());
  CHECK(mentions(solution.warnings,
                 "the spread of the point where paths leave by floor is infinite"));
}

TEST_CASE("a narrow hump of the final size is resolved along the paths") {
  const backward::ExitSolution solution =
      converged_solution(shipped_case("outbreak", {"N=20000", "solve.exit_points=true"}), true);
  CHECK(solution.warnings.empty());
  const ExitOutcome& major = solution.starts[0].exits[1];
  double squares = 0;
  for (std::size_t p = 0; p < major.law.points.size(); ++p)
    squares += major.law.probability[p] * std::pow(major.law.points[p][0] - 2147.9105911, 2);
  CHECK(std::sqrt(squares / major.probability.value) == Approx(77.39603871).epsilon(0.01));
}
