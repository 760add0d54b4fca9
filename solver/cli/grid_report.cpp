#include "solver/cli/grid_report.hpp"

#include <fmt/core.h>

#include "solver/linear/ranks.hpp"
#include "solver/output/digits.hpp"

namespace dynkin::cli {

namespace {

const char* side_kind_key(SideKind kind) {
  switch (kind) {
    case SideKind::exit: return "exit";
    case SideKind::wall: return "wall";
    case SideKind::natural: return "natural";
    case SideKind::cut_off: return "cut_off";
    case SideKind::escape: return "escape";
  }
  return "";
}

}  // namespace

Json grid_json(const GridReport& grid) {
  Json::Array sides;
  for (const SideReport& side : grid.sides) {
    sides.emplace_back(Json::Object{{"variable", side.variable},
                                    {"side", side.upper ? "upper" : "lower"},
                                    {"kind", side_kind_key(side.kind)},
                                    {"position", side.position},
                                    {"attainable", side.attainable}});
  }
  return Json::Object{{"cells", grid.cells},
                      {"unknowns", grid.unknowns},
                      {"order", grid.order > 0 ? Json(grid.order) : Json()},
                      {"sides", sides},
                      {"linear_solver", grid.linear_solver},
                      {"ranks", ranks::count()}};
}

std::string cells_text(const std::vector<int>& cells) {
  std::string text;
  for (const int count : cells) text += fmt::format("{}{}", text.empty() ? "" : " × ", count);
  return text;
}

std::string grid_text(const GridReport& grid) {
  std::string text = grid.order > 0 ? fmt::format("The diffusion, at order {} on {} cells",
                                                  grid.order, cells_text(grid.cells))
                                    : fmt::format("The exact chain, on {} states", grid.unknowns);
  const char* lead = ", cut off at";
  for (const SideReport& side : grid.sides) {
    if (side.kind != SideKind::cut_off && side.kind != SideKind::escape) continue;
    text += fmt::format("{} {} = {}", lead, side.variable, format_number(side.position, 4));
    lead = ",";
  }
  return text + '.';
}

}  // namespace dynkin::cli
