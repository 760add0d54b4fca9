#include "dynkin/dynkin.hpp"

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/reading/case_file.hpp"
#include "solver/backward/processes.hpp"

namespace dynkin::api {

namespace {

template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const dynkin::InputError& error) {
    throw InputError(error.what());
  }
}

Estimate published(const dynkin::Estimate& estimate) { return {estimate.value, estimate.error}; }

std::vector<Estimate> published(const std::vector<dynkin::Estimate>& estimates) {
  std::vector<Estimate> all;
  for (const dynkin::Estimate& estimate : estimates) all.push_back(published(estimate));
  return all;
}

StartResult published(const StartOutcome& start, const dynkin::Case& problem) {
  StartResult result;
  result.at.assign(start.at.begin(), start.at.end());
  result.mean_time = published(start.mean_time);
  result.sd_time = published(start.sd_time);
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const ExitOutcome& exit = start.exits[k];
    result.exits.push_back({problem.exits[k].name, published(exit.probability),
                            published(exit.mean_time), published(exit.by_time),
                            published(exit.mean_point), published(exit.sd_point)});
  }
  if (start.never) result.never = published(*start.never);
  result.survival = published(start.survival);
  for (std::size_t k = 0; k < start.totals.size(); ++k)
    result.totals.push_back({problem.totals[k].name, published(start.totals[k])});
  return result;
}

std::vector<StartResult> published(const std::vector<StartOutcome>& starts,
                                   const dynkin::Case& problem) {
  std::vector<StartResult> all;
  for (const StartOutcome& start : starts) all.push_back(published(start, problem));
  return all;
}

}  // namespace

const ExitResult& StartResult::exit(std::string_view name) const {
  const auto found = std::ranges::find(exits, name, &ExitResult::name);
  if (found == exits.end()) throw std::out_of_range("no exit is called " + std::string(name));
  return *found;
}

struct Case::Contents : reading::CaseFile {};

Case::Case(std::shared_ptr<const Contents> contents) : contents_(std::move(contents)) {}

Case Case::load(const std::filesystem::path& path, const std::vector<std::string>& settings) {
  return with_public_errors([&] {
    return Case(std::make_shared<Contents>(Contents{reading::load_case_file(path, settings)}));
  });
}

Case Case::parse(std::string_view text, const std::vector<std::string>& settings) {
  return with_public_errors([&] {
    return Case(std::make_shared<Contents>(Contents{reading::parse_case_file(text, settings)}));
  });
}

const std::string& Case::title() const { return contents_->problem.title; }

const std::vector<std::string>& Case::variables() const {
  return contents_->problem.model.variables;
}

ProcessResults solve_processes(const Case& problem) {
  backward::ProcessOptions options;
  options.solve.fields = false;
  const auto [solved, solution, chain] = with_public_errors(
      [&] { return backward::solve_processes(problem.contents_->problem, options); });

  ProcessResults all{
      {solution.converged, problem.contents_->warnings, published(solution.starts, solved)},
      solved.solve.process == Process::chain,
      std::nullopt};
  std::vector<std::string>& warnings = all.results.warnings;
  warnings.insert(warnings.end(), solution.warnings.begin(), solution.warnings.end());
  if (chain && chain->skipped.empty())
    all.chain = Results{chain->converged, chain->warnings, published(chain->starts, solved)};
  return all;
}

Results solve(const Case& problem) { return solve_processes(problem).results; }

std::string version() { return DYNKIN_VERSION; }

}  // namespace dynkin::api
