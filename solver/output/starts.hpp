// The outcomes at the starts, as JSON, as CSV and as tables.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/outcome.hpp"
#include "solver/output/csv.hpp"
#include "solver/output/json.hpp"
#include "solver/output/text.hpp"

namespace dynkin {

/// One coordinate per variable of the model.
Json point_json(const Model& model, const Point& point);

/// The `starts` of summary.json.
Json starts_json(const Case& problem, std::span<const StartOutcome> starts);

/// One entry of any command's `starts` as named cells: the variables, then KEY for what is said of
/// the start and KEY_NAME for what is said of an exit. An estimate also gives KEY_error.
Json::Object start_cells(const Case& problem, const Json& start);

/// A row for each list of cells, and a column for each name that occurs.
Csv cells_csv(const std::vector<Json::Object>& rows);

/// starts.csv, from any command's `starts`.
Csv starts_csv(const Case& problem, const Json& starts);

/// Probabilities and times; then those by time and the quantiles, if there are any. A `tolerance`
/// drops the digits that are finer than was asked for.
std::vector<Block> starts_tables(const Case& problem, std::span<const StartOutcome> starts,
                                 double tolerance = 0);

}  // namespace dynkin
