#include "solver/report/common/exit_laws.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "tests/support/cases.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin;
using namespace dynkin::report;

namespace {

double area_under(const Polyline& bars) {
  double area = 0;
  for (std::size_t k = 0; k + 1 < bars.size(); ++k)
    area += bars[k][1] * (bars[k + 1][0] - bars[k][0]);
  return area;
}

}  // namespace

TEST_CASE("the files of exit points merge repeats, and keep awkward names as text") {
  Case problem = testing::shipped_case("outbreak");
  problem.exits[0].name = "=a,\"b\"";
  problem.model.variables = {"S", "exit", "R"};
  const std::vector<ExitLaw> laws{{{{7, 0, 1}, {5, 0, 3}, {7, 0, 1}}, {0.25, 0.125, 0.25}},
                                  {{{2, 1, 5}}, {0.375}}};
  const testing::Scratch folder;
  for (const OutputFile& file : exit_law_files(problem, laws)) file.write(folder / file.name);
  CHECK(output::read_text(folder / "exit_points.csv") ==
        "exit,S,exit_2,R,probability\n\"'=a,\"\"b\"\"\",5,0,3,0.125\n\"'=a,\"\"b\"\"\",7,0,1,0.5\n"
        "major,2,1,5,0.375\n");
  const auto dots = testing::read_vtk(folder / "exit_points.vtp");
  CHECK(dots->GetNumberOfCells() == 3);
  CHECK(std::vector(dots->GetPoint(2), dots->GetPoint(2) + 3) == std::vector<double>{2, 1, 5});
  CHECK(testing::vtk_values(dots, "probability") == std::vector{0.125, 0.5, 0.375});
  CHECK(testing::vtk_values(dots, "exit") == std::vector<double>{1, 1, 2});
  CHECK(testing::vtk_values(dots, "R") == std::vector<double>{3, 1, 5});
}

TEST_CASE("uneven exit points are drawn as a density, and a narrow exit gets a close-up") {
  std::vector<ExitLaw> laws(2);
  for (int k = 0; k < 20; ++k) {
    laws[0].points.push_back({5000.0 + k, 0});
    laws[0].probability.push_back(0.02);
    laws[1].points.push_back({10.0 * (k + 1) * (k + 1), 0});  // 20 (k + 1) apart
    laws[1].probability.push_back(1e-4 * 20 * (k + 1));
  }
  const auto figures = exit_law_figures(testing::shipped_case("outbreak"), laws, Binning::none);
  REQUIRE(figures.size() == 3);  // none of I, which does not vary
  CHECK(figures[0].y.log);
  const Polyline& bars = figures[0].series.at(1).lines.at(0);
  REQUIRE(bars.size() == 21);
  for (std::size_t k = 1; k < 19; ++k) CHECK(bars[k][1] == Approx(1e-4));
  CHECK(area_under(bars) == Approx(0.42));
  CHECK(figures[1].name == "exit_points_variable_1_exit_1");
  CHECK(area_under(figures[1].series.at(0).lines.at(0)) == Approx(0.4));
}

TEST_CASE("a chain's sampled exit points fall into bins of equally many whole numbers") {
  std::vector<ExitLaw> laws(2);
  for (int k = 0; k < 700; ++k) {
    laws[1].points.push_back({static_cast<double>(k % 100), 0});
    laws[1].probability.push_back(1e-3);
  }
  const auto figures =
      exit_law_figures(testing::shipped_case("outbreak"), laws, Binning::equal_bins);
  const Polyline& bars = figures.at(0).series.at(0).lines.at(0);
  CHECK(area_under(bars) == Approx(0.7));
  for (std::size_t k = 0; k + 2 < bars.size(); ++k) {
    CHECK(bars[k][0] + 0.5 == std::round(bars[k][0] + 0.5));
    CHECK(bars[k][1] == Approx(7e-3));
  }
}
