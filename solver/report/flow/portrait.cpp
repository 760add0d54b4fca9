#include "solver/report/flow/portrait.hpp"

#include <fmt/format.h>

#include <cmath>

#include "models/time.hpp"
#include "solver/report/common/columns.hpp"
#include "solver/report/common/outcomes.hpp"

namespace dynkin::report {

using namespace flow;

namespace {

/// As many as the integration supports.
std::string six_digit_text(const Model& model, State point) {
  for (double& x : point) x = output::read_number(fmt::format("{:.5e}", x)).value_or(x);
  return describe_point(model, point);
}

/// A conjugate pair is written once.
std::string eigenvalues_text(const Spectrum& values) {
  std::string text;
  for (const std::complex<double>& value : values) {
    if (value.imag() < 0) continue;
    text += (text.empty() ? "" : ", ") + format_number(value.real());
    if (value.imag() > 0) text += fmt::format(" ± {}i", format_number(value.imag()));
  }
  return text;
}

Json equilibrium_json(const Case& problem, const Equilibrium& point) {
  Json entry = Json::Object{{"at", coordinates(problem.model, point.at)},
                            {"type", std::string(type_name(point.type))}};
  for (const std::complex<double>& value : point.eigenvalues) {
    entry["eigenvalues"].push_back(Json::Object{{"real", value.real()}, {"imag", value.imag()}});
  }
  for (int i = 0; i < problem.model.dimension(); ++i) {
    entry["jacobian"].push_back(coordinates(problem.model, point.jacobian[i]));
  }
  entry["exit"] = point.exit ? Json(problem.exits[*point.exit].name) : Json();
  return entry;
}

std::string equilibria_remark(const Model& model, const Equilibria& equilibria) {
  if (equilibria.everywhere) return "The drift is 0 everywhere, so every point is an equilibrium.";
  if (!equilibria.continuum.empty()) {
    return fmt::format(
        "There is a continuum of equilibria, {} among them.",
        six_digit_text(model, equilibria.continuum[equilibria.continuum.size() / 2]));
  }
  if (equilibria.truncated) return "There are more equilibria than these.";
  return equilibria.isolated.empty() ? "No equilibrium was found in the domain." : "";
}

const char* fate_key(Fate fate) {
  switch (fate) {
    case Fate::exit: return "exit";
    case Fate::equilibrium: return "equilibrium";
    case Fate::wall: return "wall";
    case Fate::cycle: return "cycle";
    case Fate::infinity: return "infinity";
    case Fate::undecided: break;
  }
  return "undecided";
}

Row fate_cells(const Case& problem, const Trajectory& path) {
  Row row{{"outcome", fate_key(path.fate)}};
  if (path.fate == Fate::exit) {
    row.emplace_back("exit", problem.exits[path.exit].name);
    row.emplace_back("time", path.times.back());
  }
  if (path.fate == Fate::cycle) row.emplace_back("period", path.period);
  return row;
}

std::string fate_text(const Case& problem, const Trajectory& path) {
  const double last_time = problem.solve.start_time + path.times.back();
  const std::string end = six_digit_text(problem.model, path.points.back());
  switch (path.fate) {
    case Fate::exit:
      return fmt::format("reaches {} at t = {}, at {}", problem.exits[path.exit].name,
                         format_number(last_time), end);
    case Fate::equilibrium:
      if (path.points.size() == 1) return "stays where it is";
      if (const auto exit = Flow(at_time(problem, last_time)).exit_at(path.points.back())) {
        return fmt::format("tends to {}, in {}, and never arrives", end, problem.exits[*exit].name);
      }
      return "tends to " + end;
    case Fate::wall: return "comes to rest against a wall at " + end;
    case Fate::cycle: return "cycles with period " + format_number(path.period);
    case Fate::infinity: return "goes to infinity";
    case Fate::undecided: break;
  }
  return fmt::format("has not settled by t = {}, at {}", format_number(last_time), end);
}

}  // namespace

void add_equilibria(const Case& problem, const Equilibria& equilibria, Report& report) {
  Table table{.header = {"equilibrium", "type", "eigenvalues", "in exit"}, .text_columns = 4};
  Json entries = Json::Array{};
  for (const Equilibrium& point : equilibria.isolated) {
    table.rows.push_back({describe_point(problem.model, point.at),
                          std::string(type_name(point.type)), eigenvalues_text(point.eigenvalues),
                          point.exit ? problem.exits[*point.exit].name : ""});
    entries.push_back(equilibrium_json(problem, point));
  }
  report.summary["equilibria"] = entries;
  if (depends_on_time(exits_only(problem))) {
    const std::string time = format_number(problem.solve.start_time);
    report.text.emplace_back(fmt::format(
        "The case depends on the time, so its equilibria are those of the case frozen at t = {}. "
        "The noise-free paths follow the time.",
        time));
    table.header.front() += " at t = " + time;
  }
  const bool more = equilibria.everywhere || equilibria.truncated || !equilibria.continuum.empty();
  report.summary["more_equilibria"] = more;
  report.answers.overall.emplace_back("more_equilibria", more);
  if (!table.rows.empty()) report.text.emplace_back(table);
  const std::string remark = equilibria_remark(problem.model, equilibria);
  if (!remark.empty()) report.text.emplace_back(remark);
}

void add_noise_free_outcomes(const Case& problem, const std::vector<Trajectory>& paths,
                             Report& report) {
  Table table{.header = {"start", "without noise"}, .text_columns = 2};
  Table totals{.header = {"start", "total", "without noise"}, .text_columns = 2};
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    const Trajectory& path = paths[k];
    const std::vector<double> at = coordinates(problem.model, problem.starts[k]);
    const std::string from = is_random_start(problem, k) ? "from its mean, " : "";
    table.rows.push_back({describe_start(problem, k), from + fate_text(problem, path)});
    Json entry = with_start_laws(Json::Object{{"at", at}}, problem, k);
    Row row = state_cells(problem.model, at);
    for (const auto& [key, cell] : fate_cells(problem, path)) {
      entry[key] = output::cell_json(cell);
      row.emplace_back(key, cell);
    }
    if (path.fate != Fate::infinity) {
      entry["end"] = coordinates(problem.model, path.points.back());
      add_vector(row, "end", problem.model, path.points.back());
    }
    for (std::size_t j = 0; j < path.totals.size(); ++j) {
      const std::string& name = problem.totals[j].name;
      const double value = path.totals[j];
      entry["totals"][name] = value;
      row.emplace_back("total_" + name, value);
      totals.rows.push_back({j == 0 ? describe_start(problem, k) : "", name,
                             std::isnan(value) ? "no limit found" : format_number(value, 4)});
    }
    report.summary["starts"].push_back(entry);
    report.answers.rows.push_back(row);
    report.answers.starts.push_back({at});
  }
  report.text.emplace_back(table);
  if (!totals.rows.empty()) report.text.emplace_back(totals);
}

}  // namespace dynkin::report
