#include "solver/monte_carlo/warnings.hpp"

#include <fmt/format.h>

#include <cmath>

#include "solver/monte_carlo/faces.hpp"
#include "solver/monte_carlo/sample.hpp"

namespace dynkin::monte_carlo {

namespace {

using Notes = std::vector<std::string>;

/// `run` takes one or two variables.
bool can_be_solved(const Case& problem) { return problem.model.dimension() <= 2; }

const char* steps_name(const Case& problem) {
  return problem.solve.process == Process::chain ? "events" : "steps";
}

std::string hopeless_cause(const Case& problem, const SimulationOptions& options,
                           const StartSimulation& start) {
  const Obstacle& obstacle = *start.obstacle;
  const std::string step =
      start.mean_step ? fmt::format(" (of mean length {:.2g})", *start.mean_step) : "";
  std::string text = fmt::format(
      "{} of {} trial paths were still inside after {} {} each{}, so the mean time is above "
      "{:.2g}, perhaps far above. ",
      obstacle.inside, obstacle.paths, obstacle.example.steps, steps_name(problem), step,
      obstacle.mean_time);
  const std::string place = describe_point(problem.model, obstacle.example.place);
  text +=
      obstacle.settled
          ? fmt::format("They had settled (one was at {}), so exits are rare", place)
          : fmt::format("The way takes too many {}: one had got to {}", steps_name(problem), place);
  if (obstacle.steps_per_path) {
    text += fmt::format(". A path needs roughly {:.0e} {}{}", *obstacle.steps_per_path,
                        steps_name(problem), options.until ? " to leave or reach --until" : "");
  }
  return text;
}

std::string hopeless_advice(const Case& problem, const SimulationOptions& options,
                            const Obstacle& obstacle) {
  const bool is_chain = problem.solve.process == Process::chain;
  std::string text;
  if (can_be_solved(problem)) {
    text = is_chain
               ? "`dynkin run` with solve.process = \"chain\" solves this chain without paths. "
               : "`dynkin run` solves this diffusion without paths. ";
  } else if (is_chain && !obstacle.settled) {
    text = "solve.process = \"diffusion\" approximates many events by one step. ";
  }
  return text + fmt::format("To simulate all the same, give {}{}, or --max-steps with --paths",
                            options.seconds ? "more --seconds, " : "",
                            options.until ? "an earlier --until" : "--until");
}

std::string hopeless_note(const Case& problem, const SimulationOptions& options,
                          const StartSimulation& start) {
  return fmt::format("simulation is hopeless{}: {}. {}", options.seconds ? " in this time" : "",
                     hopeless_cause(problem, options, start),
                     hopeless_advice(problem, options, *start.obstacle));
}

/// Under a time budget, the user has asked for fewer paths.
void note_fewer_paths(const Case& problem, const SimulationOptions& options,
                      const StartSimulation& start, Notes& notes) {
  if (start.paths == options.paths || options.seconds) return;
  notes.push_back(fmt::format(
      "paths take so many {} that only {} were followed, not {}. The errors are those of {} "
      "paths; --paths sets another number",
      steps_name(problem), start.paths, options.paths, start.paths));
}

void note_fates(const Case& problem, const SimulationOptions& options, const StartSimulation& start,
                Notes& notes) {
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
                   "the mean times are unknown. They may never leave: {}--max-steps follows "
                   "them further",
                   start.max_steps, can_be_solved(problem) ? "`dynkin run` can tell, and " : ""));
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
        "the {} would rest on a few of the longest paths, and may be infinite; try more paths{}",
        std::isnan(outcome.mean_time.value) ? "mean time" : "standard deviation of the time",
        can_be_solved(problem) ? ", or `dynkin run`" : ""));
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

/// Empty if the total needs no note.
std::string total_note(const Case& problem, const StartSimulation& start, std::size_t k) {
  const auto& [sd, unknown] = start.totals[k];
  const Estimate& mean = start.outcome.totals[k];
  if (!unknown) {
    if (std::isnan(mean.value))
      return "would rest on a few paths, and may be infinite; try more paths";
    if (std::isnan(sd.value))
      return "owes much to a few paths, so its error may be too small; try more paths";
    const bool is_unseen = mean.value == 0 && mean.error == 0 && start.time_followed.value > 0 &&
                           !problem.totals[k].integrand.is(0);
    return is_unseen ? "was 0 on every path; paths too rare to be seen may add to it" : "";
  }
  const std::string place = describe_point(problem.model, unknown->place);
  switch (unknown->fate) {
    case PathFate::exited: return "is too large for the numbers to hold";
    case PathFate::diverged: return "may be infinite: it need not vanish as paths run off";
    case PathFate::stalled:
      return fmt::format("may be infinite: it does not die away where paths stay, as at {}", place);
    case PathFate::time_limit:
    case PathFate::step_limit: break;
  }
  return fmt::format(
      "is unknown: it could still grow on paths that were cut short, as at {}. An exit such as "
      "t >= 100 gives it up to that time",
      place);
}

void note_totals(const Case& problem, const StartSimulation& start, Notes& notes) {
  for (std::size_t k = 0; k < start.totals.size(); ++k) {
    if (const std::string note = total_note(problem, start, k); !note.empty())
      notes.push_back(fmt::format("the total {} {}", problem.totals[k].name, note));
  }
}

void note_exit_points(const Case& problem, const StartSimulation& start, Notes& notes) {
  if (!problem.solve.exit_points) return;
  if (start.censored()) {
    notes.emplace_back(
        "the means and standard deviations of the exit points are unknown, since paths were cut "
        "short. Their law has only the paths that left");
    return;
  }
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    const ExitOutcome& exit = start.outcome.exits[k];
    const double hits = std::round(exit.probability.value * static_cast<double>(start.paths));
    if (hits < fewest_for_an_error && start.time_followed.value != 0) {
      notes.push_back(fmt::format("{:.0f} paths took the exit {}: too few to give its mean point",
                                  hits, problem.exits[k].name));
    }
    for (std::size_t i = 0; i < exit.sd_point.size() && hits >= fewest_for_an_error; ++i) {
      if (!std::isnan(exit.sd_point[i].value)) continue;
      notes.push_back(fmt::format(
          "the {} of {} at the exit {} would rest on a few of the furthest paths, and may not "
          "exist; try more paths",
          std::isnan(exit.mean_point[i].value) ? "mean" : "standard deviation",
          problem.model.variables[i], problem.exits[k].name));
    }
  }
}

void note_faces(const Case& problem, const State& start, Notes& notes) {
  for (const Face& face : faces_of(problem, start)) {
    const std::string& name = problem.exits[face.exit()].name;
    if (face.is_flat() && face.typical_class() == BoundaryClass::against_drift) {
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
  if (start.hopeless) return {hopeless_note(problem, options, start)};
  Notes notes;
  note_fewer_paths(problem, options, start, notes);
  note_fates(problem, options, start, notes);
  note_undefined_times(problem, start, notes);
  note_totals(problem, start, notes);
  note_exit_points(problem, start, notes);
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
