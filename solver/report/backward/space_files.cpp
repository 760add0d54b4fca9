#include "solver/report/backward/space_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "solver/output/csv.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::report {

namespace {

OutputFile states_file(const Case& problem, StateTable table, std::vector<SpaceFields> by_time) {
  for (std::size_t k = 0; k < by_time.size(); ++k) {
    for (Field& field : by_time[k].table.fields) {
      // As in starts.csv: by_time_EXIT_TIME and survival_TIME.
      if (field.name.starts_with("probability_"))
        field.name.replace(0, field.name.find('_'), "by_time");
      field.name += fmt::format("_{}", problem.solve.times[k]);
      table.fields.push_back(std::move(field));
    }
  }
  std::vector<std::string> columns = typed_names(problem.model);
  for (const Field& field : table.fields) columns.push_back(field.name);
  output::Csv csv(columns);
  for (std::size_t row = 0; row < table.states.size(); ++row) {
    for (const double count : typed_state(problem.model, table.states[row])) csv.add(count);
    for (const Field& field : table.fields) csv.add(field.values[row]);
    csv.end_row();
  }
  return output::table_file("states.csv", std::move(csv));
}

}  // namespace

std::vector<OutputFile> space_files(const Case& problem, SpaceFields space,
                                    std::vector<SpaceFields> by_time) {
  if (!space.table.states.empty())
    return {states_file(problem, std::move(space.table), std::move(by_time))};
  if (space.solid.fields.empty()) return {};
  std::vector<OutputFile> files = output::grid_files("fields", std::move(space.solid));
  std::vector<SolidFields> series;
  series.reserve(by_time.size());
  for (SpaceFields& step : by_time) series.push_back(std::move(step.solid));
  if (!series.empty()) {
    std::ranges::move(output::series_files("by_time", problem.solve.times, std::move(series)),
                      std::back_inserter(files));
  }
  for (OutputFile& file : files) {
    if (file.grid) file.grid->axis_names = problem.model.variables;
  }
  return files;
}

std::string table_remark(const SpaceFields& space) {
  const StateTable& table = space.table;
  if (static_cast<double>(table.states.size()) >= table.listed_from) return "";
  return fmt::format(" states.csv lists {} of the {:.0f} states.", table.states.size(),
                     table.listed_from);
}

}  // namespace dynkin::report
