// A record of named, typed cells: one row of a CSV file.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "solver/output/csv.hpp"
#include "solver/output/json.hpp"

namespace dynkin::output {

/// A name may occur more than once, as when a variable is called `status`.
using Row = std::vector<std::pair<std::string, Cell>>;

/// NaN unless it holds a real number.
double cell_number(const Cell& cell);

void append(Row& row, const Row& more);

/// A column for each name, in the order in which the names first occur. A name that a row repeats
/// gets a column each time.
Csv rows_csv(const std::vector<Row>& rows);

/// An empty cell is null.
Json cell_json(const Cell& cell);
Json row_json(const Row& row);

}  // namespace dynkin::output
