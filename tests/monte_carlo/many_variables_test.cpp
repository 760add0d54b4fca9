// Chains and diffusions of more than two variables, against closed forms.
#include "tests/monte_carlo/simulation_support.hpp"
#include "tests/support/definitions.hpp"

namespace dynkin::monte_carlo {

namespace {

using testing::chain_case;
using testing::sde_case;
using testing::Texts;

const Texts xyz{"x", "y", "z"};

}  // namespace

TEST_CASE("the first of three species to die out wins a race of exponentials") {
  const Case problem = chain_case(
      xyz, {1, 1, 1}, {{"0.5*x", {-1, 0, 0}}, {"1.5*y", {0, -1, 0}}, {"2*z", {0, 0, -1}}},
      {"x <= 0", "y <= 0", "z <= 0"});
  const auto result = simulate_first(problem, 20000);
  check_covers(result.outcome.mean_time, 1 / 4.0);
  check_covers(result.outcome.exits[0].probability, 0.5 / 4);
  check_covers(result.outcome.exits[2].probability, 2 / 4.0);
}

TEST_CASE("an SEIR chain fades out as its branching process does") {
  // Each case infects a geometric number with mean 2.5, so one line dies out with probability 0.4.
  const Case problem =
      chain_case({"S", "E", "I", "R"}, {1e6, 1, 0, 0},
                 {{"2e-6*S*I", {-1, 1, 0, 0}}, {"3*E", {0, -1, 1, 0}}, {"0.8*I", {0, 0, -1, 1}}},
                 {"E + I <= 0", "E + I >= 30"});
  const auto result = simulate_first(problem, 10000);
  check_covers(result.outcome.exits[0].probability, 0.4);
  for (const PathEnd& end : std::span(result.ends).first(20)) {
    REQUIRE(end.place.dimension() == 4);
    CHECK(end.place[0] + end.place[1] + end.place[2] + end.place[3] == 1e6 + 1);
  }
}

TEST_CASE("a chain's third variable meets its wall") {
  // From the wall of a symmetric walk, n steps away takes n (n + 1) / (2 rate).
  const Case problem =
      chain_case(xyz, {0, 0, 0}, {{"3", {1, 0, 1}}, {"3", {0, 1, -1}}}, {"z >= 5"});
  check_covers(simulate_first(problem, 10000).outcome.mean_time, 5);
}

TEST_CASE("Brownian motion leaves a spherical shell as 1/r says") {
  // 1/r is harmonic, and r^2 - 3 * 0.49 t is a martingale.
  const Case problem = sde_case(xyz, {0.6, 0, 0.8}, {"0", "0", "0"},
                                {{"0.7", "0", "0"}, {"0", "0.7", "0"}, {"0", "0", "0.7"}},
                                {"x^2 + y^2 + z^2 <= 0.25", "x^2 + y^2 + z^2 >= 4"});
  const auto result = simulate_first(problem, 5000);
  check_covers(result.outcome.exits[0].probability, 1.0 / 3);
  check_covers(result.outcome.mean_time, (0.25 / 3 + 4 * 2.0 / 3 - 1) / (3 * 0.49));
}

TEST_CASE("every correlation among four variables counts") {
  // u = x - 2 y + z + 0.5 w has the amplitudes 0.9, -1.6, 1.3 and 0.15, and no drift.
  const Case problem = sde_case({"x", "y", "z", "w"}, {0, 0, 0, 0}, {"1", "0.5", "0.25", "-0.5"},
                                {{"1.1", "0.4", "0.9", "-0.6"},
                                 {"0", "0.7", "-0.5", "0.6"},
                                 {"0", "0", "0.8", "1"},
                                 {"0", "0", "0", "0.3"}},
                                {"x - 2*y + z + 0.5*w <= -1", "x - 2*y + z + 0.5*w >= 3"});
  const auto result = simulate_first(problem, 20000);
  check_covers(result.outcome.exits[1].probability, 0.25);
  check_covers(result.outcome.mean_time, 3 / (0.81 + 2.56 + 1.69 + 0.0225));
}

TEST_CASE("three neutral alleles keep their total until one is lost") {
  // Each share p has the variance p (1 - p) / 200, so 400 p ln p and 400 (1 - p) ln(1 - p) have the
  // drifts 1 - p and p. The sum below thus has the drift -1, and it is 0 where an allele is lost.
  Case problem = chain_case(xyz, {20, 30, 50},
                            {{"x*y/400", {1, -1, 0}},
                             {"x*y/400", {-1, 1, 0}},
                             {"x*z/400", {1, 0, -1}},
                             {"x*z/400", {-1, 0, 1}},
                             {"y*z/400", {0, 1, -1}},
                             {"y*z/400", {0, -1, 1}}},
                            {"x <= 0", "y <= 0", "z <= 0"});
  problem.solve.process = Process::diffusion;
  double mean_time = 0;
  for (const double p : {0.2, 0.3, 0.5})
    mean_time += 400 * ((1 - p) * std::log(1 - p) - p * std::log(p));
  const auto result = simulate_first(problem, 5000);
  check_covers(result.outcome.mean_time, mean_time);
  for (const PathEnd& end : std::span(result.ends).first(50))
    CHECK(end.place[0] + end.place[1] + end.place[2] == Approx(100).epsilon(1e-6));
}

TEST_CASE("a wall reflects every other variable along the conormal") {
  // y - 0.8 x and z + 0.5 x are left alone by it, and their sum has the variance 0.36 + 0.16.
  Case problem = sde_case(xyz, {0.1, 0.08, -0.05}, {"0", "0", "0"},
                          {{"1", "0.8", "-0.5"}, {"0", "0.6", "0"}, {"0", "0", "0.4"}},
                          {"abs(y + z - 0.3*x) >= 1"});
  problem.domain[0] = {0, 0.7};
  check_covers(simulate_first(problem, 5000).outcome.mean_time, 1 / 0.52);
}

TEST_CASE("the most variables allowed leave a ball at the right time") {
  // r^2 - 12 * 0.25 t is a martingale.
  Texts names;
  std::vector<Texts> noise(most_variables, Texts(most_variables, "0"));
  std::string radius = "0";
  for (int i = 0; i < most_variables; ++i) {
    radius += " + " + names.emplace_back(fmt::format("x{}", i)) + "^2";
    noise[i][i] = "0.5";
  }
  const Case problem = sde_case(names, State::zero(most_variables), Texts(most_variables, "0"),
                                noise, {radius + " >= 4"});
  check_covers(simulate_first(problem, 2000).outcome.mean_time, 4 / 3.0);
}

}  // namespace dynkin::monte_carlo
