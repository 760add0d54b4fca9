#include "solver/report/flow/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "models/formulas/formula_text.hpp"
#include "models/geometry/reduction.hpp"
#include "models/law_names.hpp"
#include "models/time.hpp"
#include "solver/report/common/grid.hpp"
#include "solver/report/common/reduced_reports.hpp"
#include "solver/report/flow/portrait.hpp"
#include "solver/report/flow/portrait_figures.hpp"

namespace dynkin::report {

namespace {

/// With each event's rate as typed, which reads better than max(rate, 0).
Model readable_model(const Model& typed) {
  if (typed.events.empty()) return typed;
  const int dimension = typed.dimension();
  VectorFormula flow(dimension);
  for (const Event& event : typed.events) {
    for (int i = 0; i < dimension; ++i) flow[i] = flow[i] + event.mean_change(i) * event.typed_rate;
  }
  Model model = noise_model(typed.variables, flow, typed.noise, typed.calculus);
  for (const Event& event : typed.events) {
    for (int i = 0; i < dimension; ++i) {
      for (int j = 0; j < dimension; ++j) {
        model.covariance[i][j] =
            model.covariance[i][j] + event.mean_product(i, j) * event.typed_rate;
      }
    }
  }
  return model;
}

std::vector<std::string> formula_texts(const Model& model, const VectorFormula& formulas) {
  std::vector<std::string> texts;
  for (int i = 0; i < model.dimension(); ++i) {
    texts.push_back(formula_text(formulas[i], model.variables));
  }
  return texts;
}

void add_parameters(const Case& problem, Report& report) {
  Table table{.header = {"parameter", "value"}};
  for (const auto& [name, value] : problem.parameters) {
    table.rows.push_back({name, format_number(value, 12)});
  }
  const Row values(problem.parameters.begin(), problem.parameters.end());
  report.summary["parameters"] = output::row_json(values);
  report.answers.parameters = values;
  if (!table.rows.empty()) report.text.emplace_back(table);
}

void add_time(const Case& problem, Report& report) {
  if (!depends_on_time(problem)) return;
  report.summary["start_time"] = problem.solve.start_time;
  std::string text =
      "The time t is " + format_number(problem.solve.start_time, 12) + " at the starts";
  if (const auto& period = problem.model.period) {
    report.summary["period"] = *period;
    text += ", and the case repeats with period " + format_number(*period, 12);
  }
  report.text.emplace_back(text + '.');
}

/// Empty if that variable's change is the whole number in `change`.
std::string varying_change(const Model& model, const Event& event, int variable) {
  if (event.is_fixed()) return "";
  const Law& law = event.varying[variable];
  return !law.is_random() && law.mean().is(0) ? "" : law_text(law, model.variables);
}

void add_events(const Model& model, Report& report) {
  if (model.events.empty()) return;
  Table table{.header = {"event", "rate (0 where this is negative)"}, .text_columns = 2};
  for (const Event& event : model.events) {
    std::string change;
    Json::Array steps;
    for (int i = 0; i < model.dimension(); ++i) {
      const std::string varying = varying_change(model, event, i);
      steps.push_back(varying.empty() ? Json(event.change[i]) : Json(varying));
      if (varying.empty() && event.change[i] == 0) continue;
      change +=
          fmt::format("{}{} {}", change.empty() ? "" : ", ", model.variables[i],
                      varying.empty() ? fmt::format("{:+}", event.change[i]) : "by " + varying);
    }
    const std::string rate = formula_text(event.typed_rate, model.variables);
    table.rows.push_back({change, rate});
    report.summary["events"].push_back(Json::Object{{"rate", rate}, {"change", steps}});
  }
  report.text.emplace_back(table);
}

void add_further_noise(const Model& model, Report& report) {
  if (model.events.empty() || model.noise.empty()) return;
  Table table{.header = {"further noise"}, .text_columns = model.variables.size() + 1};
  table.header.insert(table.header.end(), model.variables.begin(), model.variables.end());
  for (const VectorFormula& source : model.noise) {
    std::vector<std::string> row = formula_texts(model, source);
    report.summary["noise"].push_back(row);
    row.insert(row.begin(), fmt::format("dW{}", table.rows.size() + 1));
    table.rows.push_back(row);
  }
  report.text.emplace_back(table);
}

void add_equations(const Model& model, Report& report) {
  const std::vector<std::string>& names = model.variables;
  const bool converted = model.calculus == Calculus::stratonovich;
  Table table{.header = {"L = b·∇ + ½ a:∇∇", "formula"}, .text_columns = 2};
  const auto add_cells = [&](const std::string& key, const std::vector<std::string>& texts) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      report.answers.overall.emplace_back(key + '_' + names[i], texts[i]);
    }
  };
  const auto add_drift = [&](const char* key, const char* label, const VectorFormula& drift) {
    const std::vector<std::string> texts = formula_texts(model, drift);
    report.summary[key] = texts;
    add_cells(key, texts);
    for (std::size_t i = 0; i < names.size(); ++i) {
      table.rows.push_back({fmt::format("{}[{}]", label, names[i]), texts[i]});
    }
  };
  if (converted) add_drift("stratonovich_drift", "Stratonovich drift", model.typed_drift);
  add_drift("drift", converted ? "Itô drift b" : "drift b", model.drift);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::vector<std::string> row = formula_texts(model, model.covariance[i]);
    report.summary["covariance"].push_back(row);
    add_cells("covariance_" + names[i], row);
    for (std::size_t j = i; j < names.size(); ++j) {
      table.rows.push_back({fmt::format("covariance a[{}, {}]", names[i], names[j]), row[j]});
    }
  }
  report.text.emplace_back(table);
}

void add_exits(const Case& problem, Report& report) {
  Table table{.header = {"exit", "condition"}, .text_columns = 2};
  for (const Exit& exit : problem.exits) {
    const std::string condition = formula_text(exit.condition, problem.model.variables);
    table.rows.push_back({exit.name, condition});
    report.summary["exits"][exit.name] = condition;
  }
  report.text.emplace_back(table);
}

void add_totals(const Case& problem, Report& report) {
  Table table{.header = {"total", "integrated over time, up to the exit"}, .text_columns = 2};
  for (const Total& total : problem.totals) {
    const std::string integrand = formula_text(total.integrand, problem.model.variables);
    table.rows.push_back({total.name, integrand});
    report.summary["totals"][total.name] = integrand;
  }
  if (!table.rows.empty()) report.text.emplace_back(table);
}

const char* side_meaning(const backward::SideReport& side) {
  switch (side.kind) {
    case backward::SideKind::exit:
      return side.attainable ? "an exit" : "an exit that cannot be reached";
    case backward::SideKind::wall: return "a reflecting wall";
    case backward::SideKind::natural: return "no noise leads across, and no condition is needed";
    case backward::SideKind::cut_off: return "a cut-off, which `run` widens if it matters";
    case backward::SideKind::escape: break;
  }
  return "a cut-off through which the process leaves for good";
}

void add_sides(const std::vector<backward::SideReport>& sides, Report& report) {
  Table table{.header = {"side of the box", "kind"}, .text_columns = 2};
  for (const backward::SideReport& side : sides) {
    table.rows.push_back({fmt::format("{} {} {}", side.variable, side.upper ? "up to" : "from",
                                      format_number(side.position)),
                          side_meaning(side)});
  }
  report.summary["sides"] = sides_json(sides);
  if (!table.rows.empty()) report.text.emplace_back(table);
}

}  // namespace

Report describe_report(const Case& problem, const Timed<Description>& solved, const Scope& scope) {
  const auto& [sides, equilibria, trajectories, separatrices, reduced, reduced_portrait] =
      solved.result;
  Report report{.solve_seconds = solved.seconds};
  add_parameters(problem, report);
  add_time(problem, report);
  add_events(problem.model, report);
  add_further_noise(problem.model, report);
  add_equations(readable_model(problem.model), report);
  add_exits(problem, report);
  add_totals(problem, report);
  if (reduced) {
    report.summary["removed"] = geometry::removed_variables(reduced->model);
    report.text.emplace_back(reduction_text(problem.model, reduced->model));
  }
  add_sides(sides, report);
  add_equilibria(problem, equilibria, report);
  add_noise_free_outcomes(problem, trajectories, report);
  if (!scope.files) return report;

  if (problem.model.dimension() <= 2) {
    report.files = {trajectories_file(problem, trajectories)};
    report.figures = {portrait_figure(problem, {equilibria, separatrices, trajectories})};
  }
  if (reduced && reduced_portrait) {
    report.files = {trajectories_file(*reduced, reduced_portrait->trajectories)};
    report.figures = {portrait_figure(*reduced, *reduced_portrait)};
  }
  std::ranges::move(trajectory_figures(problem, trajectories.front()),
                    std::back_inserter(report.figures));
  return report;
}

}  // namespace dynkin::report
