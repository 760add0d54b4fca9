// Markov rewards: what a path earns at the rate f while it is inside, and the amount g at the place
// where it leaves. With A = -L and r the rates of leaving, its mean solves
//   A U = f + sum of r g.
// A total has only f. A moment of the exit point has only g, which is 0 at the other exits.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <vector>

#include <optional>
#include "solver/backward/generator/discretisation.hpp"
#include "solver/exit_law.hpp"

namespace dynkin::backward {

/// An infinite integrand counts as this, so that places which no path reaches do no harm.
inline constexpr double largest_integrand = 1e150;

Tape integrand_tape(const Case& problem);
[[noreturn]] void refuse_total(const Case& problem, const Total& total, std::span<const double> at);

using AmendIntegrands = std::function<void(int row, std::span<double> values)>;

/// Only the integrands, as `amend` leaves them, and 0 at the rows that have no state. Throws
/// InputError at one that is NaN.
Payoffs integrands_at(const Case& problem, int rows,
                      const std::function<std::optional<State>(int row)>& state_at,
                      const AmendIntegrands& amend = {});

/// With the integrands at the live rows.
Payoffs payoffs_on(const Case& problem, const Discretisation& discretisation,
                   const AmendIntegrands& amend = {});

struct Reward {
  enum class Kind {
    total,
    size,    ///< the total of |f|
    offset,  ///< g = x - centre, for one variable x as typed
    spread,  ///< its square
  };
  Kind kind = Kind::total;
  int owner = 0;  ///< the total, or the exit
  int variable = 0;
  double centre = 0;

  bool is_earned_inside() const { return kind == Kind::total || kind == Kind::size; }
  double on_leaving(const Payoffs& payoffs, const Outflow& outflow) const;
};

/// In pairs: each total and its size, then for each exit each variable's offset and spread.
std::vector<Reward> rewards_of(const Payoffs& payoffs, int exits);

/// A generator's part in the rewards. A process that depends on time has one for each stage, and
/// joins their vectors.
struct RewardStage {
  const Payoffs& payoffs;
  std::span<const Outflow> outflows;
  std::size_t rows;
};
using RewardStages = std::vector<RewardStage>;
RewardStages reward_stages(const Discretisation& discretisation);

/// f + sum of r g.
Vector reward_rates(const RewardStages& stages, const Reward& reward);

/// The least box that holds all ranks' points, whose coordinates come point by point. Collective.
Box box_about(std::span<const double> coordinates, int dimension, Sharing sharing);

/// The least and the greatest value of a variable where a path can leave by an exit. Collective.
Range exit_range(const RewardStages& stages, Sharing sharing, int exit, int variable);

std::vector<double> reward_at_starts(const Discretisation& discretisation,
                                     std::span<const double> field, const Reward& reward);

/// The sizes on which the tolerance is judged for an exit point's mean and standard deviation. The
/// variance has the tolerance of the mean square, but keeps half as many digits of its own.
std::array<double, 2> exit_point_scales(double mean, double sd, double tolerance);

/// How many of the first starts need the law of their exit point: one, or all pieces of random
/// ones.
std::size_t starts_with_laws(const Case& problem);

/// Adds up the chances of leaving at each place. Those of a high order may be negative.
class ExitTally {
 public:
  void add(int outcome, std::span<const double> place, double chance);
  void add(const Payoffs& payoffs, const Probe& start);
  /// For paths that spend this time at each row.
  void add(const RewardStages& stages, std::span<const double> occupation);
  /// On every rank, for each exit. Collective, unless the sharing is `alone`.
  std::vector<ExitLaw> laws(int exits, Sharing sharing = Sharing::alone) const;

 private:
  using Place = std::pair<int, std::vector<double>>;
  void add(const Payoffs& payoffs, const Outflow& outflow, double chance);

  std::map<Place, double> chances_;
};

/// The time that the paths from a start spend at each row. Collective.
Vector occupation_from(const Discretisation& discretisation, const LinearSystem& system,
                       std::size_t start);
/// Where they leave. Collective.
std::vector<ExitLaw> exit_laws_of(const Discretisation& discretisation, std::size_t start,
                                  const Vector& occupation);

}  // namespace dynkin::backward
