#include "solver/report/common/columns.hpp"

#include <cmath>

namespace dynkin::report {

std::vector<double> coordinates(const Model& model, std::span<const double> point) {
  return {point.begin(), point.begin() + model.dimension()};
}

Row state_cells(const Model& model, std::span<const double> point) {
  Row row;
  for (int i = 0; i < model.dimension(); ++i) row.emplace_back(model.variables[i], point[i]);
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
  for (int i = 0; i < model.dimension(); ++i) {
    row.emplace_back(name + '_' + model.variables[i], components[i]);
  }
}

OutputFile csv_file(std::string name, const std::vector<Row>& rows) {
  return output::text_file(std::move(name), output::rows_csv(rows).text());
}

}  // namespace dynkin::report
