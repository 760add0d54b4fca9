// Why a tolerance was missed, from the evidence of the run: which answer is short, what slows its
// convergence, and what ended the refinement.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <optional>
#include "solver/backward/adaptivity/solved_levels.hpp"
#include "solver/backward/adaptivity/truncation.hpp"
#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

struct NamedAnswer {
  std::string name;  ///< "the mean time from x = 1"
  Estimate estimate;
};

struct LevelEvidence {
  const MeshLevel& mesh;                       ///< of the level that is reported,
  std::vector<QuantityOfInterest> quantities;  ///< and its answers
  ScaledError error;
  StopReason reason;
  std::span<const LevelRecord> history;
};

struct Evidence : LevelEvidence {
  const Truncation& truncation;
  std::string linear_solver{};
  double solver_loss = 0;  ///< the relative error that it leaves, if it is not subtraction-free
};

template <class Level>
LevelEvidence evidence_of(const Refinement<Level>& refined) {
  return {refined.finest.mesh, refined.finest.quantities(), refined.error, refined.reason,
          refined.history};
}

template <class Level>
Evidence evidence_of(const Truncation& truncation, const Refinement<Level>& refined) {
  return {evidence_of(refined), truncation, refined.finest.linear_solver,
          solver_loss(refined.finest)};
}

/// How a quantity has moved over the last levels.
struct Trend {
  double order = 0;
  double change = 0;  ///< the last, scaled
  bool is_steady = true;
};

/// The clauses of a diagnosis.
class MissCauses {
 public:
  virtual ~MissCauses() = default;
  /// A cause beside which the others do not matter.
  virtual std::optional<std::string> overriding_cause() const { return std::nullopt; }
  /// Of an error that no mesh reduces.
  virtual std::string fixed_cause(double tolerance) const = 0;
  virtual std::string slow_cause(const Trend& trend) const = 0;
  /// Why there was no further level.
  virtual std::string ending() const = 0;
};

std::string why_not_converged(const Case& problem, const LevelEvidence& evidence,
                              const MissCauses& found, std::span<const NamedAnswer> answers);

/// Names the answer with the largest scaled error, which is `error`, and says how far off it is.
std::string shortest_answer(std::span<const QuantityOfInterest> quantities,
                            std::span<const NamedAnswer> answers, double error);

/// A quantity takes the name of the first of `answers` that equals it. Collective.
std::string why_not_converged(const Case& whole, const Subproblem& part, const Evidence& evidence,
                              std::span<const NamedAnswer> answers);

/// For work that was cancelled before its first level was solved.
std::string why_no_result(const linear::Cancelled& cancelled);

}  // namespace dynkin::backward
