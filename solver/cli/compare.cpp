// `dynkin compare`: every method that applies, side by side.
#include <fmt/core.h>

#include "solver/cli/command.hpp"
#include "solver/cli/compare_views.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

Json::Object row_cells(const Case& problem, const ComparisonRow& row) {
  const Quantity& quantity = row.quantity;
  return {{"quantity", std::string(kind_name(quantity.kind))},
          {"exit", quantity.exit ? Json(problem.exits[*quantity.exit].name) : Json()},
          {"time", quantity.time ? Json(problem.solve.times[*quantity.time]) : Json()},
          {"method", std::string(method_name(row.method))},
          {"value", row.estimate.value},
          {"error", row.estimate.error},
          {"against", row.against ? Json(std::string(method_name(*row.against))) : Json()},
          {"gap", row.gap},
          {"allowed", row.allowed},
          {"verdict", std::string(verdict_name(row.verdict))},
          {"remark", row.remark}};
}

Json methods_json(const std::vector<MethodResult>& results) {
  Json methods;
  for (const MethodResult& result : results) {
    const bool ran = result.skipped.empty();
    methods[method_name(result.method)] =
        Json::Object{{"skipped", ran ? Json() : Json(result.skipped)},
                     {"converged", ran ? Json(result.converged) : Json()},
                     {"seconds", result.seconds},
                     {"warnings", result.warnings}};
  }
  return methods;
}

Json compared_starts(const Case& problem, const std::vector<MethodResult>& results,
                     const Comparison& comparison) {
  Json starts;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    Json entry =
        Json::Object{{"at", point_json(problem.model, problem.starts[k])}, {"rows", Json::Array{}}};
    for (const ComparisonRow& row : comparison.starts[k]) {
      entry["rows"].push_back(row_cells(problem, row));
    }
    for (const MethodResult& result : results) {
      if (result.starts.empty()) continue;
      const MethodStart& start = result.starts[k];
      if (!start.skipped.empty()) {
        entry["skipped"][method_name(result.method)] = start.skipped;
      } else if (start.paths > 0) {
        entry["paths"][method_name(result.method)] = start.paths;
      }
    }
    starts.push_back(entry);
  }
  return starts;
}

OutputFile comparison_file(const Case& problem, const Comparison& comparison) {
  std::vector<Json::Object> lines;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    for (const ComparisonRow& row : comparison.starts[k]) {
      Json::Object& cells = lines.emplace_back(row_cells(problem, row));
      for (int i = problem.model.dimension(); i-- > 0;) {
        cells.emplace(cells.begin(), problem.model.variables[i], problem.starts[k][i]);
      }
    }
  }
  return text_file("comparison.csv", cells_csv(lines).text());
}

MethodOptions method_options(const Request& request) {
  MethodOptions options{request.number("seconds"), {}, request.progress};
  options.simulation.paths = request.integer("paths");
  options.simulation.seed = request.integer("seed");
  options.simulation.threads = request.threads;
  if (request.has("euler")) {
    options.simulation.scheme = Scheme::euler;
    options.simulation.step = request.number("euler");
  }
  return options;
}

Product comparison_product(const Case& problem, const Request& request) {
  const Stopwatch stopwatch;
  const std::vector<MethodResult> results = run_methods(problem, method_options(request));
  const Comparison comparison = compare_methods(problem, results);
  Product product;
  product.solve_seconds = stopwatch.seconds();

  const std::size_t agreements = comparison.count(Verdict::agrees);
  const std::size_t disagreements = comparison.count(Verdict::disagrees);
  for (const MethodResult& result : results) {
    for (const std::string& warning : result.warnings) {
      product.warnings.push_back(fmt::format("{}: {}", method_name(result.method), warning));
    }
    const bool is_own = result.method == equation_of(problem.solve.process);
    if (is_own && !result.converged && agreements == 0) product.status = Status::not_converged;
  }
  if (disagreements > 0) product.status = Status::disagreement;
  product.summary = Json::Object{{"agreements", agreements},
                                 {"disagreements", disagreements},
                                 {"seed", request.integer("seed")},
                                 {"methods", methods_json(results)},
                                 {"starts", compared_starts(problem, results, comparison)}};
  product.text = comparison_text(problem, results, comparison);
  if (!request.files) return product;
  product.files = {comparison_file(problem, comparison)};
  product.figures = comparison_figures(problem, comparison);
  return product;
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .purpose = "Run every method that applies, and check them against each other",
          .example = "dynkin compare cases/competition",
          .options = {{"seconds", OptionKind::positive, "The time budget for all methods", "20"},
                      {"paths", OptionKind::integer, "Paths from each start, at most", "100000"},
                      {.name = "seed",
                       .kind = OptionKind::integer,
                       .help = "Of the paths",
                       .fallback = "1",
                       .least = 0},
                      {"euler", OptionKind::positive,
                       "Follow the diffusion by plain Euler steps of this length, to test them"}},
          .solve = comparison_product};
}

}  // namespace dynkin::cli
