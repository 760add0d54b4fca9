#include "solver/backward/sensitivity/run_differences.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "mesh/stencil.hpp"
#include "models/formulas/input_error.hpp"
#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/time_left.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// In steps. The first three are the parabola's.
using Offsets = std::array<double, 5>;
constexpr Offsets central{0, 1, -1, 2, -2};
constexpr Offsets narrow{0, 0.5, -0.5, 1, -1};  // for answers that bend within a few steps
constexpr Offsets upwards{0, 1, 2, 3, 4};
constexpr Offsets downwards{0, -1, -2, -3, -4};
constexpr double longest_step = 0.05;

Estimate slope_through(const Offsets& offsets, std::array<Estimate, 5> values, double step) {
  const double own = values.front().value;
  const bool is_positive =
      std::ranges::all_of(values, [](const Estimate& each) { return each.value > 3 * each.error; });
  for (Estimate& each : values) {
    each = is_positive ? Estimate{std::log(each.value / own), each.error / each.value}
                       : Estimate{each.value - own, each.error};
  }
  const mesh::Weights fine = mesh::polynomial_stencil(offsets).first;
  const mesh::Weights coarse = mesh::polynomial_stencil(std::span(offsets).first(3)).first;
  double slope = 0;
  double change = 0;
  double inherited = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    slope += fine[k] * values[k].value;
    change += (fine[k] - (k < 3 ? coarse[k] : 0)) * values[k].value;
    inherited += std::abs(fine[k]) * values[k].error;
  }
  // Half the gap between the slopes on the two sides, which a kink would hide from both
  // polynomials.
  double kink = 0;
  for (std::size_t k = 1; k < values.size() && offsets[2] == -offsets[1]; ++k)
    kink += (k < 3 ? -1 : 0.25) * values[k].value / offsets[1];
  const double factor = (is_positive ? own : 1) / step;
  if (!std::isfinite(factor * slope)) return {};
  return {factor * slope, factor * (std::abs(change) + std::abs(kink) + inherited)};
}

class VariedRuns {
 public:
  VariedRuns(const Case& problem, const std::vector<StartOutcome>& starts,
             const Variation& variation, const SolveOptions& options)
      : settings_(problem.solve),
        variation_(variation),
        options_(options),
        deadline_(linear::deadline_in(options.seconds)),
        step_(std::min(std::cbrt(settings_.tolerance), longest_step) * variation.scale()) {
    ExitSolution& own = runs_[0].emplace();
    own.converged = true;
    own.starts = starts;
  }

  std::optional<RunDifferences> differences(const Offsets& offsets) {
    std::vector<ExitSolution*> runs;
    for (const double offset : offsets) {
      std::optional<ExitSolution>& run = run_at(offset);
      if (!run) return std::nullopt;
      runs.push_back(&*run);
    }
    RunDifferences found{{}, std::ranges::all_of(runs, &ExitSolution::converged)};
    for (std::size_t s = 0; s < runs.front()->starts.size(); ++s) {
      std::vector<std::vector<Answer>> answers;
      for (ExitSolution* run : runs)
        answers.push_back(own_answers(run->starts[s], settings_.relative, settings_.tolerance));
      const std::vector<Answer> slopes =
          own_answers(found.slopes.emplace_back(undefined_like(runs.front()->starts[s])));
      for (std::size_t k = 0; k < slopes.size(); ++k) {
        if (slopes[k].place == nullptr) continue;
        std::array<Estimate, 5> values;
        for (std::size_t n = 0; n < values.size(); ++n) {
          if (answers[n].size() == slopes.size()) values[n] = answers[n][k].quantity.estimate;
        }
        *slopes[k].place = slope_through(offsets, values, step_);
        found.converged &= is_accurate(*slopes[k].place, answers.front()[k]);
      }
    }
    return found;
  }

 private:
  bool is_accurate(const Estimate& slope, const Answer& of) const {
    const double scale =
        std::max(std::abs(of.quantity.scale) / variation_.scale(), std::abs(slope.value));
    return !of.is_main || !of.quantity.required ||
           !(slope.error > std::sqrt(settings_.tolerance) * scale);
  }

  std::optional<ExitSolution>& run_at(double offset) {
    const auto [entry, is_new] = runs_.try_emplace(offset);
    const std::optional<Case> varied = is_new ? variation_.at(offset * step_) : std::nullopt;
    if (!varied) return entry->second;
    SolveOptions own = with_time_left(options_, deadline_);
    own.fields = false;
    own.progress = [&](std::string_view doing) {
      if (!options_.progress) return;
      options_.progress(fmt::format("{} = {:.6g}: {}", variation_.name,
                                    variation_.value + offset * step_, doing));
    };
    try {
      const ExitSolution& run = entry->second.emplace(solve_exits(*varied, own));
      if (run.interrupted || run.is_unfinished) throw linear::Cancelled(run.interrupted);
    } catch (const InputError&) {  // the model is not valid there
    }
    return entry->second;
  }

  const SolveSettings& settings_;
  const Variation& variation_;
  const SolveOptions& options_;
  linear::Deadline deadline_;
  double step_;
  std::map<double, std::optional<ExitSolution>> runs_;
};

}  // namespace

std::optional<RunDifferences> run_differences(const Case& problem,
                                              const std::vector<StartOutcome>& starts,
                                              const Variation& variation,
                                              const SolveOptions& options) {
  VariedRuns runs(problem, starts, variation, options);
  std::optional<RunDifferences> first;
  for (const Offsets& offsets : {central, narrow, upwards, downwards}) {
    if (variation.value == 0 && offsets != upwards) continue;  // a rate may be cut at 0
    std::optional<RunDifferences> found = runs.differences(offsets);
    if (found && found->converged) return found;
    if (!first) first = std::move(found);
    if (first && offsets == upwards) break;
  }
  return first;
}

}  // namespace dynkin::backward
