// The shipped cases against the backward equation, as `dynkin run` solves it.
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

TEST_CASE("simulation agrees with the solved equation") {
  struct Reference {
    std::string name;
    std::vector<std::string> settings;
    std::uint64_t paths;
    std::optional<double> mean_time;
    std::optional<double> first_exit;
  };
  const std::string chain = "solve.process=chain";
  const std::vector<Reference> references{
      {"coexistence", {"K=40", chain}, 2000, 93.316538609, 0.67028349357},
      {"competition", {"floor_level=0", chain}, 20000, 14.817960334, 0.42699801987},
      {"flour-beetles", {"starts=[[5, 14]]", chain}, 8000, 1021.6552384, 0.14347528167},
      {"pioneer-climax", {chain}, 10000, 11.263422958, 0.1283434144},
      {"competition", {}, 50000, 11.495848333, 0.45056113685},
      {"environmental-competition", {}, 5000, {}, 0.67966166442},
      {"four-valleys", {}, 10000, 2.4860867082, 0.56046433122},
      {"predator-prey", {}, 10000, 13.241357479, 0.75712215302},
      {"rotating-well", {}, 10000, 8.833682222, {}},
      {"sis-epidemic", {}, 5000, 477.06280871, {}}};
  for (const Reference& reference : references) {
    CAPTURE(reference.name, reference.settings);
    const StartSimulation result =
        simulate_first(shipped_case(reference.name, reference.settings), reference.paths);
    CHECK(result.converged());
    if (reference.mean_time) check_covers(result.outcome.mean_time, *reference.mean_time);
    if (reference.first_exit)
      check_covers(result.outcome.exits[0].probability, *reference.first_exit);
  }
}

TEST_CASE("noise of rank one keeps what the events conserve") {
  for (const PathEnd& end : simulate_first(shipped_case("sis-epidemic"), 50).ends) {
    CHECK(end.place[0] + end.place[1] == Approx(125).epsilon(1e-9));
  }
}

TEST_CASE("the textbook scheme shows its bias, and the crossing test removes most of it") {
  SimulationOptions options = seeded(100000);
  options.step = 0.1;
  options.scheme = Scheme::euler;
  const Simulation plain = simulate(shipped_case("competition"), options);
  CHECK(plain.starts[0].outcome.mean_time.value == Approx(12.02).margin(0.12));
  CHECK(plain.starts[0].mean_step == 0.1);
  CHECK(warns(plain, "bias"));

  options.scheme = Scheme::trapezoidal;
  CHECK(simulate(shipped_case("competition"), options).starts[0].outcome.mean_time.value ==
        Approx(11.496).margin(0.15));
}

TEST_CASE("more paths get a shorter step") {
  const Case problem = line_case(0, "1.5", "sqrt(1 + 3*x)", "high = 'x >= 2'", "x = [0, inf]");
  CHECK(simulate_first(problem, 30000).mean_step.value() <
        0.6 * simulate_first(problem, 200).mean_step.value());
}

}  // namespace dynkin::monte_carlo
