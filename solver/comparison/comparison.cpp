// With m checks in all, each may fail by chance with probability 2 exp(-L) = false_alarm_rate / m.
// A share of n paths then lies within L/3n + sqrt((L/3n)^2 + 2 L p (1 - p)/n) of p (Bernstein's
// inequality, which holds however rare the event), and a mean of many times within sqrt(2 L)
// standard errors. To that come the equation's error and, for a diffusion, one standard error for
// the bias of its time step.
#include "solver/comparison/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/processes.hpp"

namespace dynkin::comparison {

namespace {

/// Fewer times than this are too skewed for the normal law to hold in its far tail.
constexpr double min_times = 1000;
constexpr double min_times_for_deviation = 10000;
/// With fewer events expected, seeing none proves nothing.
constexpr double min_expected_events = 5;

const MethodResult& result_of(const std::vector<MethodResult>& results, Method method) {
  return results.at(static_cast<std::size_t>(method));
}

/// Null if the method has no answer from that start.
const MethodStart* answer_of(const MethodResult& result, std::size_t start) {
  const bool has_answer = start < result.starts.size() && result.starts[start].skipped.empty();
  return has_answer ? &result.starts[start] : nullptr;
}

std::vector<StartOutcome> outcomes_of(const MethodResult& result) {
  std::vector<StartOutcome> outcomes;
  for (const MethodStart& start : result.starts) outcomes.push_back(start.outcome);
  return outcomes;
}

bool is_paths(Method method) {
  return method == Method::diffusion_paths || method == Method::chain_paths;
}

double allowed_share(double p, double paths, double level) {
  const double skew = level / (3 * paths);
  return skew + std::sqrt(skew * skew + 2 * level * std::max(p * (1 - p), 0.0) / paths);
}

double paths_behind(const Quantity& quantity, const MethodStart& paths) {
  const double share = quantity.exit ? paths.outcome.exits[*quantity.exit].probability.value : 1;
  return share * static_cast<double>(paths.paths);
}

/// Why the standard error of a time is no guide; empty if it is one.
std::string time_sample_caveat(const Quantity& quantity, const MethodStart& paths,
                               const MethodStart& solved) {
  if (!std::isfinite(solved.outcome.sd_time.value) && !solved.outcome.never) {
    return "the time has no finite variance";
  }
  const double needed =
      quantity.kind == QuantityKind::sd_time ? min_times_for_deviation : min_times;
  return paths_behind(quantity, paths) < needed ? "too few paths" : "";
}

Quantity of_kind(Quantity quantity, QuantityKind kind) {
  quantity.kind = kind;
  return quantity;
}

/// Likewise for a total or an exit point, whose law may be far more skewed than a time's. Its
/// variance rests on n / (kurtosis - 1) of n paths, which is n/8 for an exponential law.
std::string spread_caveat(const ComparisonRow& row, const MethodStart& paths) {
  constexpr double exponential_excess = 8;
  const Quantity& quantity = row.quantity;
  const bool is_deviation = quantity.kind == QuantityKind::sd_point;
  const Estimate sd = quantity.total ? paths.sd_totals.at(*quantity.total)
                                     : value_of(of_kind(quantity, QuantityKind::sd_point), paths);
  const double needed = is_deviation ? min_times_for_deviation : min_times;
  if (paths_behind(quantity, paths) < needed) return "too few paths";
  if (sd.value == 0) {
    const bool may_be_unseen = quantity.kind != QuantityKind::mean_point && row.estimate.value == 0;
    return may_be_unseen ? "no path shows any of it" : "";
  }
  const double weighty_paths = std::pow(0.5 * sd.value / sd.error, 2);
  return weighty_paths * exponential_excess >= needed ? "" : "it rests on a few of the paths";
}

/// The paths may have missed a rare exit point, which the equation's standard deviation allows for.
double allowed_at_exit(const ComparisonRow& row, const MethodStart& paths,
                       const MethodStart& solved, double level) {
  constexpr double round_off = 1e-9;
  const Quantity& quantity = row.quantity;
  double error = row.estimate.error;
  if (quantity.kind == QuantityKind::mean_point) {
    const double sd = value_of(of_kind(quantity, QuantityKind::sd_point), solved).value;
    if (std::isfinite(sd)) error = std::max(error, sd / std::sqrt(paths_behind(quantity, paths)));
  }
  const double size =
      std::fmax(std::abs(value_of(of_kind(quantity, QuantityKind::mean_point), solved).value),
                std::abs(paths.outcome.at[quantity.variable.value_or(0)]));
  return std::sqrt(2 * level) * error + round_off * size;
}

void check_paths(ComparisonRow& row, const MethodStart& paths, const MethodStart& solved,
                 double level) {
  const Estimate truth = value_of(row.quantity, solved);
  const auto count = static_cast<double>(paths.paths);
  std::string caveat = paths.caveat.empty() ? solved.caveat : paths.caveat;
  row.allowed = truth.error + (row.method == Method::diffusion_paths ? row.estimate.error : 0);
  if (row.quantity.is_probability()) {
    const double p = std::clamp(0.5, truth.value - truth.error, truth.value + truth.error);
    // A path that was cut short might have gone this way.
    row.allowed += allowed_share(p, count, level) + (row.gap < 0 ? paths.censored : 0);
    if (truth.value * count < min_expected_events) row.remark = "too rare for the paths";
    if (paths.censored > 0.5) row.remark = "most paths were cut short";
  } else if (row.quantity.variable) {
    row.allowed += allowed_at_exit(row, paths, solved, level);
    if (caveat.empty()) caveat = spread_caveat(row, paths);
  } else {
    // The last term is for paths without noise, which all take one time.
    row.allowed += std::sqrt(2 * level) * row.estimate.error + 1e-5 * std::abs(truth.value);
    if (caveat.empty())
      caveat = row.quantity.total ? spread_caveat(row, paths)
                                  : time_sample_caveat(row.quantity, paths, solved);
  }
  if (!solved.caveat.empty() && !(truth.error < row.estimate.error)) {
    row.remark = solved.caveat;
  } else if (!std::isfinite(row.gap) || !std::isfinite(row.allowed)) {
    row.remark = "the equation gives no finite value";
  } else if (std::abs(row.gap) <= row.allowed) {
    if (row.remark.empty()) row.verdict = Verdict::agrees;
  } else {
    row.remark = caveat;
    if (caveat.empty()) row.verdict = Verdict::disagrees;
  }
}

class Comparator {
 public:
  Comparator(const Case& problem, const std::vector<MethodResult>& results)
      : results_(results),
        own_(equation_of(problem.solve.process)),
        quantities_(quantities_of(problem)),
        single_exit_(problem.exits.size() == 1) {
    const auto checks = static_cast<double>(2 * quantities_.size() * problem.starts.size());
    level_ = std::log(2 * checks / false_alarm_rate);
  }

  std::vector<ComparisonRow> rows_at(std::size_t start) const {
    std::vector<ComparisonRow> all;
    for (const Quantity& quantity : quantities_) {
      std::vector<ComparisonRow> rows;
      for (const MethodResult& result : results_) {
        const MethodStart* answer = answer_of(result, start);
        if (answer != nullptr && !std::isnan(value_of(quantity, *answer).value)) {
          rows.push_back(compared(quantity, result.method, *answer, start));
        }
      }
      if (is_informative(quantity, rows)) all.insert(all.end(), rows.begin(), rows.end());
    }
    return all;
  }

 private:
  Method reference_for(Method method) const {
    if (method == Method::diffusion_paths) return Method::diffusion;
    return method == Method::chain_paths ? Method::chain : own_;
  }

  ComparisonRow compared(const Quantity& quantity, Method method, const MethodStart& answer,
                         std::size_t start) const {
    ComparisonRow row{quantity, method, value_of(quantity, answer)};
    const MethodStart* solved = answer_of(result_of(results_, reference_for(method)), start);
    if (method != own_ && solved != nullptr) {
      row.against = reference_for(method);
      row.gap = row.estimate.value - value_of(quantity, *solved).value;
    }
    if (!is_paths(method)) {
      row.verdict = method == Method::chain ? Verdict::exact : Verdict::approximate;
      if (method == own_) row.verdict = Verdict::reference;
      row.remark = answer.caveat;
    } else if (solved == nullptr) {
      row.remark = "its equation was not solved";
    } else {
      check_paths(row, answer, *solved, level_);
    }
    return row;
  }

  /// Leaves out what repeats another quantity, or is certain.
  bool is_informative(const Quantity& quantity, const std::vector<ComparisonRow>& rows) const {
    const auto is_certain = [](const ComparisonRow& row) {
      return row.estimate.value > 1 - 1e-6 && row.verdict != Verdict::disagrees;
    };
    switch (quantity.kind) {
      case QuantityKind::log_mean_time: return !rows.empty() && rows.back().method == Method::rays;
      case QuantityKind::probability:
        return !single_exit_ || !std::ranges::all_of(rows, is_certain);
      case QuantityKind::exit_mean_time:
        return !single_exit_ || std::ranges::any_of(results_, may_stay);
      case QuantityKind::sd_point:
        return std::ranges::any_of(
            rows, [](const ComparisonRow& row) { return row.estimate.value > row.estimate.error; });
      default: return true;
    }
  }

  static bool may_stay(const MethodResult& result) {
    return std::ranges::any_of(result.starts,
                               [](const MethodStart& s) { return s.outcome.never.has_value(); });
  }

  const std::vector<MethodResult>& results_;
  Method own_;
  std::vector<Quantity> quantities_;
  bool single_exit_;
  double level_ = 0;  ///< L
};

}  // namespace

std::string_view verdict_name(Verdict verdict) {
  constexpr std::array names{"reference",   "agrees", "disagrees",
                             "approximate", "exact",  "unchecked"};
  return names.at(static_cast<std::size_t>(verdict));
}

std::size_t Comparison::count(Verdict verdict) const {
  std::size_t total = 0;
  for (const auto& rows : starts)
    total += std::ranges::count(rows, verdict, &ComparisonRow::verdict);
  return total;
}

Comparison compare_methods(const Case& problem, const std::vector<MethodResult>& results) {
  const Comparator comparator(problem, results);
  Comparison comparison;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    comparison.starts.push_back(comparator.rows_at(k));
  }
  comparison.process_gap =
      backward::process_gap(problem, outcomes_of(result_of(results, Method::diffusion)),
                            outcomes_of(result_of(results, Method::chain)));
  return comparison;
}

}  // namespace dynkin::comparison
