#pragma once

#include <string>

#include "solver/output/figure.hpp"

namespace dynkin::output {

/// An svg element that needs nothing outside it: a file of its own, or part of a page.
std::string figure_svg(Figure figure);

}  // namespace dynkin::output
