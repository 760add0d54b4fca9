#include "solver/output/contours.hpp"

#include <vtkCellArray.h>
#include <vtkDoubleArray.h>
#include <vtkIdList.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkStripper.h>
#include <vtkSynchronizedTemplates2D.h>

#include <algorithm>
#include <cmath>

namespace dynkin::output {

namespace {

double coordinate_at(std::span<const double> axis, double index) {
  const auto cell = std::min(static_cast<std::size_t>(index), axis.size() - 2);
  return std::lerp(axis[cell], axis[cell + 1], index - static_cast<double>(cell));
}

/// Whether the edge that holds this point, in units of nodes, has an undefined end.
bool on_undefined_edge(std::span<const double> values, std::size_t width, double i, double j) {
  const auto at = [&](double column, double row) {
    return values[static_cast<std::size_t>(row) * width + static_cast<std::size_t>(column)];
  };
  return !std::isfinite(at(std::floor(i), std::floor(j)) + at(std::ceil(i), std::ceil(j)));
}

}  // namespace

// The work is done in units of nodes, where VTK's single precision suits any grading of the axes.
std::vector<Polyline> contour_lines(std::span<const double> x, std::span<const double> y,
                                    std::span<const double> values, double level) {
  if (x.size() < 2 || y.size() < 2) return {};
  // Any stand-in for an undefined value will do, if it is near enough to keep the crossing that it
  // causes off the next node, where it would pass for a real one.
  double spread = 0;
  for (const double value : values) {
    if (std::isfinite(value)) spread = std::max(spread, std::abs(value - level));
  }
  vtkNew<vtkDoubleArray> heights;
  double* next = heights->WritePointer(0, std::ssize(values));
  for (const double value : values) {
    // No node may lie on a curve, where curves could meet and fail to close.
    const double height = value == level ? 1e-9 * spread : value - level;
    *next++ = std::isfinite(value) ? height : -1e-3 * spread;
  }
  vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(x.size()), static_cast<int>(y.size()), 1);
  image->GetPointData()->SetScalars(heights);

  vtkNew<vtkSynchronizedTemplates2D> segments;
  segments->SetInputData(image);
  segments->SetValue(0, 0);
  segments->ComputeScalarsOff();
  vtkNew<vtkStripper> joined;
  joined->SetInputConnection(segments->GetOutputPort());
  joined->JoinContiguousSegmentsOn();
  joined->SetMaximumLength(100000);
  joined->Update();

  std::vector<Polyline> lines;
  vtkPolyData* curves = joined->GetOutput();
  vtkNew<vtkIdList> ids;
  for (curves->GetLines()->InitTraversal(); curves->GetLines()->GetNextCell(ids) != 0;) {
    lines.emplace_back();
    for (const vtkIdType id : *ids) {
      std::array<double, 3> node{};
      curves->GetPoint(id, node.data());
      if (on_undefined_edge(values, x.size(), node[0], node[1])) {
        lines.emplace_back();
      } else {
        lines.back().push_back({coordinate_at(x, node[0]), coordinate_at(y, node[1])});
      }
    }
  }
  std::erase_if(lines, [](const Polyline& line) { return line.size() < 2; });
  return lines;
}

// A frame of lower values, with no width, closes the curves along the edges of the grid.
std::vector<Polyline> region_boundaries(std::span<const double> x, std::span<const double> y,
                                        std::span<const double> values, double level) {
  const auto framed_axis = [](std::span<const double> axis) {
    std::vector<double> framed{axis.front()};
    framed.insert(framed.end(), axis.begin(), axis.end());
    framed.push_back(axis.back());
    return framed;
  };
  const std::size_t width = x.size() + 2;
  std::vector<double> heights(width * (y.size() + 2), -1e100);
  for (std::size_t node = 0; node < values.size(); ++node) {
    if (std::isnan(values[node])) continue;
    const double height = std::clamp(values[node] - level, -1e100, 1e100);
    heights[(node / x.size() + 1) * width + node % x.size() + 1] = height == 0 ? 1e-100 : height;
  }
  return contour_lines(framed_axis(x), framed_axis(y), heights, 0);
}

}  // namespace dynkin::output
