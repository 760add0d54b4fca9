// Refinement that ends without converging: which level is the answer, and what is said of it.

#include <catch2/catch.hpp>

#include "solver/backward/adaptivity/diagnosis.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/processes.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

constexpr APrioriRate eighth_order{3, PowerLaw{1.4, 8}, 1.2};

struct ScriptedLevel {
  MeshLevel mesh;
  Estimate answer;

  std::vector<QuantityOfInterest> quantities() const { return {{answer, 1, true}}; }
  ScriptedLevel with_errors(std::span<const double> errors) && {
    answer.error = errors[0];
    return std::move(*this);
  }
};

class ScriptedMeshes : public MeshSequence {
 public:
  explicit ScriptedMeshes(std::size_t levels) : left_(levels) {}
  MeshLevel assemble() override { return {{}, eighth_order, {}, 0}; }
  bool refine(const MeshLevel& /*last*/, double /*excess*/) override { return --left_ > 0; }

 private:
  std::size_t left_;
};

/// A NaN stands for a level that runs out of time.
Refinement<ScriptedLevel> refined_through(const std::vector<double>& values) {
  auto next = values.begin();
  const Question<ScriptedLevel> question{[&](MeshLevel mesh, const auto& /*coarser*/) {
    if (std::isnan(*next)) throw linear::Cancelled(false);
    return ScriptedLevel{std::move(mesh), {*next++, 0}};
  }};
  ScriptedMeshes meshes(values.size());
  return refine(meshes, question, {1e-12});
}

/// The message for answers that converge at this order, on the case's own coarse grid.
std::string diagnosis_of(const Sketch& sketch, double order, double wobble = 0) {
  const Case problem = sketch.read();
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const MeshLevel mesh = fixed_grids(truncation, 8, {{24, 24}})->assemble();
  std::vector<double> values;
  values.reserve(6);
  for (int level = 0; level < 6; ++level)
    values.push_back(0.01 * std::pow(1.4, -order * level) + (level == 5 ? wobble : 0));
  const Refinement<ScriptedLevel> refined = refined_through(values);
  const Subproblem part{.problem = problem, .starts = {0}};
  return why_not_converged(
      problem, part,
      {{mesh, refined.finest.quantities(), refined.error, refined.reason, refined.history},
       truncation},
      std::array{NamedAnswer{"another", {7, 1}},
                 NamedAnswer{"the scripted one", refined.finest.answer}});
}

/// Interrupts as a level begins to be solved, counting from 1.
SolveOptions interrupting_at(int level, const std::string& prefix = "solving") {
  const auto begun = std::make_shared<int>(0);
  return {.progress = [=](std::string_view doing) { *begun += doing.starts_with(prefix) ? 1 : 0; },
          .interrupted = [=] { return *begun >= level; }};
}

}  // namespace

TEST_CASE("the best level is the answer, with an error that covers the later ones") {
  const auto refined = refined_through({1.1, 1.001, 1.0001, 1.00001, 1.00002, 1.0005, 1.0002});
  CHECK(refined.finest.answer.value == 1.00002);
  CHECK(refined.coarser.value().answer.value == 1.00001);
  CHECK(refined.finest.answer.error >= 1.0005 - 1.00002);
  CHECK(refined.error.total == refined.finest.answer.error);
  CHECK(refined.error.total < refined.history.back().error.total);
}

TEST_CASE("a level that later ones contradict is not the answer") {
  const auto refined = refined_through({1.001, 1.0001, 1.00001, 1.1, 1.11, 1.111, 1.1111});
  CHECK(refined.finest.answer.value == 1.1111);
}

TEST_CASE("a level that runs out of time is dropped") {
  const auto refined = refined_through({1.1, 1.01, 1.001, NAN});
  CHECK(refined.reason == StopReason::out_of_time);
  check_covers(refined.finest.answer, 1, 0.1);
  CHECK(refined.coarser.value().answer.value == 1.01);
  CHECK(std::isinf(refined_through({1.1, 1.1, NAN}).finest.answer.error));
  CHECK_THROWS_AS(refined_through({NAN}), linear::Cancelled);
}

TEST_CASE("a tolerance out of reach ends the refinement only once the error stalls") {
  const Case problem = Sketch{"0.2, 0.1", planar_walk, "out = 'abs(x) >= 1 or abs(y) >= 1'"}.read();
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const MeshLevel dear = fixed_grids(truncation, 8, {{260, 260}})->assemble();
  const auto reason = [&](double contraction) {
    std::vector<LevelRecord> history(6);
    for (int level = 0; level < 6; ++level)
      history[level].error.total = 0.1 * std::pow(contraction, level);
    return StoppingCriterion{1e-12}.reason_to_stop(dear, history);
  };
  CHECK_FALSE(reason(0.4));
  CHECK(reason(0.9) == StopReason::too_slow);
}

TEST_CASE("the next level's time follows the measured ones") {
  const auto after = [](double first, double second, double third) {
    return std::array{LevelRecord{{}, first}, LevelRecord{{}, second}, LevelRecord{{}, third}};
  };
  CHECK(seconds_of_next_level(after(1, 2, 4)) == Approx(8));
  CHECK(seconds_of_next_level(after(0.64, 1.6, 4)) == Approx(10));
  const StoppingCriterion criterion{1e-6, linear::deadline_in(9e5)};
  CHECK_FALSE(criterion.reason_to_stop({}, after(1e5, 2e5, 4e5)));
  CHECK(criterion.reason_to_stop({}, after(0.64e5, 1.6e5, 4e5)) == StopReason::out_of_time);
}

TEST_CASE("a missed tolerance is put down to the cause that the evidence shows") {
  using Catch::Contains;
  const std::string sides = "out = 'abs(x) >= 1'";
  const std::vector<std::string> walls{"domain.y=[-1, 1]"};
  const auto model = [](const std::string& drift, double noise) {
    return fmt::format("drift = {{ x = '{}', y = '-y' }}, noise = [{{ x = {} }}, {{ y = 1 }}]",
                       drift, noise);
  };
  const Sketch smooth{"0.2, 0.1", planar_walk, sides, walls};
  CHECK_THAT(diagnosis_of(smooth, 7), Contains("the scripted one has an error of") &&
                                          Contains("still fall at order 7") && Contains("memory"));
  CHECK_THAT(diagnosis_of(smooth, 2), Contains("fall only at order 2.0"));
  CHECK_THAT(diagnosis_of(smooth, 7, 1e-3), Contains("erratically"));

  const Sketch notch{"-0.3, -0.2", planar_walk,
                     "out = 'abs(x) >= 1 or abs(y) >= 1 or (x >= 0.25 and y >= 0.5)'"};
  CHECK_THAT(diagnosis_of(notch, 4.0 / 3), Contains("corner at x = 0.25, y = 0.5"));
  CHECK_THAT(diagnosis_of(notch, 7), !Contains("corner"));

  CHECK_THAT(diagnosis_of({"0.2, 0.1", model("0.1*abs(x - y)", 1), sides, walls}, 2),
             Contains("kink"));
  CHECK_THAT(diagnosis_of({"0.2, 0.1", model("-x", 0.1), sides, walls}, 2), Contains("barrier"));
  CHECK_THAT(diagnosis_of({"0.2, 0.1", model("100", 0.1), sides, walls}, 2),
             Contains("layer at the exit out near x = -1, y = 0.1 is 5e-05 thick"));
  CHECK_THAT(diagnosis_of({"0.2, 0.1", model("y", 0), sides, walls}, 2),
             Contains("no noise crosses"));
}

// The reference is from independent second-order differences, extrapolated.
TEST_CASE("an interrupt gives the best result so far") {
  const Case problem = shipped_case("competition", {"solve.tolerance=1e-11"});
  const ExitSolution solution = solve_exits(problem, interrupting_at(4));
  CHECK(solution.interrupted);
  CHECK_FALSE(solution.converged);
  CHECK(solution.fields.empty());
  CHECK(mentions(solution.warnings, "was interrupted"));
  check_covers(solution.starts[0].mean_time, 11.495848333, 0.1, 4e-8);

  const ExitSolution early = solve_exits(problem, interrupting_at(3));
  CHECK(std::isinf(early.starts[0].mean_time.error));
  CHECK(mentions(early.warnings, "too few levels"));
}

TEST_CASE("an interrupt in the chain leaves the diffusion's result") {
  const Case problem = Sketch{"3", birth_death("1", "2"), "out = 'x <= 0 or x >= 9'"}.read();
  const ProcessSolution solved =
      solve_processes(problem, {interrupting_at(1, "the exact chain"), 1000});
  CHECK(solved.solution.interrupted);
  CHECK(solved.solution.converged);
  CHECK(solved.chain.value().skipped == "the run was interrupted");
}

TEST_CASE("without time for one level there is no result, and a warning says so") {
  const Case problem =
      shipped_case("coexistence", {GENERATE("solve.process=chain", "solve.process=diffusion")});
  const ExitSolution solution = solve_exits(problem, {.seconds = 1e-9, .progress = {}});
  CHECK_FALSE(solution.converged);
  CHECK_FALSE(solution.interrupted);
  CHECK(std::isnan(solution.starts[0].mean_time.value));
  REQUIRE(solution.warnings.size() == 1);
  CHECK(mentions(solution.warnings, "no result (null): the time allowed ran out"));
  CHECK(solve_quasi_stationary(problem, {}, 1e-9).warnings == solution.warnings);
}

TEST_CASE("no error is claimed for a rare exit that the grid has yet to resolve") {
  // The barrier is 51, and the first grids of order 2 are off by many powers of ten.
  const Case problem = Sketch{
      "0, 0",
      "drift = { x = '-x - 2*y', y = '2*x - y' }, noise = [{ x = 0.14 }, { y = 0.14 }]",
      "out = 'abs(x) >= 1'",
      {"grid.order=2"}}.read();
  const ExitSolution solution = solve_exits(problem, interrupting_at(4));
  CHECK(mentions(solution.warnings, "has not settled"));
  CHECK(std::isinf(solution.starts[0].mean_time.error));
}
