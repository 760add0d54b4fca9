#include "solver/report/common/grid.hpp"

#include <fmt/format.h>

#include "solver/linear/ranks.hpp"

namespace dynkin::report {

namespace {

const char* side_kind_key(backward::SideKind kind) {
  switch (kind) {
    case backward::SideKind::exit: return "exit";
    case backward::SideKind::wall: return "wall";
    case backward::SideKind::natural: return "natural";
    case backward::SideKind::cut_off: return "cut_off";
    case backward::SideKind::escape: return "escape";
  }
  return "";
}

}  // namespace

Json sides_json(const std::vector<backward::SideReport>& sides) {
  Json::Array entries;
  for (const backward::SideReport& side : sides) {
    entries.emplace_back(Json::Object{{"variable", side.variable},
                                      {"side", side.upper ? "upper" : "lower"},
                                      {"kind", side_kind_key(side.kind)},
                                      {"position", side.position},
                                      {"attainable", side.attainable}});
  }
  return entries;
}

Json grid_json(const backward::GridReport& grid) {
  Json graded;
  if (grid.graded)
    graded = Json::Object{{"states", grid.graded->states}, {"degree", grid.graded->degree}};
  return Json::Object{{"cells", grid.cells},
                      {"unknowns", grid.unknowns},
                      {"order", grid.order ? Json(*grid.order) : Json()},
                      {"graded", graded},
                      {"fitted", grid.fitted},
                      {"sides", sides_json(grid.sides)},
                      {"linear_solver", grid.linear_solver},
                      {"ranks", ranks::count()}};
}

std::string cells_text(const std::vector<int>& cells) {
  std::string text;
  for (const int count : cells) text += fmt::format("{}{}", text.empty() ? "" : " × ", count);
  return text;
}

std::string grid_text(const backward::GridReport& grid) {
  std::string text = grid.order ? fmt::format("The diffusion, at order {} on {} cells", *grid.order,
                                              cells_text(grid.cells))
                                : fmt::format("The exact chain, on {} states", grid.unknowns);
  if (grid.graded) {
    text = fmt::format("The exact chain, on a graded lattice of {} nodes in a box of {:.3g} states",
                       grid.unknowns, grid.graded->states);
  }
  if (grid.fitted) text += " in coordinates fitted to the exits";
  const char* lead = ", cut off at";
  for (const backward::SideReport& side : grid.sides) {
    if (side.kind != backward::SideKind::cut_off && side.kind != backward::SideKind::escape)
      continue;
    text += fmt::format("{} {} = {}", lead, side.variable, format_number(side.position, 4));
    lead = ",";
  }
  return text + '.';
}

}  // namespace dynkin::report
