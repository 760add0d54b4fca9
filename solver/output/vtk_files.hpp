// Files for ParaView, in the case's own coordinates. The first array is the one shown first.
#pragma once

#include <string>
#include <vector>

#include "solver/fields.hpp"
#include "solver/output/files.hpp"
#include "solver/output/polylines.hpp"

namespace dynkin::output {

/// STEM.vtr; or under a launcher STEM.pvtr and this rank's piece STEM_pRANK.vtr. The first file is
/// the one to open. Collective. Move the grid in: its values are written from where they lie.
std::vector<OutputFile> grid_files(const std::string& stem, GridFields grid);

/// STEM.vtr, which rank 0 writes whole. The caller names the axes of its view.
std::vector<OutputFile> grid_files(const std::string& stem, SolidFields grid);

/// STEM.pvd, then the files of either kind of grid for each time. Collective.
template <class Grid = GridFields>
std::vector<OutputFile> series_files(const std::string& stem, const std::vector<double>& times,
                                     std::vector<Grid> grids);

/// `name` ends in .vtp.
OutputFile polylines_file(std::string name, Polylines polylines);

}  // namespace dynkin::output
