#include "solver/output/vtk_files.hpp"

#include <fmt/format.h>
#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkErrorCode.h>
#include <vtkNew.h>
#include <vtkPointData.h>
#include <vtkPoints.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkSmartPointer.h>
#include <vtkUnsignedCharArray.h>
#include <vtkXMLPolyDataWriter.h>
#include <vtkXMLRectilinearGridWriter.h>

#include <algorithm>
#include <cerrno>
#include <iterator>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>

#include "solver/linear/ranks.hpp"
#include "solver/output/text.hpp"
#include "solver/output/vtk_threads.hpp"

namespace dynkin::output {

namespace {

/// An array that borrows `values`. VTK 9.1 writes names into its XML as they are.
vtkSmartPointer<vtkDoubleArray> borrowed_array(const std::string& name, std::span<double> values,
                                               int components = 1) {
  auto array = vtkSmartPointer<vtkDoubleArray>::New();
  array->SetName(markup_escaped(name).c_str());
  array->SetNumberOfComponents(components);
  array->SetArray(values.data(), std::ssize(values), 1);
  return array;
}

void attach_arrays(vtkDataSetAttributes& data, std::vector<Field>& fields, vtkIdType count) {
  for (Field& field : fields) {
    if (std::ssize(field.values) != count * field.components) {
      throw std::logic_error(fmt::format("the array {} has the wrong length", field.name));
    }
    const auto array = borrowed_array(field.name, field.values, field.components);
    if (field.components == 1 && data.GetScalars() == nullptr) {
      data.SetScalars(array);
    } else if (field.components == 3 && data.GetVectors() == nullptr) {
      data.SetVectors(array);
    } else {
      data.AddArray(array);
    }
  }
}

/// Raw binary: compressing doubles costs more time than it saves space.
void write_dataset(vtkXMLWriter& writer, vtkDataObject* data, const std::filesystem::path& path) {
  vtkObject::GlobalWarningDisplayOff();
  writer.SetInputData(data);
  writer.SetFileName(path.c_str());
  writer.SetCompressorTypeToNone();
  writer.SetHeaderTypeToUInt64();
  writer.SetDataModeToAppended();
  writer.EncodeAppendedDataOff();
  errno = 0;
  bool is_written = false;
  without_vtk_threads([&] { is_written = writer.Write() != 0; });
  if (!is_written || writer.GetErrorCode() != vtkErrorCode::NoError) throw_write_error(path);
}

/// Hides the cells whose corners are all blanked. Hiding the nodes themselves would take with them
/// every cell that the boundary of an exit cuts.
void blank_cells(vtkRectilinearGrid& data, std::vector<std::uint8_t>& blanked) {
  vtkNew<vtkUnsignedCharArray> nodes;
  nodes->SetName("blanked");
  nodes->SetArray(blanked.data(), std::ssize(blanked), 1);
  data.GetPointData()->AddArray(nodes);

  vtkNew<vtkUnsignedCharArray> ghosts;
  ghosts->SetName(vtkDataSetAttributes::GhostArrayName());
  ghosts->Allocate(data.GetNumberOfCells());
  std::array<int, 3> count{};
  data.GetDimensions(count.data());
  const std::size_t width = count[0];
  const std::size_t area = width * count[1];
  const std::size_t right = count[0] > 1 ? 1 : 0;
  const std::size_t up = count[1] > 1 ? width : 0;
  const std::size_t back = count[2] > 1 ? area : 0;
  const auto is_face_blanked = [&](std::size_t node) {
    return blanked[node] != 0 && blanked[node + right] != 0 && blanked[node + up] != 0 &&
           blanked[node + up + right] != 0;
  };
  for (std::size_t node = 0; node + back < blanked.size(); ++node) {
    if (node % width + right == width || node % area + up >= area) continue;
    const bool hidden = is_face_blanked(node) && is_face_blanked(node + back);
    ghosts->InsertNextValue(hidden ? vtkDataSetAttributes::HIDDENCELL : 0);
  }
  data.GetCellData()->AddArray(ghosts);
}

/// The nodes of a piece along each axis, and the number of its first.
struct Extent {
  std::array<std::span<double>, 3> nodes;
  std::array<int, 3> first{};

  int last(int axis) const { return first[axis] + static_cast<int>(nodes[axis].size()) - 1; }
};

void write_piece(const Extent& extent, std::vector<Field>& fields,
                 std::vector<std::uint8_t>& blanked, const std::filesystem::path& path) {
  vtkNew<vtkRectilinearGrid> data;
  data->SetExtent(extent.first[0], extent.last(0), extent.first[1], extent.last(1), extent.first[2],
                  extent.last(2));
  data->SetXCoordinates(borrowed_array("x", extent.nodes[0]));
  data->SetYCoordinates(borrowed_array("y", extent.nodes[1]));
  data->SetZCoordinates(borrowed_array("z", extent.nodes[2]));
  attach_arrays(*data->GetPointData(), fields, data->GetNumberOfPoints());
  if (!blanked.empty()) blank_cells(*data, blanked);
  const vtkNew<vtkXMLRectilinearGridWriter> writer;
  write_dataset(*writer, data, path);
}

void write_grid(GridFields& grid, const std::filesystem::path& path) {
  const auto [i, j] = grid.first;
  std::array<double, 1> z{};
  write_piece({{std::span(grid.axes[0]).subspan(i, grid.count[0]),
                std::span(grid.axes[1]).subspan(j, grid.count[1]), z},
               {i, j, 0}},
              grid.fields, grid.blanked, path);
}

void write_polylines(Polylines& polylines, const std::filesystem::path& path) {
  const bool dots =
      std::ranges::all_of(polylines.lines, [](const Polyline& line) { return line.size() == 1; });
  vtkNew<vtkPoints> points;
  points->SetDataTypeToDouble();
  vtkNew<vtkCellArray> cells;
  for (const Polyline& line : polylines.lines) {
    std::vector<vtkIdType> ids;
    for (const auto& [x, y] : line) {
      const double z =
          polylines.heights.empty() ? 0 : polylines.heights[points->GetNumberOfPoints()];
      ids.push_back(points->InsertNextPoint(x, y, z));
    }
    if (!dots && ids.size() == 1) ids.push_back(ids.front());
    cells->InsertNextCell(std::ssize(ids), ids.data());
  }
  vtkNew<vtkPolyData> data;
  data->SetPoints(points);
  dots ? data->SetVerts(cells) : data->SetLines(cells);
  attach_arrays(*data->GetPointData(), polylines.point_arrays, points->GetNumberOfPoints());
  attach_arrays(*data->GetCellData(), polylines.line_arrays, cells->GetNumberOfCells());
  const vtkNew<vtkXMLPolyDataWriter> writer;
  write_dataset(*writer, data, path);
}

std::string index_file(std::string_view type, std::string_view attributes, std::string_view body) {
  return fmt::format(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"1.0\">\n<{0}{1}>\n{2}</{0}>\n"
      "</VTKFile>\n",
      type, attributes, body);
}

std::string declare_array(std::string_view type, const std::string& name, int components = 1) {
  return fmt::format("  <PDataArray type=\"{}\" Name=\"{}\" NumberOfComponents=\"{}\"/>\n", type,
                     markup_escaped(name), components);
}

/// The .pvtr only lists the pieces. VTK's own writer of it needs VTK's MPI layer, which would
/// lengthen the start of every run.
std::string pieces_index(const GridFields& grid, const std::vector<std::string>& pieces) {
  std::string body = fmt::format("<PPointData Scalars=\"{}\">\n",
                                 grid.fields.empty() ? "" : markup_escaped(grid.fields[0].name));
  for (const Field& field : grid.fields) {
    body += declare_array("Float64", field.name, field.components);
  }
  if (!grid.blanked.empty()) body += declare_array("UInt8", "blanked");
  body += "</PPointData>\n<PCellData>\n";
  if (!grid.blanked.empty()) body += declare_array("UInt8", vtkDataSetAttributes::GhostArrayName());
  body += "</PCellData>\n<PCoordinates>\n";
  for (const char* axis : {"x", "y", "z"}) body += declare_array("Float64", axis);
  body += "</PCoordinates>\n";
  for (const std::string& piece : pieces) body += piece;
  return index_file("PRectilinearGrid",
                    fmt::format(R"( WholeExtent="0 {} 0 {} 0 0" GhostLevel="0")",
                                grid.axes[0].size() - 1, grid.axes[1].size() - 1),
                    body);
}

GridView view_of(const GridFields& grid) {
  GridView view{{grid.axis_names[0]}, {grid.axes[0]}, grid.fields, grid.blanked};
  if (grid.axis_names[1].empty()) return view;
  view.axis_names.push_back(grid.axis_names[1]);
  view.axes.emplace_back(grid.axes[1]);
  return view;
}

}  // namespace

std::vector<OutputFile> grid_files(const std::string& stem, GridFields grid) {
  const auto piece = std::make_shared<GridFields>(std::move(grid));
  const auto write = [piece](const std::filesystem::path& path) { write_grid(*piece, path); };
  if (ranks::count() == 1)
    return {{.name = stem + ".vtr", .write = write, .grid = view_of(*piece)}};

  // Every piece must have the same arrays.
  std::array<double, 1> any_blanked{piece->blanked.empty() ? 0.0 : 1.0};
  ranks::maximum(any_blanked);
  const auto [i, j] = piece->first;
  const auto [width, height] = piece->count;
  const auto nodes = static_cast<std::size_t>(width) * height;
  if (any_blanked[0] > 0) piece->blanked.resize(nodes);

  const std::string name = fmt::format("{}_p{}.vtr", stem, ranks::index());
  const std::string entry = fmt::format("<Piece Extent=\"{} {} {} {} 0 0\" Source=\"{}\"/>\n", i,
                                        i + width - 1, j, j + height - 1, name);
  std::vector<OutputFile> files{
      text_file(stem + ".pvtr", pieces_index(*piece, ranks::gather(nodes > 0 ? entry : "")))};
  if (nodes > 0) files.push_back({name, write, true});
  return files;
}

std::vector<OutputFile> grid_files(const std::string& stem, SolidFields grid) {
  const auto held = std::make_shared<SolidFields>(std::move(grid));
  auto& axes = held->axes;
  const auto write = [held](const std::filesystem::path& path) {
    write_piece({{held->axes[0], held->axes[1], held->axes[2]}}, held->fields, held->blanked, path);
  };
  return {{.name = stem + ".vtr",
           .write = write,
           .grid = GridView{{}, {axes[0], axes[1], axes[2]}, held->fields, held->blanked}}};
}

template <class Grid>
std::vector<OutputFile> series_files(const std::string& stem, const std::vector<double>& times,
                                     std::vector<Grid> grids) {
  std::map<double, std::size_t> in_order;
  for (std::size_t k = 0; k < grids.size(); ++k) in_order.emplace(times[k], k);
  std::vector<OutputFile> files(1);
  std::string body;
  int step = 0;
  for (const auto& [time, k] : in_order) {
    auto of_step = grid_files(fmt::format("{}_{:03}", stem, step++), std::move(grids[k]));
    if (of_step.front().grid) of_step.front().grid->time = time;
    body += fmt::format("  <DataSet timestep=\"{}\" file=\"{}\"/>\n", time, of_step.front().name);
    std::ranges::move(of_step, std::back_inserter(files));
  }
  files.front() = text_file(stem + ".pvd", index_file("Collection", "", body));
  return files;
}

template std::vector<OutputFile> series_files(const std::string&, const std::vector<double>&,
                                              std::vector<GridFields>);
template std::vector<OutputFile> series_files(const std::string&, const std::vector<double>&,
                                              std::vector<SolidFields>);

OutputFile polylines_file(std::string name, Polylines polylines) {
  return {std::move(name),
          [held = std::make_shared<Polylines>(std::move(polylines))](
              const std::filesystem::path& path) { write_polylines(*held, path); }};
}

}  // namespace dynkin::output
