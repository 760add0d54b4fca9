// Chains of three or more variables. Their exact answers come from parts that do not interact.
#include "solver/backward/by_states.hpp"
#include "solver/backward/generator/law_moments.hpp"
#include "solver/backward/states/census.hpp"
#include "solver/backward/states/state_sequence.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

std::string event(const std::string& rate, const std::string& change) {
  return fmt::format("{{ rate = '{}', change = {{ {} }} }},", rate, change);
}

std::string up_and_down(const std::string& name, const std::string& up, const std::string& down) {
  return event(up, name + " = 1") + event(down, name + " = -1");
}

/// Two species that come and go, whatever x does.
const std::string bystanders = up_and_down("y", "3", "0.7*y") + up_and_down("z", "2.5", "0.9*z");

/// Their sum is a birth-death process, with the death rate 0.5.
std::string three_types(const std::string& birth) {
  std::string events;
  for (const auto& [from, to] : {std::pair("x", "y"), {"y", "z"}, {"z", "x"}}) {
    events += up_and_down(from, birth + "*" + from, std::string("0.5*") + from) +
              event(std::string("0.3*") + from, fmt::format("{} = -1, {} = 1", from, to));
  }
  return events;
}

Case chain_of(const std::string& start, const std::string& events, const std::string& exits,
              const std::vector<std::string>& settings = {},
              const std::string& variables = "'x', 'y', 'z'") {
  return parse_case(fmt::format("starts = [[{}]]\nmodel = {{ variables = [{}], events = [{}] }}\n"
                                "exits = {{ {} }}\nsolve = {{ process = 'chain' }}\n",
                                start, variables, events, exits),
                    settings);
}

ExitSolution by_states(const Case& problem, bool fields = false) {
  ExitSolution solution = solve_by_states(problem, {.fields = fields, .progress = {}});
  INFO((solution.warnings.empty() ? "" : solution.warnings.front()));
  REQUIRE(solution.converged);
  return solution;
}

/// The mean time from n to 0 of x alone.
template <class Birth, class Death>
double lone_descent(int n, Birth birth, Death death) {
  double step = 0;
  double total = 0;
  for (int k = 2000; k > 0; --k) {
    step = (1 + birth(k) * step) / death(k);
    total += k <= n ? step : 0;
  }
  return total;
}

/// Of a linear birth-death process from one individual (Kendall 1948).
double extinct_by(double time, double birth, double death) {
  const double growth = std::expm1((birth - death) * time);
  return death * growth / (birth * growth + birth - death);
}

}  // namespace

TEST_CASE("what an unbounded chain leaves out is within its errors") {
  const ExitSolution solution =
      by_states(chain_of("3, 4, 2", up_and_down("x", "0.6*x", "1.3*x") + bystanders,
                         "gone = 'x <= 0'", {"solve.times=[0.4, 3]"}));
  const StartOutcome& start = solution.starts.front();
  check_time(start.mean_time,
             lone_descent(
                 3, [](double n) { return 0.6 * n; }, [](double n) { return 1.3 * n; }));
  check_covers(start.exits[0].by_time[0], std::pow(extinct_by(0.4, 0.6, 1.3), 3), 1e-6);
  check_covers(start.exits[0].by_time[1], std::pow(extinct_by(3, 0.6, 1.3), 3), 1e-6);
  for (const auto& [level, time] : start.quantiles)
    CHECK(std::pow(extinct_by(time.value, 0.6, 1.3), 3) == Approx(level).margin(1e-6));
}

TEST_CASE("the errors hold where the time has a heavy tail") {
  // The mean time from n to n - 1 is 2 n / 7.
  const std::string events = up_and_down("x", "1", "1 + 4.5/x") + up_and_down("y", "0.01", "y") +
                             up_and_down("z", "0.01", "z");
  check_time(by_states(chain_of("1, 0, 0", events, "gone = 'x <= 0'", {"solve.tolerance=1e-3"}))
                 .starts[0]
                 .mean_time,
             2.0 / 7, 1e-3);
}

TEST_CASE("a chain without cycles is solved by substitution, in any order of its variables") {
  // One individual passes through three stages, and twelve others each die on their own.
  const ExitSolution stages = by_states(chain_of(
      "0, 0, 1",
      event("0.5*z", "z = -1, x = 1") + event("2*x", "x = -1, y = 1") + event("0.25*y", "y = -1"),
      "over = 'x + y + z <= 0'"));
  CHECK(stages.grid.linear_solver == "substitution");
  check_time(stages.starts[0].mean_time, 6.5, 1e-11);
  check_time(stages.starts[0].sd_time, 4.5, 1e-11);

  std::string variables;
  std::string events;
  std::string sum = "0";
  double mean = 0;
  for (int i = 1; i <= 12; ++i) {
    variables += fmt::format("'n{}',", i);
    events += event(fmt::format("0.1*n{}", i), fmt::format("n{} = -5", i));
    sum += fmt::format(" + n{}", i);
    mean += 2.0 / i;
  }
  const ExitSolution dozen = by_states(
      chain_of("5,5,5,5,5,5,5,5,5,5,5,5", events, "over = '" + sum + " <= 0'", {}, variables),
      true);
  CHECK(dozen.grid.unknowns == 4095);
  CHECK(dozen.space.table.states.size() == 4095);
  check_time(dozen.starts[0].mean_time, mean, 1e-11);
}

TEST_CASE("the iteration resolves an exit that takes 1e10 jumps") {
  const double exact = lone_descent(
      24, [](double n) { return n < 50 ? 10 * n : 0; }, [](double n) { return n + 0.3 * n * n; });
  REQUIRE(exact > 1e7);
  const ExitSolution solution = by_states(
      chain_of("24, 4, 2", up_and_down("x", "10*x", "x + 0.3*x^2") + bystanders, "gone = 'x <= 0'",
               {"domain.x=[0, 50]", "domain.y=[0, 16]", "domain.z=[0, 16]"}));
  CHECK_THAT(solution.grid.linear_solver, Catch::Contains("incomplete factors"));
  check_time(solution.starts[0].mean_time, exact);
}

TEST_CASE("tiny probabilities of a chain keep their digits under solve.relative") {
  const StartOutcome start =
      by_states(chain_of("30, 4, 2", up_and_down("x", "6", "1.5") + bystanders,
                         "ruin = 'x <= 0', goal = 'x >= 33'",
                         {"solve.relative=true", "solve.tolerance=1e-4"}))
          .starts.front();
  const double ruin = (std::pow(0.25, 30) - std::pow(0.25, 33)) / (1 - std::pow(0.25, 33));
  check_covers(start.exits[0].probability, ruin, 1e-4 * ruin);

  const StartOutcome early =
      by_states(chain_of("14, 4, 2", event("1.5*x", "x = -1") + bystanders, "gone = 'x <= 0'",
                         {"solve.relative=true", "solve.times=[0.02]"}))
          .starts.front();
  const double all_dead = std::pow(-std::expm1(-0.03), 14);
  check_covers(early.exits[0].by_time[0], all_dead, 1e-6 * all_dead);
}

TEST_CASE("paths that never leave are told from those that are lost") {
  const auto check_never = [](const Case& problem, double leaves) {
    const ExitSolution solution = by_states(problem);
    const StartOutcome& start = solution.starts.front();
    check_covers(start.exits[0].probability, leaves, 1e-6);
    check_covers(start.never.value(), 1 - leaves, 1e-6);
    CHECK(std::isinf(start.mean_time.value));
    CHECK(mentions(solution.warnings, "may never leave"));
  };
  const std::string growth = up_and_down("x", "2.5*x", "x");
  SECTION("an invader dies out, while the others go on without bound") {
    check_never(chain_of("2, 4, 2", growth + bystanders, "in = 'x >= 6'"),
                (1 - std::pow(0.4, 2)) / (1 - std::pow(0.4, 6)));
  }
  SECTION("a few paths head for a far exit, and the rest run off the other way") {
    // From 3, a walk that steps out three times as often as in gets to 0 with the chance 1/27. It
    // then goes on to the left with the chance 3/4, and comes back from either side with 1/3.
    const std::string walk = up_and_down("x", "if(x > 0, 3, 1)", "if(x > 0, 1, 3)") +
                             up_and_down("y", "0.01", "y") + up_and_down("z", "0.01", "z");
    check_never(chain_of("3, 0, 0", walk, "low = 'x <= -1500'", {"domain.x=[-inf, inf]"}),
                0.75 / 27);
  }
  SECTION("a branching process runs off") {
    check_never(chain_of("1, 1, 0", growth + up_and_down("y", "4*y", "y") + event("z", "z = -1"),
                         "gone = 'x + y + z <= 0'"),
                0.4 * 0.25);
  }
}

TEST_CASE("a well that is seldom reached counts in the mean time") {
  const auto birth = [](double n) { return n < 12 ? 0.1 * n : n < 40 ? 9 * n : 0; };
  const double exact = lone_descent(1, birth, [](double n) { return n; });
  REQUIRE(exact > 1e10);
  const std::string events = up_and_down("x", "x*if(x < 12, 0.1, 9*min(40 - x, 1))", "x") +
                             up_and_down("y", "0.3", "y") + up_and_down("z", "0.2", "z");
  check_time(by_states(chain_of("1, 0, 0", events, "gone = 'x <= 0'")).starts[0].mean_time, exact);
}

TEST_CASE("random jumps and a random start, in three variables") {
  // x dies off one by one at the rate 2, while y comes in bursts.
  const std::string events = event("2", "x = -1") + event("0.5", "y = { geometric = 1 }") +
                             event("3*y", "y = -1") + up_and_down("z", "0.2", "z");
  const StartOutcome start =
      converged_solution(chain_of("{ poisson = 3 }, 0, 0", events, "gone = 'x <= 0'")).starts[0];
  check_time(start.mean_time, 1.5);
  check_time(start.sd_time, std::sqrt(1.5));
}

TEST_CASE("totals and exit points of bystanders, at the end of an exponential time") {
  const ExitSolution solution = by_states(
      chain_of(
          "1, 4, 0", event("0.5*x", "x = -1") + bystanders, "gone = 'x <= 0'",
          {"totals.net='y - 10'", "totals.crowded='if(z > 200, 1, 0)'", "solve.exit_points=true"}),
      true);
  const StartOutcome& start = solution.starts[0];
  const double y = 3 / 0.7 + (4 - 3 / 0.7) * 0.5 / (0.5 + 0.7);
  check_covers(start.totals[0], (y - 10) / 0.5, 1e-6 * 12);
  check_covers(start.totals[1], 0, 2e-6);
  // Given the time T, z is Poisson with the mean b (1 - exp(-0.9 T)).
  const double b = 2.5 / 0.9;
  const double z = b * (1 - 0.5 / 1.4);
  const ExitOutcome& exit = start.exits[0];
  check_covers(exit.mean_point[0], 0, 0);
  check_covers(exit.sd_point[0], 0, 0);
  check_time(exit.mean_point[1], y, 2e-6);
  check_time(exit.mean_point[2], z, 2e-6);
  check_time(exit.sd_point[2], std::sqrt(z + b * b * (0.5 / 2.3 - std::pow(0.5 / 1.4, 2))), 1e-3);
  CHECK(mean_and_sd(exit.law, 2)[0] == Approx(z).epsilon(1e-6));

  const auto spent = std::ranges::find(solution.space.solid.fields, "time_spent", &Field::name);
  double time = 0;
  for (const double each : spent->values) time += std::isnan(each) ? 0 : each;
  CHECK(time == Approx(2).epsilon(1e-6));
}

TEST_CASE("a total is finite if it dies away on the paths that never leave") {
  SECTION("in a trap") {
    // Three quarters go on to w, which lasts for a mean time of 2, and are then gone for good.
    const std::string stages =
        event("x", "x = 1") + event("3*x", "x = -1, w = 1") + event("0.5*w", "w = -1");
    const std::string others = GENERATE(as<std::string>{}, "", bystanders);
    const StartOutcome start =
        by_states(chain_of("1, 1, 0, 0", stages + others, "two = 'x >= 2'",
                           {"totals.late='w'", "totals.others='y'"}, "'x', 'y', 'z', 'w'"))
            .starts[0];
    check_covers(start.never.value(), 0.75, 1e-6);
    check_time(start.totals[0], 1.5);
    CHECK(std::isinf(start.totals[1].value));
  }
  SECTION("on the way to infinity") {
    // A stay at 1 lasts 1 / 3.5, and is followed by another with that chance.
    const std::string events = up_and_down("x", "2.5*x", "x") + up_and_down("y", "0.01", "y") +
                               up_and_down("z", "0.01", "z");
    const StartOutcome start =
        by_states(chain_of("1, 0, 0", events, "gone = 'x <= 0'",
                           {"totals.alone='if(x < 2, 1, 0)'", "totals.all='x'"}))
            .starts[0];
    check_time(start.totals[0], 0.4);
    CHECK(std::isinf(start.totals[1].value));
  }
}

TEST_CASE("an exit point has the variables that a total removes") {
  // Each of 6 goes from x through y and z to w, and the first to arrive ends it.
  const std::string stages =
      event("x", "x = -1, y = 1") + event("2*y", "y = -1, z = 1") + event("3*z", "z = -1, w = 1");
  const StartOutcome start =
      converged_solution(chain_of("6, 0, 0, 0", stages, "first = 'w >= 1'",
                                  {"solve.exit_points=true", "totals.begun='x'"},
                                  "'x', 'y', 'z', 'w'"))
          .starts[0];
  const std::vector<Estimate>& mean = start.exits[0].mean_point;
  REQUIRE(mean.size() == 4);
  check_covers(mean[3], 1, 1e-12);
  CHECK(mean[0].value + mean[1].value + mean[2].value == Approx(5).epsilon(1e-12));
  check_time(start.totals[0], 6 - mean[0].value, 1e-11);
}

TEST_CASE("a total that is no number on a chain's states is refused") {
  CHECK_THROWS_WITH(solve_by_states(chain_of("1, 4, 2", event("x", "x = -1") + bystanders,
                                             "gone = 'x <= 0'", {"totals.root='sqrt(y - 2)'"})),
                    Catch::Contains("root") && Catch::Contains("not a number"));
}

TEST_CASE("the quasi-stationary distribution of three variables") {
  // Given survival, x is geometric with the ratio birth / death, and y and z are Poisson.
  const QuasiStationary law = distribution_by_states(
      chain_of("2, 1, 1", up_and_down("x", "0.3*x", "1.5*x") + bystanders, "gone = 'x <= 0'"));
  REQUIRE(law.converged);
  check_time(law.decay_rate, 1.2);
  check_time(law.mean[0], 1.25);
  check_time(law.mean[1], 3 / 0.7);
  check_time(law.covariance[2][2], 2.5 / 0.9);
  check_covers(law.covariance[0][1], 0, 1e-5);
  CHECK(law.exit_states.front().at == State{0, 4, 2});
}

TEST_CASE("a study of a chain's states converges as they grow") {
  const ConvergenceStudy study = study_by_states(
      chain_of("3, 40, 30", event("0.5*x", "x = -1") + bystanders, "gone = 'x <= 0'"), 3);
  REQUIRE(study.converged);
  REQUIRE(study.levels.size() == 3);
  for (const ConvergenceLevel& level : study.levels)
    check_covers(level.starts[0].mean_time, 11.0 / 3, 1);
  CHECK(study.levels[2].starts[0].mean_time.error <
        1e-2 * study.levels[0].starts[0].mean_time.error);
}

TEST_CASE("a chain is refused if it is far too large, or depends on time") {
  const std::string crowd = up_and_down("x", "1e6", "x") + up_and_down("y", "1e6", "y") +
                            up_and_down("z", "1e6", "z") + up_and_down("w", "1e6", "w");
  CHECK_THROWS_WITH(solve_by_states(chain_of("1e6, 1e6, 1e6, 1e6", crowd, "gone = 'x <= 0'", {},
                                             "'x', 'y', 'z', 'w'")),
                    Catch::Contains("too large") && Catch::Contains("simulate"));
  CHECK_THROWS_WITH(
      solve_by_states(
          chain_of("2, 1, 1", event("x*(2 + sin(t))", "x = -1") + bystanders, "gone = 'x <= 0'")),
      Catch::Contains("depends on") && Catch::Contains("simulate"));
}

TEST_CASE("the census counts paths that spread, or have far to go") {
  const auto states = [](const Case& problem) {
    return take_census(problem, problem.starts, 5e-9).states;
  };
  // The shares of the types have a spread of about sqrt(n) / 2 at the size n, so 6 of those to each
  // side make some 1e8 states on the way to 3000.
  CHECK(states(chain_of("1, 0, 0", three_types("1"), "big = 'x + y + z >= 3000'")) > 1e8);
  // Each x has at least 100 states of the bystanders.
  const double thin =
      states(chain_of("10, 4, 2", up_and_down("x", "9", "1") + bystanders, "far = 'x >= 1e8'"));
  CHECK(thin > 1e10);
  CHECK(thin < 1e12);
  CHECK(states(chain_of("5e7, 4, 2", up_and_down("x", "1", "1") + bystanders,
                        "gone = 'x <= 0', far = 'x >= 1e8'")) > 1e9);
}

TEST_CASE("a chain is refused if only its rare paths need too many states") {
  const Case problem = chain_of("1, 0, 0", three_types("if(x + y + z < 12, 0.15, 1)"),
                                "gone = 'x + y + z <= 0', big = 'x + y + z >= 1e5'");
  REQUIRE(take_census(problem, problem.starts, 5e-9).states < 1e5);
  CHECK_THROWS_WITH(solve_by_states(problem), Catch::Contains("too large"));
}

TEST_CASE("a long row of parts with cycles is solved part by part") {
  // Each of 150 deaths takes a mean time of 5, in which the others make some 60 jumps.
  const ExitSolution solution = by_states(
      chain_of("150, 4, 2, 1", event("0.2", "x = -1") + bystanders + up_and_down("w", "0.5", "w"),
               "gone = 'x <= 0'", {"domain.y=[0, 9]", "domain.z=[0, 8]", "domain.w=[0, 5]"},
               "'x', 'y', 'z', 'w'"));
  CHECK_THAT(solution.grid.linear_solver, Catch::Contains("incomplete factors"));
  check_time(solution.starts[0].mean_time, 750);
  check_time(solution.starts[0].sd_time, 5 * std::sqrt(150));
}

TEST_CASE("states are ordered by a sum that only falls") {
  const Case problem = chain_of("3, 0, 0",
                                event("2*x", "x = -1, y = 1") + event("y", "y = -1, x = 1") +
                                    event("0.5*y", "y = -1, z = 1") + event("z", "z = -1, x = 1") +
                                    event("z", "z = -1"),
                                "over = 'x + y + z <= 0'");
  StateSequence sequence(problem, {});
  const StateSet& states = sequence.level().states().own();
  REQUIRE(states.size() == 19);
  std::vector<double> sums;
  for (int k = 0; k < states.size(); ++k)
    sums.push_back(states[k][0] + states[k][1] + states[k][2]);
  CHECK(std::ranges::is_sorted(sums));
}

TEST_CASE("an interrupt ends the search for states") {
  int calls = 0;
  const ExitSolution solution = solve_by_states(
      shipped_case("three-rivals"), {.progress = {}, .interrupted = [&] { return ++calls > 5; }});
  CHECK(solution.interrupted);
  CHECK(solution.is_unfinished);
  CHECK(std::isnan(solution.starts[0].mean_time.value));
}
