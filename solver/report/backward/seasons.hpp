// A periodic model's answers against the time of year at the start.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// `seasons` in summary.json.
Json seasons_json(const Case& problem, std::span<const backward::Season> seasons);

/// seasons.csv: the rows of starts.csv, after the start time.
OutputFile seasons_file(const Case& problem, std::span<const backward::Season> seasons);

/// When in the year each answer of the first start is least and greatest.
std::vector<Block> seasons_text(const Case& problem, std::span<const backward::Season> seasons);

std::vector<Figure> season_figures(const Case& problem, std::span<const backward::Season> seasons);

}  // namespace dynkin::report
