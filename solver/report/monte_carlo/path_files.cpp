#include "solver/report/monte_carlo/path_files.hpp"

#include "solver/output/csv.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::report {

using namespace monte_carlo;

OutputFile exits_file(const Case& problem, const Simulation& simulation) {
  std::vector<std::string> columns{"start", "path", "fate", "exit", "time"};
  columns.insert(columns.end(), problem.model.variables.begin(), problem.model.variables.end());
  output::Csv csv(columns);
  for (std::size_t start = 0; start < simulation.starts.size(); ++start) {
    std::int64_t path = 0;
    for (const PathEnd& end : simulation.starts[start].ends) {
      csv.add_cell(static_cast<std::int64_t>(start + 1)).add_cell(++path).add(fate_name(end.fate));
      csv.add(end.fate == PathFate::exited ? problem.exits[end.exit].name : "").add(end.time);
      for (int axis = 0; axis < problem.model.dimension(); ++axis) csv.add(end.place[axis]);
      csv.end_row();
    }
  }
  return output::table_file("exits.csv", std::move(csv));
}

OutputFile paths_file(const Simulation& simulation) {
  std::vector<Polyline> lines;
  Field times{"time", 1, {}};
  Field starts{"start", 1, {}};
  Field exits{"exit", 1, {}};
  for (std::size_t start = 0; start < simulation.starts.size(); ++start) {
    const StartSimulation& from = simulation.starts[start];
    for (std::size_t path = 0; path < from.traces.size(); ++path) {
      const Trace& trace = from.traces[path];
      lines.push_back(in_plane(trace.points));
      times.values.insert(times.values.end(), trace.times.begin(), trace.times.end());
      starts.values.push_back(static_cast<double>(start + 1));
      exits.values.push_back(from.ends[path].exit + 1);
    }
  }
  return output::polylines_file("paths.vtp", {lines, {times}, {starts, exits}});
}

}  // namespace dynkin::report
