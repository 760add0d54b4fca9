// The exit problems on one mesh: the equations of generator/moments.hpp, the law of the time, and
// their answers at the starts (level_outcomes.hpp).
#pragma once

#include <string>
#include <vector>

#include "solver/backward/adaptivity/refinement.hpp"
#include "solver/backward/derivatives/varied_meshes.hpp"
#include "solver/backward/exit_problem/time_law.hpp"
#include "solver/backward/generator/moments.hpp"
#include "solver/backward/unsteady/evolution.hpp"

namespace dynkin::backward {

/// What the pilots of a truncation have found, in any number of variables.
struct PilotVerdicts {
  const Case& problem;
  const FiniteMoments& finite;
  const std::vector<char>& may_stay;
  const TailErrors& tail;
  double last_time = INFINITY;
};

inline PilotVerdicts verdicts_of(const Truncation& truncation) {
  return {truncation.region.problem(), truncation.goals.finite, truncation.may_stay,
          truncation.tail, truncation.last_time};
}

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
  double tolerance = 1;
  int number = 0;             ///< in its sequence
  std::vector<char> endless;  ///< as in Payoffs
  Vector occupation;  ///< if wanted: the time that the first start's paths spend at each row
  std::vector<double> parameter_scales;  ///< of the derivatives

  std::vector<QuantityOfInterest> quantities() const;
  ExitLevel with_errors(std::span<const double> errors) &&;
};

/// What a steady level is to give beyond the answers.
struct LevelWishes {
  bool occupation = false;
  const VariedMeshes* derivatives = nullptr;
};

/// `coarser` serves as a guess for multigrid on a planar grid.
ExitLevel solve_exit_level(const PilotVerdicts& pilots, MeshLevel mesh,
                           const std::optional<ExitLevel>& coarser, const LevelWishes& wishes = {});

/// Solves each level, falling back on the subtraction-free solver if another fails or loses digits.
/// The truncation must outlive the question.
Question<ExitLevel> exit_question(const Truncation& truncation, const Progress& progress,
                                  const LevelWishes& wishes = {});

/// With the law of the exit point, one for each exit.
StartOutcome with_laws(StartOutcome start, std::vector<ExitLaw> laws);

}  // namespace dynkin::backward
