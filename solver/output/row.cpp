#include "solver/output/row.hpp"

#include <limits>

namespace dynkin::output {

namespace {

struct CellConverter {
  Json operator()(std::monostate /*empty*/) const { return {}; }
  Json operator()(const auto& value) const { return value; }
};

}  // namespace

double cell_number(const Cell& cell) {
  const auto* number = std::get_if<double>(&cell);
  return number != nullptr ? *number : std::numeric_limits<double>::quiet_NaN();
}

void append(Row& row, const Row& more) { row.insert(row.end(), more.begin(), more.end()); }

Csv rows_csv(const std::vector<Row>& rows) {
  std::vector<std::string> columns;
  std::vector<std::vector<const Cell*>> placed;
  for (const Row& row : rows) {
    auto& cells = placed.emplace_back(columns.size(), nullptr);
    for (const auto& [name, value] : row) {
      std::size_t k = 0;
      while (k < columns.size() && (cells[k] != nullptr || columns[k] != name)) ++k;
      if (k == columns.size()) columns.push_back(name);
      cells.resize(columns.size());
      cells[k] = &value;
    }
  }
  Csv csv(columns);
  const Cell empty;
  for (const auto& cells : placed) {
    for (const Cell* cell : cells) csv.add_cell(cell != nullptr ? *cell : empty);
    csv.end_row();
  }
  return csv;
}

Json cell_json(const Cell& cell) { return std::visit(CellConverter{}, cell); }

Json row_json(const Row& row) {
  Json::Object members;
  for (const auto& [name, cell] : row) members.emplace_back(name, cell_json(cell));
  return members;
}

}  // namespace dynkin::output
