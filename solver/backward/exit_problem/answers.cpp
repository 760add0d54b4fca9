#include "solver/backward/exit_problem/answers.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/generator/rewards.hpp"

namespace dynkin::backward {

namespace {

/// A spread below these shares of its mean is mere round-off beside it.
constexpr double certain_time = 1e-3;
constexpr double certain_point = 1e-6;
/// Above that of any answer, so that derivatives bear on the errors of none.
constexpr int derivative_difficulty = 1000;

class AnswerList {
 public:
  AnswerList(StartOutcome& start, bool relative, double tolerance)
      : relative_(relative), tolerance_(tolerance) {
    add(start.mean_time, start.mean_time.value, true, 0, true);
    add(start.sd_time, start.sd_time.value,
        !(start.sd_time.value + start.sd_time.error < certain_time * start.mean_time.value), 0);
    if (start.never) add_probability(*start.never, 0);
    if (!start.never) list_.emplace_back();
    for (ExitOutcome& exit : start.exits) add_exit(exit);
    for (std::size_t k = 0; k < start.totals.size(); ++k)
      add(start.totals[k], total_size(start, k), true, 2, true);
    for (ExitOutcome& exit : start.exits) {
      for (Estimate& by_time : exit.by_time) add_probability(by_time, 1);
    }
    for (Estimate& survival : start.survival) add(survival, 1, true, 1);
    for (TimeQuantile& quantile : start.quantiles)
      add(quantile.time, quantile.time.value, false, 1);
  }

  std::vector<Answer> list() && { return std::move(list_); }

 private:
  void add(Estimate& answer, double scale, bool required, int difficulty, bool is_main = false) {
    list_.push_back(
        {&answer, {answer, scale, required && !std::isinf(answer.value), difficulty}, is_main});
  }

  void add_probability(Estimate& p, int difficulty) {
    const double decades =
        std::log10(tuning::errors.least_resolved_probability / std::abs(p.value));
    const bool is_main = difficulty == 0;
    if (relative_ && decades > 0) difficulty += 2 * static_cast<int>(std::min(decades + 1, 400.0));
    add(p, relative_ ? p.value : 1, !(relative_ && p.value == 0), difficulty, is_main);
  }

  void add_exit(ExitOutcome& exit) {
    const bool is_resolved = exit.probability.value >= tuning::errors.least_resolved_probability;
    add_probability(exit.probability, 0);
    add(exit.mean_time, exit.mean_time.value, is_resolved, 0);
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      Estimate& mean = exit.mean_point[i];
      Estimate& sd = exit.sd_point[i];
      const auto [of_mean, of_sd] = exit_point_scales(mean.value, sd.value, tolerance_);
      const bool counts = is_resolved && !std::isinf(sd.value);
      add(mean, of_mean, counts, 2);
      add(sd, of_sd, counts && !(sd.value + sd.error <= certain_point * of_mean), 3);
    }
  }

  bool relative_;
  double tolerance_;
  std::vector<Answer> list_;
};

}  // namespace

double total_size(const StartOutcome& start, std::size_t total) {
  return total < start.total_sizes.size() ? start.total_sizes[total]
                                          : std::abs(start.totals[total].value);
}

std::vector<Answer> own_answers(StartOutcome& start, bool relative, double tolerance) {
  return AnswerList(start, relative, tolerance).list();
}

std::vector<Answer> all_answers(std::span<StartOutcome> starts, bool relative, double tolerance,
                                std::span<const double> parameter_scales) {
  const double slack = derivative_tolerance(tolerance) / tolerance;
  std::vector<Answer> all;
  for (StartOutcome& start : starts) {
    const std::vector<Answer> own = own_answers(start, relative, tolerance);
    all.insert(all.end(), own.begin(), own.end());
    for (std::size_t p = 0; p < start.derivatives.size(); ++p) {
      const std::vector<Answer> slopes = own_answers(start.derivatives[p]);
      for (std::size_t k = 0; k < slopes.size(); ++k) {
        const QuantityOfInterest& of = own[k].quantity;
        const Estimate slope = slopes[k].quantity.estimate;
        all.push_back(
            {slopes[k].place,
             {slope,
              slack * std::max(std::abs(of.scale) / parameter_scales[p], std::abs(slope.value)),
              of.required && own[k].is_main && !std::isnan(slope.value),
              derivative_difficulty + of.difficulty}});
      }
    }
  }
  return all;
}

StartOutcome undefined_like(StartOutcome start) {
  start.derivatives.clear();
  for (ExitOutcome& exit : start.exits) exit.law = {};
  for (const Answer& answer : own_answers(start)) {
    if (answer.place != nullptr) *answer.place = {};
  }
  return start;
}

double derivative_tolerance(double tolerance) { return std::clamp(10 * tolerance, 1e-6, 0.5); }

}  // namespace dynkin::backward
