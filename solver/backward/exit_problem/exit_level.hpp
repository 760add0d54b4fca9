// The exit problems on one mesh, and their answers at the starts.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/generator/moments.hpp"
#include "solver/backward/unsteady/evolution.hpp"

namespace dynkin::backward {

struct ExitLevel {
  MeshLevel mesh;
  Moments moments;
  TimeLaw law;
  std::optional<Evolution> evolution;  ///< if the process depends on time, in place of the fields
  std::vector<StartOutcome> starts;
  FiniteMoments finite;
  std::vector<char> reached;  ///< per exit: whether any state flows into it
  bool relative = false;
  bool overflow = false;
  bool keeps_relative_accuracy = false;
  std::string linear_solver;

  std::vector<QuantityOfInterest> quantities() const;
  ExitLevel with_errors(std::span<const double> errors) &&;
};

/// Solves each level, falling back on the subtraction-free solver if another fails or loses digits.
/// The truncation must outlive the question.
Question<ExitLevel> exit_question(const Truncation& truncation, const Progress& progress);

/// The answers from the moments at the starts, with the errors of the cut-off and the linear solve.
std::vector<StartOutcome> start_outcomes(const ExitLevel& level, const Truncation& truncation,
                                         std::span<const StartMoments> moments);

/// The law of the time inherits the errors of the probabilities and the mean.
StartOutcome with_inherited_errors(StartOutcome start);

/// The answers to hand out: probabilities within [0, 1], and no time that is mere noise. `best` may
/// hold sharper ones from other levels, in the order of the quantities.
std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best = {});

}  // namespace dynkin::backward
