// `dynkin riccati`: which exit a start near a separatrix takes, for weak noise.
#include "solver/asymptotics/riccati/riccati.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "solver/cli/command.hpp"
#include "solver/cli/riccati_pictures.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

Json terms_json(const RiccatiProbability& terms) {
  return Json::Object{
      {"one_term", terms.one_term}, {"two_term", terms.two_term}, {"probability", terms.best}};
}

Json riccati_starts_json(const Case& problem, const RiccatiSolution& solution) {
  Json entries = Json::Array{};
  for (const RiccatiStart& start : solution.starts) {
    Json entry = Json::Object{{"at", point_json(problem.model, start.at)}};
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      entry["exits"][problem.exits[k].name] = terms_json(start.exits[k]);
    }
    entry["settles"] = terms_json(start.settles);
    if (start.saddle) {
      entry["saddle"] = *start.saddle;
      entry["nearest"] = point_json(problem.model, start.foot);
      entry["action"] = start.action;
    }
    entries.push_back(entry);
  }
  return entries;
}

Json saddles_json(const Model& model, const RiccatiSolution& solution) {
  Json entries = Json::Array{};
  for (const RiccatiSaddle& saddle : solution.saddles) {
    entries.push_back(
        Json::Object{{"at", point_json(model, saddle.at)},
                     {"leads_to", Json::Array{saddle.leads_to[0], saddle.leads_to[1]}},
                     {"width", saddle.width},
                     {"coordinates", saddle.coordinates}});
  }
  return entries;
}

Table saddles_table(const Model& model, const RiccatiSolution& solution) {
  Table table{.header = {"saddle", "one side", "other side", "best estimate in", "layer width"},
              .text_columns = 4};
  for (const RiccatiSaddle& saddle : solution.saddles) {
    std::string coordinates = saddle.coordinates.front();
    if (saddle.coordinates.size() == 2) coordinates += ", " + saddle.coordinates.back();
    table.rows.push_back({describe_point(model, saddle.at), saddle.leads_to[0], saddle.leads_to[1],
                          coordinates, format_number(saddle.width, 4)});
  }
  return table;
}

Table terms_table(const Case& problem, const RiccatiSolution& solution) {
  Table table{.header = {"start", "exit", "one term", "two terms", "best estimate", "action"},
              .text_columns = 2};
  const auto add = [&](const std::string& name, const RiccatiProbability& terms) {
    table.rows.push_back({"", name, format_number(terms.one_term, 4),
                          format_number(terms.two_term, 4), format_number(terms.best, 4)});
  };
  for (const RiccatiStart& start : solution.starts) {
    const std::size_t first = table.rows.size();
    for (std::size_t k = 0; k < start.exits.size(); ++k) add(problem.exits[k].name, start.exits[k]);
    if (start.settles.best > 0) add("(settles inside)", start.settles);
    table.rows[first].front() = describe_point(problem.model, start.at);
    table.rows[first].push_back(start.saddle ? format_number(start.action, 4) : "-");
  }
  return table;
}

Product riccati_product(const Case& problem, const Request& request) {
  Product product;
  const Stopwatch stopwatch;
  const RiccatiSolution solution = solve_riccati(problem, {request.files, request.progress});
  product.solve_seconds = stopwatch.seconds();
  product.warnings = solution.warnings;
  product.summary["saddles"] = saddles_json(problem.model, solution);
  product.summary["starts"] = riccati_starts_json(problem, solution);
  product.text = {saddles_table(problem.model, solution), terms_table(problem, solution),
                  "These probabilities are approximations for weak noise; `dynkin compare` shows "
                  "how close they are."};
  if (!request.files) return product;
  product.add(riccati_files(solution));
  product.files.push_back(
      text_file("starts.csv", starts_csv(problem, product.summary.get("starts")).text()));
  product.figures = riccati_figures(problem, solution);
  return product;
}

}  // namespace

Command riccati_command() {
  return {.name = "riccati",
          .purpose = "Approximate each exit's probability by the expansion about the separatrix",
          .example = "dynkin riccati cases/flour-beetles",
          .solve = riccati_product};
}

}  // namespace dynkin::cli
