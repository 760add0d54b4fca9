// The elements of an SVG plot, placed in pixels.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "solver/output/figure.hpp"

namespace dynkin::output::svg {

/// It has a gap at each point that is not finite, and leaves out points that would not show.
std::string path(const std::vector<Polyline>& lines, std::string_view attributes);

std::string text(const PlanePoint& at, std::string_view words, std::string_view attributes = "");

/// Near enough for 12-pixel text.
double text_length(std::string_view words);

/// Of the series, whose `lines` are in pixels and whose `colour` is set.
std::string marks(const Series& series);

}  // namespace dynkin::output::svg
