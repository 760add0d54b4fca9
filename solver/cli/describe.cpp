// `dynkin describe`: the case as it was understood, and what it does without noise.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/formula_text.hpp"
#include "solver/backward/backward.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/describe_flow.hpp"
#include "solver/cli/grid_report.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/digits.hpp"

namespace dynkin::cli {

namespace {

/// With each event's rate as typed, which reads better than max(rate, 0).
Model readable_model(Model model) {
  if (model.events.empty()) return model;
  model.drift = {};
  model.covariance = {};
  for (const Event& event : model.events) {
    for (int i = 0; i < 2; ++i) {
      model.drift[i] = model.drift[i] + event.change[i] * event.typed_rate;
      for (int j = 0; j < 2; ++j) {
        model.covariance[i][j] =
            model.covariance[i][j] + event.change[i] * event.change[j] * event.typed_rate;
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

void add_parameters(const Case& problem, Product& product) {
  Table table{.header = {"parameter", "value"}};
  for (const auto& [name, value] : problem.parameters) {
    table.rows.push_back({name, format_number(value, 12)});
  }
  product.summary["parameters"] =
      Json::Object(problem.parameters.begin(), problem.parameters.end());
  if (!table.rows.empty()) product.text.emplace_back(table);
}

void add_events(const Model& model, Product& product) {
  if (model.events.empty()) return;
  Table table{.header = {"event", "rate (0 where this is negative)"}, .text_columns = 2};
  for (const Event& event : model.events) {
    std::string change;
    for (int i = 0; i < model.dimension(); ++i) {
      if (event.change[i] == 0) continue;
      change +=
          fmt::format("{}{} {:+}", change.empty() ? "" : ", ", model.variables[i], event.change[i]);
    }
    const std::string rate = formula_text(event.typed_rate, model.variables);
    table.rows.push_back({change, rate});
    const Json::Array jump(event.change.begin(), event.change.begin() + model.dimension());
    product.summary["events"].push_back(Json::Object{{"rate", rate}, {"change", jump}});
  }
  product.text.emplace_back(table);
}

void add_equations(const Model& model, Product& product) {
  const std::vector<std::string>& names = model.variables;
  const bool converted = model.calculus == Calculus::stratonovich;
  Table table{.header = {"L = b·∇ + ½ a:∇∇", "formula"}, .text_columns = 2};
  const auto add_drift = [&](const char* key, const char* label, const VectorFormula& drift) {
    const std::vector<std::string> texts = formula_texts(model, drift);
    product.summary[key] = texts;
    for (std::size_t i = 0; i < names.size(); ++i) {
      table.rows.push_back({fmt::format("{}[{}]", label, names[i]), texts[i]});
    }
  };
  if (converted) add_drift("stratonovich_drift", "Stratonovich drift", model.typed_drift);
  add_drift("drift", converted ? "Itô drift b" : "drift b", model.drift);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::vector<std::string> row = formula_texts(model, model.covariance[i]);
    product.summary["covariance"].push_back(row);
    for (std::size_t j = i; j < names.size(); ++j) {
      table.rows.push_back({fmt::format("covariance a[{}, {}]", names[i], names[j]), row[j]});
    }
  }
  product.text.emplace_back(table);
}

void add_exits(const Case& problem, Product& product) {
  Table table{.header = {"exit", "condition"}, .text_columns = 2};
  for (const Exit& exit : problem.exits) {
    const std::string condition = formula_text(exit.condition, problem.model.variables);
    table.rows.push_back({exit.name, condition});
    product.summary["exits"][exit.name] = condition;
  }
  product.text.emplace_back(table);
}

const char* side_meaning(const SideReport& side) {
  switch (side.kind) {
    case SideKind::exit: return side.attainable ? "an exit" : "an exit that cannot be reached";
    case SideKind::wall: return "a reflecting wall";
    case SideKind::natural: return "the noise vanishes, and no condition is needed";
    case SideKind::cut_off: return "a cut-off, which `run` widens if it matters";
    case SideKind::escape: break;
  }
  return "a cut-off through which the process leaves for good";
}

void add_sides(const Case& problem, Product& product) {
  GridReport box;
  box.sides = survey_sides(problem);
  Table table{.header = {"side of the box", "kind"}, .text_columns = 2};
  for (const SideReport& side : box.sides) {
    table.rows.push_back({fmt::format("{} {} {}", side.variable, side.upper ? "up to" : "from",
                                      format_number(side.position)),
                          side_meaning(side)});
  }
  product.summary["sides"] = grid_json(box).get("sides");
  if (!table.rows.empty()) product.text.emplace_back(table);
}

Product description(const Case& problem, const Request& request) {
  Product product;
  const Stopwatch stopwatch;
  add_parameters(problem, product);
  add_events(problem.model, product);
  add_equations(readable_model(problem.model), product);
  add_exits(problem, product);
  add_sides(problem, product);
  const Portrait portrait = portray(problem);
  product.solve_seconds = stopwatch.seconds();
  add_equilibria(problem, portrait.equilibria, product);
  add_noise_free_outcomes(problem, portrait, product);
  if (request.files) add_portrait_pictures(problem, portrait, product);
  return product;
}

}  // namespace

Command describe_command() {
  return {.name = "describe",
          .purpose = "Show the equations as understood, the equilibria and the noise-free outcome",
          .example = "dynkin describe cases/competition",
          .solve = description};
}

}  // namespace dynkin::cli
