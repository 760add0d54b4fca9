#include <catch2/catch.hpp>
#include <cmath>

#include "solver/output/result_set.hpp"
#include "solver/output/vtk_files.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin;
using namespace dynkin::output;
using testing::read_vtk;
using testing::Scratch;
using testing::vtk_values;

namespace {

using Numbers = std::vector<double>;

GridFields three_by_two(const std::string& name) {
  return {.axes = {{{1, 2, 4.5}, {-1, 0.1}}},
          .axis_names = {"u", "v"},
          .first = {0, 0},
          .count = {3, 2},
          .fields = {{name, 1, {0, 1, 2, 3, 4, 1e-300}}, {"drift", 3, Numbers(18, 0.5)}},
          .blanked = {1, 1, 0, 1, 1, 1}};
}

void write_all(const Scratch& folder, const std::vector<OutputFile>& files,
               const std::vector<std::string>& earlier = {}) {
  ResultSet results(folder.path());
  for (const OutputFile& file : files) results.add(file);
  results.commit(earlier);
}

}  // namespace

TEST_CASE("a grid reads back with its coordinates, names and blanking") {
  const Scratch folder;
  const std::string name = "probability_<script>\"a\" & α";
  write_all(folder, grid_files("fields", three_by_two(name)));
  const auto data = read_vtk(folder / "fields.vtr");
  CHECK(Numbers(data->GetBounds(), data->GetBounds() + 4) == Numbers{1, 4.5, -1, 0.1});
  CHECK(vtk_values(data, name) == Numbers{0, 1, 2, 3, 4, 1e-300});
  CHECK(data->GetAttributes(vtkDataObject::POINT)->GetScalars()->GetName() == name);
  CHECK(vtk_values(data, "drift").size() == 18);
  CHECK(vtk_values(data, "blanked") == Numbers{1, 1, 0, 1, 1, 1});
  CHECK(vtk_values(data, "vtkGhostType", vtkDataObject::CELL) ==
        Numbers{vtkDataSetAttributes::HIDDENCELL, 0});
}

TEST_CASE("a series lists each time once, in order") {
  const Scratch folder;
  write_all(folder,
            series_files("by_time", {5, 0.5, 5},
                         {three_by_two("late"), three_by_two("early"), three_by_two("late")}));
  CHECK(folder.names() ==
        std::set<std::string>{"by_time.pvd", "by_time_000.vtr", "by_time_001.vtr"});
  CHECK_THAT(read_text(folder / "by_time.pvd").value(),
             Catch::Contains(R"(timestep="0.5" file="by_time_000.vtr")"));
  CHECK(vtk_values(read_vtk(folder / "by_time_000.vtr"), "early").size() == 6);
}

TEST_CASE("polylines read back with values on their points and lines") {
  const Scratch folder;
  write_all(folder, {polylines_file("a.vtp", {.lines = {{{0, 0}, {1, 2}}, {{3, 0.1}}},
                                              .point_arrays = {{"time", 1, {0, 1, 7}}},
                                              .line_arrays = {{"exit", 1, {4, 5}}}}),
                     polylines_file("empty.vtp", {})});
  const auto data = read_vtk(folder / "a.vtp");
  CHECK(data->GetPoint(2)[1] == 0.1);
  CHECK(vtk_values(data, "time") == Numbers{0, 1, 7});
  CHECK(vtk_values(data, "exit", vtkDataObject::CELL) == Numbers{4, 5});
  CHECK(read_vtk(folder / "empty.vtp")->GetNumberOfPoints() == 0);
}

TEST_CASE("each kind of writer notices a full disk") {
  const Polylines line{.lines = {{{0, 0}, {1, 2}}}};
  for (const OutputFile& file : {text_file("a", "text"), polylines_file("b", line),
                                 grid_files("c", three_by_two("p")).front()}) {
    const Scratch folder;
    std::filesystem::create_symlink("/dev/full", folder / "full");
    CHECK_THROWS_WITH(file.write(folder / "full"), Catch::Contains("No space left"));
  }
}

TEST_CASE("results are replaced as a whole or not at all") {
  const Scratch folder;
  write_text(folder / "notes.txt", "mine");
  write_all(folder, {text_file("a", "old"), text_file("b", "old")});
  const std::set<std::string> before = folder.names();

  SECTION("a failure changes nothing") {
    const OutputFile broken{"c", throw_write_error};
    CHECK_THROWS_WITH(write_all(folder, {text_file("a", "new"), broken}, {"a", "b"}),
                      Catch::Contains((folder / "c").string()));
    CHECK(read_text(folder / "a") == "old");
    CHECK(folder.names() == before);
  }
  SECTION("a folder in the way is found before anything is replaced") {
    std::filesystem::create_directory(folder / "c");
    CHECK_THROWS(write_all(folder, {text_file("a", "new"), text_file("c", "new")}));
    CHECK(read_text(folder / "a") == "old");
  }
  SECTION("success removes stale files, and only within the folder") {
    const Scratch other;
    write_text(other / "kept", "");
    write_all(folder, {text_file("a", "new")}, {"a", "b", other / "kept", ".."});
    CHECK(read_text(folder / "a") == "new");
    CHECK(folder.names() == std::set<std::string>{"a", "notes.txt"});
    CHECK(other.names().size() == 1);
  }
}
