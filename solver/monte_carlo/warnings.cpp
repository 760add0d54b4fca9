#include "solver/monte_carlo/warnings.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/monte_carlo/faces.hpp"

namespace dynkin::monte_carlo {

namespace {

using Notes = std::vector<std::string>;

std::string hopeless_note(const StartSimulation& start) {
  const std::string step =
      start.mean_step ? fmt::format(" (of mean length {:.2g})", *start.mean_step) : "";
  return fmt::format(
      "simulation is hopeless: {} of {} trial paths were still inside after {} steps each{}, so "
      "the mean time is above {:.2g}, perhaps far above. `dynkin run` solves for rare exits. To "
      "simulate all the same, give --until or --max-steps",
      start.count(PathFate::step_limit), start.paths, start.max_steps, step,
      start.time_followed.value);
}

void note_fates(const SimulationOptions& options, const StartSimulation& start, Notes& notes) {
  const auto note = [&](PathFate fate, std::string_view what) {
    if (start.count(fate) == 0) return;
    notes.push_back(fmt::format("{} of {} paths {}", start.count(fate), start.paths, what));
  };
  note(PathFate::time_limit,
       fmt::format("were still inside at time {:g}, so the probabilities are those of leaving by "
                   "then, and the mean times are unknown",
                   options.until.value_or(0)));
  note(PathFate::step_limit,
       fmt::format("were still inside after {} steps, so the probabilities are lower bounds and "
                   "the mean times are unknown. They may never leave: `dynkin run` can tell, and "
                   "--max-steps follows them further",
                   start.max_steps));
  note(PathFate::diverged,
       options.step ? "ran off to infinity, so the mean time is infinite, unless the fixed step "
                      "is too long to be stable"
                    : "ran off to infinity, so the mean time is infinite");
  note(PathFate::stalled,
       "came to rest outside every exit, or tend to one without reaching it, so the mean time is "
       "infinite");
}

void note_undefined_times(const Case& problem, const StartSimulation& start, Notes& notes) {
  const StartOutcome& outcome = start.outcome;
  const bool all_left = start.count(PathFate::exited) == start.paths;
  if (all_left && std::isnan(outcome.sd_time.value)) {
    notes.push_back(fmt::format(
        "the {} would rest on a few of the longest paths, and may be infinite; try more paths, or "
        "`dynkin run`",
        std::isnan(outcome.mean_time.value) ? "mean time" : "standard deviation of the time"));
  }
  if (start.censored() || (all_left && std::isnan(outcome.mean_time.value))) return;
  for (std::size_t k = 0; k < outcome.exits.size(); ++k) {
    const ExitOutcome& exit = outcome.exits[k];
    if (!std::isnan(exit.mean_time.value)) continue;
    const double hits = std::round(exit.probability.value * static_cast<double>(start.paths));
    notes.push_back(fmt::format("{:.0f} paths took the exit {}: too few to give its mean time",
                                hits, problem.exits[k].name));
  }
}

void note_faces(const Case& problem, const State& start, Notes& notes) {
  for (const Face& face : faces_of(problem, start)) {
    const std::string& name = problem.exits[face.exit()].name;
    if (face.level().is_flat() && face.typical_class() == BoundaryClass::against_drift) {
      notes.push_back(fmt::format(
          "the noise vanishes at the exit {} and the drift points away from it. If it is barely "
          "reachable, paths miss some arrivals at any step; a small positive threshold avoids that",
          name));
    }
  }
}

}  // namespace

std::vector<std::string> start_warnings(const Case& problem, const SimulationOptions& options,
                                        const StartSimulation& start) {
  if (start.hopeless) return {hopeless_note(start)};
  Notes notes;
  note_fates(options, start, notes);
  note_undefined_times(problem, start, notes);
  if (start.mean_step) note_faces(problem, start.outcome.at, notes);
  if (start.step_too_long) {
    notes.push_back(fmt::format(
        "the results still changed with the time step at a mean step of {:.2g}, so their bias may "
        "exceed their standard errors",
        start.mean_step.value_or(0)));
  }
  return notes;
}

}  // namespace dynkin::monte_carlo
