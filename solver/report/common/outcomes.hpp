// The outcomes at the starts, whichever method or process gave them: as JSON, CSV and tables.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/outcome.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// One entry of `starts` in summary.json.
Json outcome_json(const Case& problem, const StartOutcome& start);
/// The same without its place, added to `entry`.
Json answers_json(const Case& problem, const StartOutcome& start, Json entry = Json::Object{});
/// Adds `random` to such an entry, if that start of the case is.
Json with_start_laws(Json entry, const Case& problem, std::size_t start);
Json outcomes_json(const Case& problem, std::span<const StartOutcome> starts);

/// One row of starts.csv. A method's `own` cells come before the quantiles.
Row outcome_row(const Case& problem, const StartOutcome& start, const Scope& scope,
                const Row& own = {});

/// The probabilities, the mean time and the totals.
sweep::StartAnswers main_answers(const Case& problem, const StartOutcome& start);

/// Both of those, for each start.
sweep::Answers outcome_answers(const Case& problem, std::span<const StartOutcome> starts,
                               const Scope& scope);

/// Probabilities and times; then any by time, quantiles, totals and exit points. A `tolerance`
/// drops the digits that are finer than was asked for.
std::vector<Block> outcome_tables(const Case& problem, std::span<const StartOutcome> starts,
                                  double tolerance = 0);

/// The same tables with a column for the process: from each start the diffusion, then the chain.
std::vector<Block> process_tables(const Case& problem, std::span<const StartOutcome> diffusion,
                                  std::span<const StartOutcome> chain, double chain_tolerance);

}  // namespace dynkin::report
