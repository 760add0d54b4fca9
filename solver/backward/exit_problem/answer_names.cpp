#include "solver/backward/exit_problem/answer_names.hpp"

#include <fmt/format.h>

namespace dynkin::backward {

std::vector<NamedAnswer> named_answers(const Case& whole, const Subproblem& part,
                                       std::span<const StartOutcome> starts,
                                       std::span<const Variation> variations) {
  const std::vector<double>& times = whole.solve.times;
  std::vector<NamedAnswer> answers;
  for (std::size_t s = 0; s < starts.size(); ++s) {
    const StartOutcome& start = starts[s];
    const std::string from =
        whole.starts.size() == 1 ? "" : " from " + describe_start(whole, part.starts[s]);
    const auto add = [&](const std::string& name, const Estimate& estimate) {
      answers.push_back({name + from, estimate});
    };
    add("the mean time", start.mean_time);
    add("the standard deviation of the time", start.sd_time);
    if (start.never) add("the probability of never leaving", *start.never);
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      const std::string& exit = whole.exits[k].name;
      add("the probability of " + exit, start.exits[k].probability);
      add("the mean time given " + exit, start.exits[k].mean_time);
      for (std::size_t t = 0; t < start.exits[k].by_time.size(); ++t)
        add(fmt::format("the probability of {} by time {:g}", exit, times[t]),
            start.exits[k].by_time[t]);
      for (std::size_t i = 0; i < start.exits[k].mean_point.size(); ++i) {
        const std::string place = typed_names(whole.model)[i] + " at " + exit;
        add("the mean of " + place, start.exits[k].mean_point[i]);
        add("the standard deviation of " + place, start.exits[k].sd_point[i]);
      }
    }
    for (std::size_t k = 0; k < start.totals.size(); ++k)
      add("the total " + whole.totals[k].name, start.totals[k]);
    for (std::size_t t = 0; t < start.survival.size(); ++t)
      add(fmt::format("the probability of being inside at time {:g}", times[t]), start.survival[t]);
    for (std::size_t p = 0; p < start.derivatives.size(); ++p) {
      const Subproblem alone{part.kind, {}, {part.starts[s]}};
      for (const auto& [name, slope] : named_answers(whole, alone, {&start.derivatives[p], 1}))
        answers.push_back(
            {fmt::format("the derivative by {} of {}", variations[p].name, name), slope});
    }
  }
  return answers;
}

}  // namespace dynkin::backward
