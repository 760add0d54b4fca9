// The exit problems of a generator, with A = -L and r_k the rates into outcome k:
//   A P_k = r_k     the probability of outcome k
//   A W_k = P_k     W_k = E[time; exit k], so that the mean time is T = sum of the W_k
//   A M = 2 T       the second moment of the time
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "solver/backward/generator/rewards.hpp"

namespace dynkin::backward {

/// Anything shorter counts as 0.
inline constexpr double shortest_time = 1e-100;

struct Moments {
  std::vector<Vector> probability;    ///< per outcome; the last is empty if it cannot happen
  std::vector<Vector> weighted_time;  ///< per exit
  Vector mean_time;
  Vector second_moment;  ///< in units of time_unit, since T^2 may overflow where T does not
  double time_unit = 1;
  int outcomes = 0;        ///< that can happen; a rank with no rows cannot tell from the vectors
  double solve_error = 0;  ///< relative: round-off, and what an iteration left
  std::vector<Reward> rewards{};
  std::vector<Vector> earned{};  ///< per reward
};

/// Gives u from the source of A u = source, and from what `Moments` held in its place.
using FieldSolver = std::function<Vector(const Vector& source, Vector held)>;

/// Solves the equations above in turn, for the first `moments.outcomes` outcomes. The time unit is
/// kept if a second moment is held.
Moments with_time_moments(Moments moments, const Generator& generator, const FieldSolver& solve);

/// `guess` may be empty. It helps an iteration, and is consumed.
Moments solve_moments(const Discretisation& discretisation, const LinearSystem& system,
                      Moments guess = {});

/// Adds the rewards to moments that have their probabilities. `solve` inverts A on the stages'
/// joined vectors, which begin with the `skipped` entries before those of `first`. Collective.
Moments with_rewards(Moments moments, const Discretisation& first, const RewardStages& stages,
                     const std::function<Vector(const Vector&)>& solve, std::size_t skipped = 0);

/// The moments at one start.
struct StartMoments {
  std::vector<double> probability;
  std::vector<double> weighted_time;
  double mean_time = 0;
  double second_moment = 0;  ///< in units of time_unit
  std::vector<Reward> rewards{};
  std::vector<double> earned{};
};

std::vector<StartMoments> moments_at_starts(const Discretisation& discretisation,
                                            const Moments& moments);

double standard_deviation(double mean, double second_moment, double time_unit);

/// Whether a double cannot hold the times.
bool overflows(const std::vector<StartMoments>& starts);

}  // namespace dynkin::backward
