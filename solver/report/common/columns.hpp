// The columns that a quantity takes in a CSV file, and a state in JSON.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/model.hpp"
#include "solver/report/formats.hpp"
#include "solver/sweep/point_result.hpp"

namespace dynkin::report {

/// One for each variable as typed: a point in the plane has a spare one if there is only one, and a
/// reduced model lacks some.
std::vector<double> coordinates(const Model& model, std::span<const double> point);

/// A column for each variable, under its name.
Row state_cells(const Model& model, std::span<const double> point);

/// NAME and NAME_error, which is empty unless the value is finite.
void add_estimate(Row& row, const std::string& name, const Estimate& estimate);

/// NAME_LABEL for item `k` of `count`, if there is a label for each. Otherwise NAME_1, NAME_2, ...
std::string item_column(const std::string& name, const std::vector<std::string>& labels,
                        std::size_t k, std::size_t count);

/// NAME_x, NAME_y, ... With a reduced model, the components must be those of a point.
void add_vector(Row& row, const std::string& name, const Model& model,
                std::span<const double> components);

inline Cell count_cell(std::uint64_t count) { return static_cast<std::int64_t>(count); }

OutputFile csv_file(std::string name, const std::vector<Row>& rows);

}  // namespace dynkin::report
