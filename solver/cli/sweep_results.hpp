// The `runs` of a sweep as a tidy table, and as pictures.
#pragma once

#include <vector>

#include "solver/cli/sweep_plan.hpp"
#include "solver/output/csv.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/json.hpp"
#include "solver/output/text.hpp"

namespace dynkin::cli {

/// A row for each point and start; one row for a point that has no starts. Null runs are left out.
Csv sweep_csv(const Case& problem, const Json::Array& runs);

/// The main answers from the first start; of a long sweep, evenly chosen points.
std::vector<Block> sweep_table(const Case& problem, const SweepPlan& plan, const Json::Array& runs);

/// Curves of the main answers; maps of them if two parameters take many values.
std::vector<Figure> sweep_figures(const Case& problem, const SweepPlan& plan,
                                  const Json::Array& runs);

}  // namespace dynkin::cli
