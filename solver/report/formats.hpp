// The words of solver/output that every report uses.
#pragma once

#include "solver/output/digits.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"
#include "solver/output/json.hpp"
#include "solver/output/row.hpp"
#include "solver/output/text.hpp"

namespace dynkin::report {

using output::Block;
using output::Cell;
using output::ColourMap;
using output::Figure;
using output::format_estimate;
using output::format_number;
using output::Json;
using output::Mark;
using output::Marker;
using output::OutputFile;
using output::PlotAxis;
using output::Polyline;
using output::Polylines;
using output::Row;
using output::Series;
using output::Table;

}  // namespace dynkin::report
