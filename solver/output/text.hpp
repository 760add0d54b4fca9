// What a command says to people: lines and tables, for the terminal and the report alike.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace dynkin::output {

/// Columns of numbers are aligned right, or on the ± of `format_estimate`.
struct Table {
  std::vector<std::string> header{};
  std::vector<std::vector<std::string>> rows{};  ///< may be shorter than the header
  std::size_t text_columns = 1;                  ///< this many leading columns are aligned left
  bool remarks = false;                          ///< the last column is aligned left too

  bool is_text(std::size_t column) const {
    return column < text_columns || (remarks && column + 1 == header.size());
  }
};

/// A string keeps its line breaks and indentation. A blank line separates blocks.
using Block = std::variant<std::string, Table>;

std::string terminal_text(const std::vector<Block>& blocks);

/// Control characters other than line breaks become spaces, so that text cannot steer a terminal.
std::string printable(std::string_view text);

/// Text as it may stand in XML or HTML, in an element or an attribute. What XML cannot hold
/// becomes U+FFFD.
std::string markup_escaped(std::string_view text);

/// The number of characters of UTF-8 text.
std::size_t text_width(std::string_view text);

}  // namespace dynkin::output
