#include "solver/report/asymptotics/riccati.hpp"

#include <cmath>

#include "solver/report/asymptotics/riccati_figures.hpp"
#include "solver/report/common/columns.hpp"

namespace dynkin::report {

using namespace riccati;

namespace {

Row term_cells(const RiccatiProbability& terms, const std::string& prefix = "",
               const std::string& suffix = "") {
  return {{prefix + "one_term" + suffix, terms.one_term},
          {prefix + "two_term" + suffix, terms.two_term},
          {prefix + "probability" + suffix, terms.best}};
}

Json terms_json(const RiccatiProbability& terms) { return output::row_json(term_cells(terms)); }

sweep::Answers riccati_answers(const Case& problem, const RiccatiSolution& solution) {
  sweep::Answers answers;
  for (const RiccatiStart& start : solution.starts) {
    Row row = state_cells(problem.model, start.at);
    sweep::StartAnswers best{coordinates(problem.model, start.at)};
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      const std::string& name = problem.exits[k].name;
      output::append(row, term_cells(start.exits[k], "", '_' + name));
      best.main.push_back({{"probability", name}, {start.exits[k].best, std::nan("")}});
    }
    output::append(row, term_cells(start.settles, "settles_"));
    if (start.saddle) {
      row.emplace_back("saddle", *start.saddle);
      add_vector(row, "nearest", problem.model, start.nearest);
      row.emplace_back("action", start.action);
    }
    answers.rows.push_back(row);
    answers.starts.push_back(best);
  }
  return answers;
}

Json riccati_starts_json(const Case& problem, const RiccatiSolution& solution) {
  Json entries = Json::Array{};
  for (const RiccatiStart& start : solution.starts) {
    Json entry = Json::Object{{"at", coordinates(problem.model, start.at)}};
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      entry["exits"][problem.exits[k].name] = terms_json(start.exits[k]);
    }
    entry["settles"] = terms_json(start.settles);
    if (start.saddle) {
      entry["saddle"] = *start.saddle;
      entry["nearest"] = coordinates(problem.model, start.nearest);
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
        Json::Object{{"at", coordinates(model, saddle.at)},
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
    std::string formulas = saddle.coordinates.front();
    if (saddle.coordinates.size() == 2) formulas += ", " + saddle.coordinates.back();
    table.rows.push_back({describe_point(model, saddle.at), saddle.leads_to[0], saddle.leads_to[1],
                          formulas, format_number(saddle.width, 4)});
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

}  // namespace

Report riccati_report(const Case& problem, const Timed<RiccatiSolution>& solved,
                      const Scope& scope) {
  const RiccatiSolution& solution = solved.result;
  Report report{.warnings = solution.warnings,
                .solve_seconds = solved.seconds,
                .summary = Json::Object{{"saddles", saddles_json(problem.model, solution)},
                                        {"starts", riccati_starts_json(problem, solution)}},
                .answers = riccati_answers(problem, solution)};
  if (!scope.files) return report;

  report.text = {saddles_table(problem.model, solution), terms_table(problem, solution),
                 "These probabilities are approximations for weak noise; `dynkin compare` shows "
                 "how close they are."};
  report.files = riccati_files(solution);
  report.files.push_back(csv_file("starts.csv", report.answers.rows));
  report.figures = riccati_figures(problem, solution);
  return report;
}

}  // namespace dynkin::report
