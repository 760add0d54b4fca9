#include "solver/backward/quasi_stationary/reduced_distribution.hpp"

#include <fmt/format.h>

#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/start_pieces.hpp"
#include "models/whole_starts.hpp"
#include "solver/backward/by_states.hpp"
#include "solver/backward/fields/removed_variables.hpp"
#include "solver/backward/region/reduced_subproblems.hpp"

namespace dynkin::backward {

namespace {

/// Each typed variable is an affine function of the model's.
QuasiStationary with_typed_moments(QuasiStationary law, const Model& model) {
  const std::vector<Estimate> mean = std::exchange(law.mean, {});
  const std::vector<std::vector<Estimate>> covariance = std::exchange(law.covariance, {});
  const auto add = [](Estimate& sum, double weight, const Estimate& term) {
    if (weight != 0)
      sum = {sum.value + weight * term.value, sum.error + std::abs(weight) * term.error};
  };
  const std::vector<State> slopes = typed_slopes(model);
  const State origin = typed_state(model, State::zero(model.dimension()));
  for (std::size_t a = 0; a < slopes.size(); ++a) {
    law.mean.push_back({origin[a], 0});
    law.covariance.emplace_back(slopes.size(), Estimate{0, 0});
    for (std::size_t i = 0; i < mean.size(); ++i) {
      add(law.mean[a], slopes[a][i], mean[i]);
      for (std::size_t b = 0; b < slopes.size(); ++b) {
        for (std::size_t j = 0; j < mean.size(); ++j)
          add(law.covariance[a][b], slopes[a][i] * slopes[b][j], covariance[i][j]);
      }
    }
  }
  return law;
}

QuasiStationary of_chain_instead(Case problem, int dimension, const Progress& progress,
                                 double seconds) {
  const std::string refusal = fmt::format(
      "the quasi-stationary distribution of a diffusion is solved in one or two variables, and "
      "this "
      "one needs {}",
      dimension);
  if (!leaves_process_open(problem)) {
    const bool has_chain = !problem.model.events.empty() && problem.model.noise.empty();
    throw InputError(refusal + (has_chain ? R"(; solve.process = "chain" takes more)"
                                          : "; `dynkin simulate` shows where its paths go"));
  }
  const WholeStarts whole = whole_starts(problem);
  if (!whole.omitted.empty())
    throw InputError(refusal + "\nThe exact chain is refused too: " + whole.omitted);
  problem.solve.process = Process::chain;
  QuasiStationary law = distribution_of_many_variables(from_whole_starts(std::move(problem), whole),
                                                       progress, seconds);
  law.warnings.insert(
      law.warnings.begin(),
      "these results are the exact chain's, as solve.process is not set and " + refusal);
  return law;
}

}  // namespace

QuasiStationary distribution_of_many_variables(const Case& problem, const Progress& progress,
                                               double seconds) {
  const std::vector<Subproblem> parts =
      reduced_subproblems(geometry::with_start_clouds(problem), geometry::Removal::absent);
  const Case reduced = first_of(parts).problem;
  const int dimension = reduced.model.dimension();
  if (dimension > 2) require_steady_space(reduced);
  if (dimension > 2 && problem.solve.process == Process::diffusion)
    return of_chain_instead(problem, dimension, progress, seconds);
  QuasiStationary law =
      with_typed_moments(dimension > 2 ? distribution_by_states(reduced, progress, seconds)
                                       : solve_quasi_stationary(reduced, progress, seconds),
                         reduced.model);
  if (parts.size() > 1) {
    law.warnings.push_back("the starts have different totals; this is the distribution from " +
                           describe_point(reduced.model, reduced.starts.front()));
  }
  law.fields = with_removed_variables(std::move(law.fields), reduced.model);
  law.space = with_removed_variables(std::move(law.space), reduced.model);
  law.reduced = reduced;
  return law;
}

}  // namespace dynkin::backward
