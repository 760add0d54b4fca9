#include "solver/report/asymptotics/rays.hpp"
#include "solver/cli/command.hpp"
#include "solver/report/common/reduced_reports.hpp"

namespace dynkin::cli {

namespace {

report::Report solve_rays_case(const reading::CaseFile& file, const Request& request) {
  const rays::FanKind fan = request.word("fan") == "initial-value" ? rays::FanKind::initial_value
                                                                   : rays::FanKind::boundary_value;
  const rays::RayOptions options{.fan = request.scope.files ? fan : rays::FanKind::none,
                                 .ray_count = static_cast<int>(request.integer("rays")),
                                 .radius = request.number("radius"),
                                 .progress = request.progress};
  return report::reduced_report(file.problem, [&](const Case& problem) {
    const auto solve = [&] { return rays::solve_rays(problem, options); };
    return report::rays_report(problem, report::timed(solve), request.scope);
  });
}

}  // namespace

Command rays_command() {
  return {.name = "rays",
          .purpose = "Ludwig's rays: the least action from the attractor to each exit",
          .example = "dynkin rays cases/coexistence --set K=200",
          .options = {{.name = "fan",
                       .kind = OptionKind::word,
                       .help = "Spread the fan's rays by their ends, or by their beginnings",
                       .default_value = "boundary-value",
                       .choices = {"boundary-value", "initial-value"}},
                      {.name = "rays",
                       .kind = OptionKind::integer,
                       .help = "The number of rays in the fan",
                       .default_value = "24",
                       .most = 1000},
                      {.name = "radius",
                       .kind = OptionKind::positive,
                       .help = "Where an initial-value fan begins, in standard deviations",
                       .default_value = "0.1"}},
          .solve = for_exits_only("rays", solve_rays_case)};
}

}  // namespace dynkin::cli
