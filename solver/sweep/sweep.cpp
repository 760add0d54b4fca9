#include "solver/sweep/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <new>
#include <stdexcept>

#include "models/formulas/input_error.hpp"
#include "solver/linear/memory.hpp"
#include "solver/output/digits.hpp"
#include "solver/sweep/journal.hpp"
#include "solver/sweep/workers.hpp"

namespace dynkin::sweep {

namespace {

using ParameterValues = std::vector<std::pair<std::string, double>>;

/// A value typed as an expression is replaced by the case's, if that is known.
output::Row varied_parameters(const Plan& plan, std::size_t point, const ParameterValues& known) {
  output::Row row;
  for (const Variation& variation : plan.variations()) {
    const std::string& typed = plan.value(point, row.size());
    std::optional<double> number = output::read_number(typed);
    for (const auto& [name, value] : known) {
      if (!number && name == variation.name) number = value;
    }
    row.emplace_back(variation.name, number ? output::Cell(*number) : output::Cell(typed));
  }
  return row;
}

PointResult failed_point(const Plan& plan, std::size_t point, Status status, std::string reason) {
  return {varied_parameters(plan, point, {}), status, std::move(reason)};
}

PointResult solve_point(const Plan& plan, std::size_t point, const Method& method, int threads) {
  try {
    const reading::CaseFile file = method.load(plan.settings(point));
    PointResult result = method.solve(file, threads);
    result.parameters = varied_parameters(plan, point, file.problem.parameters);
    for (const std::string& warning : result.warnings) {
      result.message += (result.message.empty() ? "" : "; ") + warning;
    }
    return result;
  } catch (const InputError& error) {
    return failed_point(plan, point, Status::bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return failed_point(plan, point, Status::failed, linear::out_of_memory_message());
  } catch (const std::exception& error) {
    return failed_point(plan, point, Status::failed, error.what());
  }
}

/// Takes from the journal what it has, and gives the rest to the workers.
Result solve_points(const Plan& plan, const Method& method, const Options& options) {
  const Journal journal(options.journal, options.identity);
  std::vector<std::optional<PointResult>> points;
  std::vector<std::size_t> pending;
  for (std::size_t point = 0; point < plan.size(); ++point) {
    if (!points.emplace_back(journal.find(plan.label(point)))) pending.push_back(point);
  }
  Result result;
  result.resumed = plan.size() - pending.size();

  std::size_t done = result.resumed;
  const auto keep = [&](std::size_t point, PointResult finished) {
    if (finished.has_result()) journal.record(plan.label(point), finished);
    points[point] = std::move(finished);
    options.progress(fmt::format("{} of {} points", ++done, plan.size()));
  };
  // With fewer points than cores, the method may use the rest.
  const int threads = std::max(1, options.cores / std::max(1, static_cast<int>(pending.size())));
  const auto work = [&](std::size_t point) {
    return serialise(solve_point(plan, point, method, threads)).dump(-1);
  };
  const auto answered = [&](std::size_t point, const std::string& line) {
    keep(point, deserialise(output::Json::parse(line).value()).value());
  };
  const auto crashed = [&](std::size_t point, const std::string& reason) {
    keep(point, failed_point(plan, point, Status::failed, reason));
  };
  run_in_workers({pending, work, answered, crashed, options.interrupted}, options.cores);

  result.interrupted = options.interrupted();
  for (std::optional<PointResult>& point : points) {
    if (point) result.points.push_back(std::move(*point));
  }
  return result;
}

void require_a_result(const Plan& plan, const std::vector<PointResult>& points) {
  if (std::ranges::any_of(points, &PointResult::has_result)) return;
  const std::string message = fmt::format("no point of the sweep has a result. At {}: {}",
                                          plan.label(0), points[0].message);
  if (points[0].status == Status::bad_input) throw InputError(message);
  throw std::runtime_error(message);
}

/// The last kind of trouble that occurs sets the status.
Result with_status(const Plan& plan, Result result) {
  constexpr std::array troubles{std::pair{Status::done, "gave warnings"},
                                std::pair{Status::not_converged, "missed the tolerance"},
                                std::pair{Status::bad_input, "were refused"},
                                std::pair{Status::failed, "failed"},
                                std::pair{Status::disagreement, "found a disagreement"}};
  const std::vector<PointResult>& points = result.points;
  for (const auto& trouble : troubles) {
    const auto has_it = [&](const PointResult& point) {
      return point.status == trouble.first &&
             (point.status != Status::done || !point.message.empty());
    };
    const auto first = std::ranges::find_if(points, has_it);
    if (first == points.end()) continue;
    result.warnings.push_back(fmt::format(
        "{} of {} points {}. The first, at {}: {}", std::ranges::count_if(points, has_it),
        points.size(), trouble.second, plan.label(first - points.begin()), first->message));
    result.status = first->has_result() ? trouble.first : Status::not_converged;
  }
  return result;
}

}  // namespace

Result run(const Plan& plan, const Method& method, const Options& options) {
  Result result = solve_points(plan, method, options);
  if (result.interrupted) return result;
  require_a_result(plan, result.points);
  return with_status(plan, std::move(result));
}

}  // namespace dynkin::sweep
