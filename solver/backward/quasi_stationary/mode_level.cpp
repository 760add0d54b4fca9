#include "solver/backward/quasi_stationary/mode_level.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/fields/frozen_view.hpp"
#include "solver/backward/quasi_stationary/no_distribution.hpp"
#include "solver/backward/quasi_stationary/periodic_mode.hpp"

namespace dynkin::backward {

namespace {

/// Calls `visit(estimate, scale, required)` for each answer, always in one order.
template <class Level, class Visit>
void for_each_statistic(Level& level, const Visit& visit) {
  auto& moments = level.moments;
  const double least = level.mesh.discretisation.differences ? 0 : 1;  // a chain counts individuals
  const auto spread = [&](int axis) {
    return std::sqrt(std::max(moments.covariance[axis][axis].value, least));
  };
  visit(level.decay_rate, level.decay_rate.value, true);
  for (const int i : {0, 1}) {
    visit(moments.mean[i], std::max(std::abs(moments.mean[i].value), spread(i)), spread(i) != 0);
    for (const int j : {0, 1})
      visit(moments.covariance[i][j], spread(i) * spread(j), spread(i) * spread(j) != 0);
  }
  for (auto& probability : level.exit_probabilities) visit(probability, 1, true);
}

/// `error` is the share of the mass that may be misplaced.
PlaneMoments moments_of(const Vector& masses, const Subproblem& part,
                        const Discretisation& discretisation, double error) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  const Tape to_case(part.to_case);
  std::array<Vector, 2> offsets{Vector(matrix.rows()), Vector(matrix.rows())};
  for (int i = 0; i < matrix.rows(); ++i) {
    PlanePoint point{};
    to_case.evaluate(discretisation.point_of_row(i), point);
    for (const int axis : {0, 1}) offsets[axis][i] = point[axis];
  }
  PlaneMoments moments;
  for (const int axis : {0, 1}) {
    moments.mean[axis].value = dot(matrix.sharing, masses, offsets[axis]);
    for (double& offset : offsets[axis]) offset -= moments.mean[axis].value;
  }
  for (const int a : {0, 1}) {
    Vector weighted = masses;
    for (int i = 0; i < matrix.rows(); ++i) weighted[i] *= offsets[a][i];
    for (int b = a; b < 2; ++b) {
      moments.covariance[a][b].value = moments.covariance[b][a].value =
          dot(matrix.sharing, weighted, offsets[b]);
    }
  }
  const auto spread = [&](int axis) {
    return std::sqrt(std::abs(moments.covariance[axis][axis].value));
  };
  for (const int a : {0, 1}) {
    moments.mean[a].error = 3 * error * spread(a) + 1e-14 * std::abs(moments.mean[a].value);
    for (const int b : {0, 1}) moments.covariance[a][b].error = 10 * error * spread(a) * spread(b);
  }
  return moments;
}

struct SurvivorErrors {
  double iteration = 0;
  double truncation = 0;  // where they reach a cut-off that pi alone does not
};

/// The paths that last longest spend their time as pi * phi, with phi the survival mode, and the
/// decay rate feels whatever they feel.
SurvivorErrors survivor_errors(const MeshLevel& mesh, const SlowestMode& mode,
                               const LinearSystem& system) {
  const Discretisation& discretisation = mesh.discretisation;
  const RateMatrix& matrix = discretisation.generator.matrix;
  const Vector& pi = mode.vector;
  const Vector phi = survival_mode(discretisation.generator, system, pi, 1e-6).vector;
  Vector outer(pi.size());
  for (std::size_t k = 0; k < mesh.sides.size() && !mesh.is_exact(); ++k) {
    if (mesh.sides[k].kind != SideKind::cut_off) continue;
    const int last = discretisation.nodes()[k / 2] - 1;
    for (int i = 0; i < matrix.rows(); ++i) {
      const int depth = std::abs(matrix.indices[i][k / 2] - (mesh.sides[k].upper ? last : 0));
      if (tuning::truncation.outer_lines_one_in * depth <= last) outer[i] = pi[i];
    }
  }
  const double total = dot(matrix.sharing, pi, phi);
  const double share = std::abs(dot(matrix.sharing, outer, phi) / total);
  const double mass = sum_over_ranks(matrix.sharing, std::reduce(outer.begin(), outer.end()));
  const bool is_felt = share > 1e-4 && share > 30 * std::abs(mass);
  return {10 * std::abs(dot(matrix.sharing, mode.change, phi) / total),
          is_felt ? tuning::truncation.safety * share : 0};
}

/// `flows` are the outcomes' shares, and `error` the share of the mass that may be misplaced.
ModeLevel with_statistics(ModeLevel level, const Subproblem& part, std::span<const double> flows,
                          double error) {
  level.decay_rate = {level.mode.decay_rate, error * std::abs(level.mode.decay_rate)};
  for (const double flow : flows.first(flows.size() - 1))
    level.exit_probabilities.push_back({flow, error});
  level.moments = moments_of(level.mode.vector, part, level.mesh.discretisation, error);
  return level;
}

}  // namespace

ModeLevel solve_mode_level(const Subproblem& part, MeshLevel mesh) {
  ModeLevel level;
  level.mesh = std::move(mesh);
  const Discretisation& discretisation = level.mesh.discretisation;
  const Generator& generator = discretisation.generator;
  bool can_leave = false;
  for (int k = 0; k < generator.exit_count; ++k) can_leave |= generator.reaches(k);
  if (!can_leave) refuse_unreachable_exits();
  const LinearSystem system(generator.matrix, discretisation.method);
  level.mode = quasi_stationary_mode(discretisation, system,
                                     std::max(1e-3 * part.problem.solve.tolerance, 1e-12));
  level.linear_solver = system.description();

  // The outflow must balance the decay; a solver that lost digits shows here.
  std::vector<double> flows;
  double imbalance = -1;
  for (int k = 0; k <= generator.exit_count; ++k) {
    flows.push_back(dot(generator.sharing(), level.mode.vector, generator.rates_into(k)) /
                    level.mode.decay_rate);
    imbalance += flows.back();
  }
  if (!system.keeps_relative_accuracy()) level.solver_loss = std::abs(imbalance);
  const SurvivorErrors survivors = survivor_errors(level.mesh, level.mode, system);
  level.mesh.truncation_error += survivors.truncation;
  const double error = std::max(level.mode.error, survivors.iteration) +
                       level.mesh.truncation_error + std::abs(imbalance) + 1e-13;
  return with_statistics(std::move(level), part, flows, error);
}

ModeLevel solve_periodic_level(const Case& whole, const Subproblem& part,
                               const Snapshots& snapshots, MeshLevel mesh, const TimeScheme& scheme,
                               bool finds_density) {
  const PeriodicMode found = periodic_mode(snapshots, scheme, finds_density);
  if (!found.can_leave) refuse_unreachable_exits();
  ModeLevel level;
  level.mesh = std::move(mesh);
  level.mesh.discretisation =
      frozen_view(whole, part, snapshots, snapshots.timeline().start()).discretisation;
  level.mesh.factors_held = found.factors_held;
  level.mode = found.mode;
  level.linear_solver = "gmres with subtraction-free lu";
  level.scheme = found.scheme;
  const double error =
      found.mode.error + level.mesh.truncation_error + scheme.precision().tolerance;
  return with_statistics(std::move(level), part, found.outcomes, error);
}

std::vector<QuantityOfInterest> ModeLevel::quantities() const {
  std::vector<QuantityOfInterest> list;
  for_each_statistic(*this, [&](const Estimate& answer, double scale, bool required) {
    list.push_back({answer, scale, required});
  });
  return list;
}

ModeLevel ModeLevel::with_errors(std::span<const double> errors) && {
  auto error = errors.begin();
  for_each_statistic(*this, [&](Estimate& answer, double /*scale*/, bool /*required*/) {
    answer.error = *error++;
  });
  return std::move(*this);
}

}  // namespace dynkin::backward
