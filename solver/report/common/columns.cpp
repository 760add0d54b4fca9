#include "solver/report/common/columns.hpp"

#include <cmath>

namespace dynkin::report {

std::vector<double> coordinates(const Model& model, std::span<const double> point) {
  const State state = typed_state(model, point);
  return {state.begin(), state.end()};
}

Row state_cells(const Model& model, std::span<const double> point) {
  const std::vector<std::string> names = typed_names(model);
  const State state = typed_state(model, point);
  Row row;
  for (std::size_t i = 0; i < names.size(); ++i) row.emplace_back(names[i], state[i]);
  return row;
}

void add_estimate(Row& row, const std::string& name, const Estimate& estimate) {
  row.emplace_back(name, estimate.value);
  row.emplace_back(name + "_error", std::isfinite(estimate.value) ? Cell(estimate.error) : Cell());
}

std::string item_column(const std::string& name, const std::vector<std::string>& labels,
                        std::size_t k, std::size_t count) {
  return name + '_' + (labels.size() == count ? labels[k] : std::to_string(k + 1));
}

void add_vector(Row& row, const std::string& name, const Model& model,
                std::span<const double> components) {
  for (const auto& [variable, value] : state_cells(model, components))
    row.emplace_back(name + '_' + variable, value);
}

OutputFile csv_file(std::string name, const std::vector<Row>& rows) {
  return output::table_file(std::move(name), output::rows_csv(rows));
}

}  // namespace dynkin::report
