#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "solver/backward/derivatives/varied_meshes.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/backward/sensitivity.hpp"
#include "solver/backward/sensitivity/run_differences.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

std::vector<int> chosen_parameters(const CaseDefinition& definition,
                                   const std::vector<std::string>& names) {
  std::vector<std::string> known;
  for (const Parameter& parameter : definition.symbols.parameters())
    known.push_back(parameter.name);
  if (known.empty()) {
    throw InputError(
        "sensitivity needs parameters, and this case has none; name its numbers under "
        "[parameters]");
  }
  std::vector<int> numbers;
  for (const std::string& name : names) {
    const auto number = static_cast<int>(std::ranges::find(known, name) - known.begin());
    if (number == std::ssize(known))
      throw InputError("--parameters: " + unknown_word("parameter", name, known));
    if (std::ranges::count(numbers, number) == 0) numbers.push_back(number);
  }
  return names.empty() ? free_parameters(definition) : numbers;
}

StartOutcome without_time_law(StartOutcome start) {
  for (ExitOutcome& exit : start.exits) exit.by_time.clear();
  start.survival.clear();
  start.quantiles.clear();
  return start;
}

/// The answers of a start that has its outcome at once stand still, if it keeps that outcome. Only
/// its place may move.
std::optional<StartOutcome> immediate_slopes(const Case& problem, std::size_t s, StartOutcome start,
                                             const Variation& variation) {
  const double step = parameter_step * variation.scale();
  const std::optional<Case> varied = variation.at(step);
  const auto before = geometry::immediate_outcome(problem, problem.starts[s]);
  const auto after =
      varied ? geometry::immediate_outcome(*varied, varied->starts[s]) : std::nullopt;
  if (is_random_start(problem, s) || !before || !after || before->shares != after->shares ||
      before->never != after->never)
    return std::nullopt;
  start.derivatives.clear();
  start = without_time_law(std::move(start));
  for (const Answer& answer : own_answers(start)) {
    if (answer.place != nullptr) *answer.place = {0 * answer.place->value};
  }
  for (ExitOutcome& exit : start.exits) {
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      const double speed = (varied->starts[s][i] - problem.starts[s][i]) / step;
      exit.mean_point[i] = {exit.mean_point[i].value + speed, step_error * std::abs(speed)};
    }
  }
  return start;
}

class SensitivitySolver {
 public:
  SensitivitySolver(const CaseDefinition& definition, const SensitivityOptions& options)
      : definition_(definition),
        options_(options),
        numbers_(chosen_parameters(definition, options.parameters)),
        deadline_(linear::deadline_in(options.run.solve.seconds)) {}

  Sensitivity solve(const Case& problem) && {
    result_.solved = run(problem);
    if (const Case solved = result_.solved.problem; solved.solve.process != problem.solve.process) {
      const std::vector<std::string> warnings = result_.solved.solution.warnings;
      result_.solved = run(solved);
      result_.solved.solution.warnings.insert(result_.solved.solution.warnings.begin(),
                                              warnings.front());
    }
    adjoints_ = solution().starts;
    for (StartOutcome& start : solution().starts) start.derivatives.clear();
    for (const int number : numbers_) add_derivatives(number);
    add_remarks();
    return std::move(result_);
  }

 private:
  ExitSolution& solution() { return result_.solved.solution; }

  ProcessSolution run(const Case& problem) {
    ProcessOptions options = options_.run;
    options.solve = with_time_left(options.solve, deadline_);
    varied_.clear();
    for (const int number : numbers_) {
      if (options_.by_differences || has_random_start(problem) ||
          !why_not_differentiable(definition_, number, problem.solve.process).empty())
        continue;
      varied_.push_back(number);
      options.solve.variations.push_back(variation_of(definition_, number, problem));
    }
    return solve_processes(problem, options);
  }

  /// Nothing, unless every start that has answers has them.
  std::optional<std::vector<StartOutcome>> adjoint_slopes(int number,
                                                          const Variation& variation) const {
    const std::size_t place = std::ranges::find(varied_, number) - varied_.begin();
    if (place == varied_.size()) return std::nullopt;
    std::vector<StartOutcome> slopes;
    for (const StartOutcome& start : adjoints_) {
      // Such a process may be on the verge of escaping, which its cut-off would hide.
      if (std::isinf(start.mean_time.value) && !start.never) return std::nullopt;
      std::optional<StartOutcome> own;
      if (std::isnan(start.exits.front().probability.value)) {
        own = without_time_law(undefined_like(start));
      } else if (start.derivatives.empty()) {
        own = immediate_slopes(result_.solved.problem, slopes.size(), start, variation);
      } else if (!std::isnan(start.derivatives[place].exits.front().probability.value)) {
        own = start.derivatives[place];
      }
      if (!own) return std::nullopt;
      slopes.push_back(std::move(*own));
    }
    return slopes;
  }

  std::optional<std::vector<StartOutcome>> difference_slopes(const Variation& variation) {
    std::string failure = "the model is not valid on either side of its value";
    try {
      if (solution().interrupted) throw linear::Cancelled(true);
      if (auto found = run_differences(result_.solved.problem, solution().starts, variation,
                                       with_time_left(options_.run.solve, deadline_))) {
        if (!found->converged) rough_.push_back(variation.name);
        return std::move(found->slopes);
      }
    } catch (const linear::Cancelled& cancelled) {
      solution().interrupted = cancelled.by_interrupt();
      failure = cancelled.by_interrupt() ? "the run was interrupted" : "the time ran out";
    }
    solution().converged = false;
    solution().warnings.push_back(
        fmt::format("the derivatives by {} are null: {}", variation.name, failure));
    return std::nullopt;
  }

  void add_derivatives(int number) {
    const Case& problem = result_.solved.problem;
    const Variation variation = variation_of(definition_, number, problem);
    VariedParameter& parameter =
        result_.parameters.emplace_back(VariedParameter{variation.name, variation.value});
    std::optional<std::vector<StartOutcome>> slopes;
    if (const std::string why = why_not_differentiable(definition_, number, problem.solve.process);
        !why.empty()) {
      solution().warnings.push_back(fmt::format(
          "there is no derivative by {} (null), as it {}; `dynkin sweep` shows its effect",
          variation.name, why));
    } else {
      slopes = adjoint_slopes(number, variation);
      parameter.method = slopes ? DerivativeMethod::adjoint : DerivativeMethod::differences;
      if (!slopes) slopes = difference_slopes(variation);
      if (!slopes) parameter.method = DerivativeMethod::none;
    }
    for (std::size_t s = 0; s < solution().starts.size(); ++s) {
      StartOutcome& start = solution().starts[s];
      start.derivatives.push_back(slopes ? (*slopes)[s] : without_time_law(undefined_like(start)));
    }
  }

  void add_remarks() {
    if (!rough_.empty()) {
      solution().converged = false;
      solution().warnings.push_back(fmt::format(
          "the derivatives by {} are less accurate than the root of the tolerance: the answers are "
          "not smooth near that value, or the runs there miss the tolerance",
          fmt::join(rough_, ", ")));
    }
    if (!result_.solved.problem.solve.times.empty() &&
        std::ranges::count(result_.parameters, DerivativeMethod::adjoint,
                           &VariedParameter::method) > 0) {
      solution().warnings.emplace_back(
          "adjoints give no derivatives of the probabilities by solve.times, nor of the quantiles; "
          "--differences does, from four more runs for each parameter");
    }
  }

  const CaseDefinition& definition_;
  const SensitivityOptions& options_;
  std::vector<int> numbers_;
  linear::Deadline deadline_;
  std::vector<int> varied_;             // those that the run was asked for
  std::vector<StartOutcome> adjoints_;  // the run's starts, with their derivatives by those
  std::vector<std::string> rough_;
  Sensitivity result_;
};

}  // namespace

Sensitivity solve_sensitivity(const CaseDefinition& definition, const Case& problem,
                              const SensitivityOptions& options) {
  return SensitivitySolver(definition, options).solve(problem);
}

}  // namespace dynkin::backward
