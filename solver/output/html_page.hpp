// report.html: one page with no scripts, and nothing to fetch.
#pragma once

#include <string>
#include <vector>

#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"
#include "solver/output/text.hpp"

namespace dynkin::output {

struct HtmlPage {
  std::string title{};
  std::string subtitle{};
  std::vector<std::string> warnings{};
  std::vector<Block> text{};
  std::vector<Figure> figures{};
  std::string case_text{};
};

/// NAME.svg for each figure, then report.html. A name is made safe for a file, and unique.
std::vector<OutputFile> page_files(const HtmlPage& page);
/// Their names, without the work of drawing.
std::vector<std::string> page_file_names(const std::vector<Figure>& figures);

}  // namespace dynkin::output
