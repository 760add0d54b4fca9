// A user's program for the installed commands.hpp. It writes into the working folder.
#include <cmath>
#include <dynkin/commands.hpp>
#include <iostream>

int main() {
  using namespace dynkin::api;
  perform("new", "by the library", {{"from", "brownian-rectangle"}});
  const Report described(Case::load("by the library"), "describe");

  // The mean time is x(5 - x)/s^2.
  const Case interval = Case::parse(R"(starts = [[2]]
    parameters = { s = 1 }
    model = { variables = ["x"], drift = { x = 0 }, noise = [{ x = "s" }] }
    exits = { left = "x <= 0", right = "x >= 5" })");
  bool was_stopped = false;
  try {
    Report(interval, "simulate", {{"paths", "1e12"}},
           [asked = 0]() mutable { return ++asked > 2; });
  } catch (const Interrupted&) {
    was_stopped = true;
  }
  const Report swept(interval, "sweep", {{"vary", "s=1,2"}});
  const Report solved(interval.set({"s=2"}), "run");
  solved.save("saved");
  const Grid grid = solved.grids().at(0);

  const std::map<std::string, bool> claims{
      {"a new case is described", described.summary().find("equilibria") != std::string::npos},
      {"it stops on request", was_stopped},
      {"the sweep", std::abs(swept.table().number("mean_time", 1) - 1.5) < 1e-6},
      {"the status", solved.status() == Status::done && solved.warnings().empty()},
      {"the grid", grid.axes.at(0).name == "x" && grid.axes[0].values.back() == 5},
      {"the files", std::filesystem::exists("saved/" + solved.figures().at(0).name + ".svg")}};
  for (const auto& [claim, holds] : claims) {
    if (holds) continue;
    std::cerr << "failed: " << claim << '\n';
    return 1;
  }
}
