#include "solver/cli/describe_flow.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::cli {

namespace {

/// As many as the integration supports.
std::string six_digit_text(const Model& model, Point point) {
  for (double& x : point) x = std::strtod(fmt::format("{:.5e}", x).c_str(), nullptr);
  return describe_point(model, point);
}

std::string eigenvalues_text(const std::vector<std::complex<double>>& values) {
  const std::string last = format_number(values.back().real());
  if (values.size() == 1) return last;
  if (values.back().imag() != 0) {
    return fmt::format("{} ± {}i", last, format_number(values.back().imag()));
  }
  return fmt::format("{}, {}", format_number(values.front().real()), last);
}

Json equilibrium_json(const Case& problem, const Equilibrium& point) {
  Json entry = Json::Object{{"at", point_json(problem.model, point.at)},
                            {"type", std::string(type_name(point.type))}};
  for (const std::complex<double>& value : point.eigenvalues) {
    entry["eigenvalues"].push_back(Json::Object{{"real", value.real()}, {"imag", value.imag()}});
  }
  for (int i = 0; i < problem.model.dimension(); ++i) {
    entry["jacobian"].push_back(point_json(problem.model, point.jacobian[i]));
  }
  entry["exit"] = point.exit ? Json(problem.exits[*point.exit].name) : Json();
  return entry;
}

std::string equilibria_remark(const Model& model, const Equilibria& equilibria) {
  if (equilibria.everywhere) return "There is no drift, so every point is an equilibrium.";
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

std::string fate_text(const Case& problem, const Flow& flow, const Trajectory& path) {
  const std::string end = six_digit_text(problem.model, path.points.back());
  switch (path.fate) {
    case Fate::exit:
      return fmt::format("reaches {} at t = {}, at {}", problem.exits[path.exit].name,
                         format_number(path.times.back()), end);
    case Fate::equilibrium:
      if (path.points.size() == 1) return "stays where it is";
      if (const auto exit = flow.exit_at(path.points.back())) {
        return fmt::format("tends to {}, in {}, and never arrives", end, problem.exits[*exit].name);
      }
      return "tends to " + end;
    case Fate::wall: return "comes to rest against a wall at " + end;
    case Fate::cycle: return "cycles with period " + format_number(path.period);
    case Fate::infinity: return "goes to infinity";
    case Fate::undecided: break;
  }
  return fmt::format("has not settled by t = {}, at {}", format_number(path.times.back()), end);
}

/// The part of a path before it runs far out of any picture.
std::size_t drawn_length(const Flow& flow, const Trajectory& path) {
  if (path.fate != Fate::infinity) return path.points.size();
  const auto is_far = [&](const Point& p) {
    return std::abs(p[0]) > 20 * flow.scale()[0] || std::abs(p[1]) > 20 * flow.scale()[1];
  };
  return std::ranges::find_if(path.points, is_far) - path.points.begin();
}

Figure drift_figure(const Case& problem, const Flow& flow, const Portrait& portrait) {
  std::vector<double> marks;
  Series zeros{.label = "equilibria", .mark = Mark::points, .colour = Series::black};
  Series starts{.label = "start", .mark = Mark::points, .marker = Marker::star};
  for (const Equilibrium& point : portrait.equilibria.isolated) {
    marks.push_back(point.at[0]);
    zeros.lines.push_back({point.at});
  }
  for (const Trajectory& path : portrait.trajectories) {
    const Point& start = path.points.front();
    marks.insert(marks.end(), {start[0], path.points[drawn_length(flow, path) - 1][0]});
    starts.lines.push_back({{start[0], flow.velocity(start)[0]}});
  }
  const auto [least, most] = std::ranges::minmax(marks);
  const double margin = 0.1 * (most > least ? most - least : flow.scale()[0]);
  Polyline drift;
  for (int k = 0; k <= 400; ++k) {
    const Point at = flow.clamped({std::lerp(least - margin, most + margin, k / 400.0), 0});
    drift.push_back({at[0], flow.velocity(at)[0]});
  }
  const std::string& name = problem.model.variables[0];
  return {.name = "portrait",
          .title = "The noise-free flow",
          .x = {name},
          .y = {fmt::format("d{}/dt", name)},
          .series = {{.lines = {drift}}, zeros, starts}};
}

Figure time_figure(const Model& model, const Flow& flow, const Trajectory& path, int axis) {
  Polyline line;
  for (std::size_t k = 0; k < drawn_length(flow, path); ++k) {
    line.push_back({path.times[k], path.points[k][axis]});
  }
  return {.name = fmt::format("trajectory_{}", axis + 1),
          .title = fmt::format("{} without noise, from {}", model.variables[axis],
                               describe_point(model, path.points.front())),
          .x = {"time"},
          .y = {model.variables[axis]},
          .series = {{.lines = {line}}}};
}

}  // namespace

void add_equilibria(const Case& problem, const Equilibria& equilibria, Product& product) {
  Table table{.header = {"equilibrium", "type", "eigenvalues", "in exit"}, .text_columns = 4};
  Json entries = Json::Array{};
  for (const Equilibrium& point : equilibria.isolated) {
    table.rows.push_back({describe_point(problem.model, point.at),
                          std::string(type_name(point.type)), eigenvalues_text(point.eigenvalues),
                          point.exit ? problem.exits[*point.exit].name : ""});
    entries.push_back(equilibrium_json(problem, point));
  }
  product.summary["equilibria"] = entries;
  product.summary["more_equilibria"] =
      equilibria.everywhere || equilibria.truncated || !equilibria.continuum.empty();
  if (!table.rows.empty()) product.text.emplace_back(table);
  const std::string remark = equilibria_remark(problem.model, equilibria);
  if (!remark.empty()) product.text.emplace_back(remark);
}

void add_noise_free_outcomes(const Case& problem, const Portrait& portrait, Product& product) {
  const Flow flow(problem);
  Table table{.header = {"start", "without noise"}, .text_columns = 2};
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    const Trajectory& path = portrait.trajectories[k];
    table.rows.push_back(
        {describe_point(problem.model, problem.starts[k]), fate_text(problem, flow, path)});
    Json entry = Json::Object{{"at", point_json(problem.model, problem.starts[k])},
                              {"outcome", fate_key(path.fate)}};
    if (path.fate == Fate::exit) {
      entry["exit"] = problem.exits[path.exit].name;
      entry["time"] = path.times.back();
    }
    if (path.fate == Fate::cycle) entry["period"] = path.period;
    if (path.fate != Fate::infinity) entry["end"] = point_json(problem.model, path.points.back());
    product.summary["starts"].push_back(entry);
  }
  product.text.emplace_back(table);
}

void add_portrait_pictures(const Case& problem, const Portrait& portrait, Product& product) {
  const Flow flow(problem);
  const Model& model = problem.model;
  Polylines paths{.point_arrays = {{"time", 1, {}}}};
  for (const Trajectory& path : portrait.trajectories) {
    const auto length = static_cast<long>(drawn_length(flow, path));
    paths.lines.emplace_back(path.points.begin(), path.points.begin() + length);
    std::copy_n(path.times.begin(), length, std::back_inserter(paths.point_arrays[0].values));
  }
  if (model.dimension() == 1) {
    product.figures.push_back(drift_figure(problem, flow, portrait));
  } else {
    Series landmarks{.mark = Mark::points, .colour = Series::black, .thin = true};
    for (const Equilibrium& point : portrait.equilibria.isolated)
      landmarks.lines.push_back({point.at});
    product.figures.push_back({.name = "portrait",
                               .title = "The noise-free flow",
                               .x = {model.variables[0]},
                               .y = {model.variables[1]},
                               .series = {{.label = "path", .lines = paths.lines}, landmarks},
                               .phase_plane = true});
  }
  for (int i = 0; i < model.dimension() && paths.lines.front().size() > 1; ++i) {
    product.figures.push_back(time_figure(model, flow, portrait.trajectories.front(), i));
  }
  product.files.push_back(polylines_file("trajectories.vtp", std::move(paths)));
}

}  // namespace dynkin::cli
