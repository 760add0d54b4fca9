// The quasi-stationary distribution pi solves pi A = lambda pi, with A = -L as in the exit
// problems. Its entries are masses, not densities, so averages are plain sums and keep the scheme's
// order.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/formulas/input_error.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/density.hpp"
#include "solver/backward/diffusion/assembly.hpp"
#include "solver/backward/diffusion/grid_ladder.hpp"
#include "solver/backward/exit_warnings.hpp"
#include "solver/backward/field_sheet.hpp"
#include "solver/backward/refinement.hpp"
#include "solver/backward/slowest_mode.hpp"
#include "solver/backward/start_table.hpp"

namespace dynkin {

namespace {

constexpr int least_density_cells = 320;

struct ModeLevel {
  Rung rung;
  SlowestMode mode;
  QuasiStationary answer;
  std::string linear_solver;

  std::vector<Quantity> quantities() {
    std::vector<Quantity> list{{&answer.decay_rate, answer.decay_rate.value, true}};
    const double least = rung.discretisation.grid ? 0 : 1;  // a chain counts individuals
    const auto spread = [&](int axis) {
      return std::sqrt(std::max(answer.covariance[axis][axis].value, least));
    };
    for (const int i : {0, 1}) {
      list.push_back(
          {&answer.mean[i], std::max(std::abs(answer.mean[i].value), spread(i)), spread(i) != 0});
      for (const int j : {0, 1})
        list.push_back(
            {&answer.covariance[i][j], spread(i) * spread(j), spread(i) * spread(j) != 0});
    }
    for (Estimate& probability : answer.exit_probabilities) list.push_back({&probability, 1, true});
    return list;
  }
};

/// `error` is the share of the mass that may be misplaced.
void add_moments(const Chart& chart, ModeLevel& level, double error) {
  const Discretisation& discretisation = level.rung.discretisation;
  const RateMatrix& matrix = discretisation.generator.matrix;
  const Tape to_case(chart.to_case);
  std::array<Vector, 2> offsets{Vector(matrix.rows()), Vector(matrix.rows())};
  for (int i = 0; i < matrix.rows(); ++i) {
    Point point{};
    to_case.evaluate(discretisation.point(matrix.sites[i]), point);
    for (const int axis : {0, 1}) offsets[axis][i] = point[axis];
  }
  QuasiStationary& answer = level.answer;
  for (const int axis : {0, 1}) {
    answer.mean[axis].value = dot(matrix.sharing, level.mode.vector, offsets[axis]);
    for (double& offset : offsets[axis]) offset -= answer.mean[axis].value;
  }
  for (const int a : {0, 1}) {
    Vector weighted = level.mode.vector;
    for (int i = 0; i < matrix.rows(); ++i) weighted[i] *= offsets[a][i];
    for (int b = a; b < 2; ++b) {
      answer.covariance[a][b].value = answer.covariance[b][a].value =
          dot(matrix.sharing, weighted, offsets[b]);
    }
  }
  const auto spread = [&](int axis) {
    return std::sqrt(std::abs(answer.covariance[axis][axis].value));
  };
  for (const int a : {0, 1}) {
    answer.mean[a].error = 3 * error * spread(a) + 1e-14 * std::abs(answer.mean[a].value);
    for (const int b : {0, 1}) answer.covariance[a][b].error = 10 * error * spread(a) * spread(b);
  }
}

/// The paths that last longest spend their time as pi * phi, with phi the survival mode, and the
/// decay rate feels whatever they feel. Returns the error of the iteration in that weight, and
/// raises the rung's cut error if they reach a cut-off that pi alone does not.
double survivors_error(ModeLevel& level, const LinearSystem& system) {
  const Discretisation& discretisation = level.rung.discretisation;
  const RateMatrix& matrix = discretisation.generator.matrix;
  const Vector& pi = level.mode.vector;
  const Vector phi = survival_mode(discretisation.generator, system, pi, 1e-6).vector;
  Vector outer(pi.size());
  for (std::size_t k = 0; k < level.rung.sides.size() && level.rung.expectation.levels_needed > 1;
       ++k) {
    if (level.rung.sides[k].kind != SideKind::cut_off) continue;
    const int last = discretisation.nodes()[k / 2] - 1;
    for (int i = 0; i < matrix.rows(); ++i) {
      if (10 * std::abs(matrix.sites[i][k / 2] - (level.rung.sides[k].upper ? last : 0)) <= last)
        outer[i] = pi[i];
    }
  }
  const double total = dot(matrix.sharing, pi, phi);
  const double share = std::abs(dot(matrix.sharing, outer, phi) / total);
  const double mass = sum_over_ranks(matrix.sharing, std::reduce(outer.begin(), outer.end()));
  if (share > 1e-4 && share > 30 * std::abs(mass)) level.rung.cut_error += 10 * share;
  return 10 * std::abs(dot(matrix.sharing, level.mode.change, phi) / total);
}

ModeLevel solve_mode_level(const Chart& chart, Rung rung) {
  ModeLevel level;
  level.rung = std::move(rung);
  const Discretisation& discretisation = level.rung.discretisation;
  const Generator& generator = discretisation.generator;
  bool can_leave = false;
  for (int k = 0; k < generator.exit_count; ++k) can_leave |= generator.reaches(k);
  if (!can_leave)
    throw InputError(
        "there is no quasi-stationary distribution, because no exit can be reached; use a positive "
        "threshold");
  const LinearSystem system(generator.matrix, discretisation.method);
  level.mode = quasi_stationary_mode(discretisation, system,
                                     std::max(1e-3 * chart.problem.solve.tolerance, 1e-12));
  level.linear_solver = system.description();

  // The outflow must balance the decay; a solver that lost digits shows here.
  std::vector<double> flows;
  double imbalance = -1;
  for (int k = 0; k <= generator.exit_count; ++k) {
    flows.push_back(dot(generator.sharing(), level.mode.vector, generator.rates_into(k)) /
                    level.mode.decay_rate);
    imbalance += flows.back();
  }
  const double iteration_error = std::max(level.mode.error, survivors_error(level, system));
  const double error = iteration_error + level.rung.cut_error + std::abs(imbalance) + 1e-13;
  level.answer.decay_rate = {level.mode.decay_rate, error * std::abs(level.mode.decay_rate)};
  for (int k = 0; k < generator.exit_count; ++k)
    level.answer.exit_probabilities.push_back({flows[k], error});
  add_moments(chart, level, error);
  return level;
}

/// High-order masses ripple near the sides, so the density comes from the monotone scheme.
ModeLevel density_level(const Survey& survey, const Chart& chart, const Discretisation& finest) {
  const auto finer = [&](int axis) {
    const Axis& line = finest.grid.value()[axis];
    const int least =
        survey.region.dimension() == 1 ? 10 * least_density_cells : least_density_cells;
    return Axis(line.map(), line.cells() == 0 ? 0 : std::max(2 * line.cells(), least));
  };
  const Scheme scheme{2, false, survey.has_traps, Sharing::all_ranks,
                      chart.kind == Chart::Kind::sheared};
  Rung rung{discretise_diffusion(survey.region, {finer(0), finer(1)}, scheme), {}, {}, 0};
  rung.discretisation.method = finest.method;
  return solve_mode_level(chart, std::move(rung));
}

void require_distribution(const Survey& survey) {
  if (!survey.aims.finite.variance || survey.region.has_escape()) {
    throw InputError(
        "there is no quasi-stationary distribution: the paths that survive drift off to infinity "
        "or to "
        "an axis, instead of settling. Bound the domain, or add an exit there");
  }
}

}  // namespace

QuasiStationary solve_quasi_stationary(const Case& problem, const Progress& progress) {
  const Chart chart = leading_chart(problem);
  require_room_for_grid(chart.problem);
  Climb climb(enforced_tolerance(chart.problem), 0, progress);
  const Survey survey = survey_region(chart.problem, true);
  if (survey.overflow) {
    QuasiStationary beyond;
    beyond.warnings = {overflow_warning};
    return beyond;
  }
  require_distribution(survey);
  const auto solve = [&](Rung rung, const ModeLevel*) {
    return solve_mode_level(chart, std::move(rung));
  };
  auto refined =
      refine_to_tolerance<ModeLevel>(survey, chart.kind == Chart::Kind::sheared, solve, climb);
  ModeLevel& level = refined.finest;
  const Discretisation& discretisation = level.rung.discretisation;

  QuasiStationary result = level.answer;
  for (Estimate& probability : result.exit_probabilities)
    probability.value = std::clamp(probability.value, 0.0, 1.0);
  result.grid = grid_report(level.rung, level.linear_solver);
  result.warnings = negative_rate_warnings(problem, chart, discretisation);
  result.converged = is_converged(chart.problem, refined.miss);
  if (!result.converged)
    result.warnings.push_back(why_not_converged(chart.problem, level.rung, refined.miss, climb));
  if (discretisation.generator.reaches(discretisation.generator.never())) {
    result.warnings.emplace_back("states from which no exit can be reached count as leaving, here");
  }
  if (charts_of(problem).size() > 1) {
    result.warnings.push_back("the starts keep to different lines; this is the distribution from " +
                              describe_point(problem.model, problem.starts[chart.starts.front()]));
  }
  if (discretisation.order > 2) level = density_level(survey, chart, discretisation);
  add_density(problem, chart, level.rung.discretisation, level.mode, result);
  return result;
}

}  // namespace dynkin
