// The exit problems on one mesh, and their answers at the starts.
#pragma once

#include <string>
#include <vector>

#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/generator/moments.hpp"

namespace dynkin::backward {

struct ExitLevel {
  MeshLevel mesh;
  Moments moments;
  TimeLaw law;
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

/// The answers to hand out: probabilities within [0, 1], and no time that is mere noise. `best` may
/// hold sharper ones from other levels, in the order of the quantities.
std::vector<StartOutcome> reported_outcomes(const ExitLevel& level,
                                            std::span<const Estimate> best = {});

}  // namespace dynkin::backward
