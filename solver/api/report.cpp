// The parts of a report, in the installed header's types.
#include <algorithm>

#include "solver/api/report_contents.hpp"
#include "solver/output/html_page.hpp"
#include "solver/output/result_set.hpp"
#include "solver/output/svg_plot.hpp"
#include "solver/report/results_folder.hpp"

namespace dynkin::api {

namespace {

std::string stem_of(const std::string& file_name) {
  return std::filesystem::path(file_name).stem().string();
}

Table table_of(const std::string& file_name, const output::Csv& csv) {
  Table table{stem_of(file_name), {}};
  for (std::vector<Cell>& cells : csv.columns()) {
    std::string name = std::get<std::string>(cells.front());
    cells.erase(cells.begin());
    table.columns.push_back({std::move(name), std::move(cells)});
  }
  return table;
}

Grid grid_of(const std::string& file_name, const output::GridView& view) {
  Grid grid{stem_of(file_name), view.time, {}, {}, {view.blanked.begin(), view.blanked.end()}};
  std::size_t nodes = 1;
  for (std::size_t k = 0; k < view.axes.size(); ++k) {
    grid.axes.push_back({view.axis_names.at(k), {view.axes[k].begin(), view.axes[k].end()}});
    nodes *= view.axes[k].size();
  }
  grid.blanked.resize(nodes);
  for (const Field& field : view.fields) {
    if (field.components == 1) {
      grid.fields.push_back({field.name, field.values});
      continue;
    }
    for (std::size_t k = 0; k < grid.axes.size(); ++k) {
      Array& component = grid.fields.emplace_back(Array{field.name + '_' + grid.axes[k].name, {}});
      for (std::size_t node = 0; node < nodes; ++node)
        component.values.push_back(field.values.at(node * field.components + k));
    }
  }
  return grid;
}

}  // namespace

double Table::number(std::string_view column, std::size_t row) const {
  const auto found = std::ranges::find(columns, column, &Column::name);
  if (found == columns.end()) throw std::out_of_range("no column is called " + std::string(column));
  const Cell& cell = found->cells.at(row);
  const auto* integer = std::get_if<std::int64_t>(&cell);
  return integer != nullptr ? static_cast<double>(*integer) : output::cell_number(cell);
}

Status Report::status() const {
  if (contents_->made.status == dynkin::Status::done) return Status::done;
  return contents_->made.status == dynkin::Status::disagreement ? Status::disagreement
                                                                : Status::not_converged;
}

const std::vector<std::string>& Report::warnings() const { return contents_->made.warnings; }

std::string Report::summary() const {
  const report::Report& made = contents_->made;
  std::vector<std::string> names;
  for (const output::OutputFile& file : made.files) names.push_back(file.name);
  for (const std::string& name : output::page_file_names(made.figures)) names.push_back(name);
  return report::summary_json(*contents_->file, contents_->invocation, made, names).dump() + '\n';
}

std::string Report::text() const {
  std::vector<output::Block> text = contents_->made.text;
  const std::string& title = contents_->file->problem.title;
  if (!title.empty()) text.insert(text.begin(), title);
  return output::terminal_text(text);
}

std::vector<Table> Report::tables() const {
  std::vector<Table> all;
  for (const output::OutputFile& file : contents_->made.files) {
    if (file.table) all.push_back(table_of(file.name, *file.table));
  }
  return all;
}

Table Report::table() const {
  const output::OutputFile* chosen = nullptr;
  for (const output::OutputFile& file : contents_->made.files) {
    if (file.table && (chosen == nullptr || file.name == "starts.csv")) chosen = &file;
  }
  return chosen != nullptr ? table_of(chosen->name, *chosen->table)
                           : table_of("starts", output::rows_csv(contents_->made.answers.rows));
}

std::vector<Grid> Report::grids() const {
  std::vector<Grid> all;
  for (const output::OutputFile& file : contents_->made.files) {
    if (file.grid) all.push_back(grid_of(file.name, *file.grid));
  }
  return all;
}

std::vector<Figure> Report::figures() const {
  const std::vector<std::string> names = output::page_file_names(contents_->made.figures);
  std::vector<Figure> all;
  for (const output::Figure& figure : contents_->made.figures)
    all.push_back({stem_of(names[all.size()]), figure.caption, output::figure_svg(figure)});
  return all;
}

void copy_results(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (to.empty()) throw InputError("the results need the name of a folder");
  auto summary = report::parse_summary(output::read_text(from / "summary.json").value_or(""));
  if (!summary) throw InputError(from.string() + " has no summary.json that dynkin wrote");
  summary->files.emplace_back("summary.json");
  output::ResultSet results(to);
  for (const std::filesystem::path file : summary->files) {
    const std::filesystem::path name =
        file.filename();  // a summary names nothing outside its folder
    results.add({name.string(), [&](const std::filesystem::path& path) {
                   std::filesystem::copy_file(from / name, path);
                 }});
  }
  results.commit(report::earlier_files(to, summary->command));
}

}  // namespace dynkin::api
