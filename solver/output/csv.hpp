// Comma-separated values (RFC 4180, UTF-8) that R, pandas and spreadsheets read as they are.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace dynkin::output {

/// Empty by default.
using Cell = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

class Csv {
 public:
  /// A repeated name gains `_2`, `_3`, ...
  explicit Csv(const std::vector<std::string>& columns);

  /// The shortest digits that read back exactly. NaN is an empty cell, and infinity `Inf`.
  Csv& add(double number);
  /// Text that a spreadsheet would run as a formula gains a leading apostrophe.
  Csv& add(std::string_view text);
  Csv& add_cell(const Cell& cell);
  /// Missing cells are left empty.
  void end_row();

  const std::string& text() const { return text_; }
  /// The cells as they were added, each column under its name. NaN has become an empty cell.
  std::vector<std::vector<Cell>> columns() const;

 private:
  enum class Kind : std::uint8_t { number, integer, truth, text, guarded_text };

  void start_cell();
  static Cell read_cell(std::string text, Kind kind);

  std::string text_;
  std::vector<Kind> kinds_;  ///< of every cell: with the text, far smaller than the cells would be
  std::size_t columns_;
  std::size_t filled_ = 0;
};

}  // namespace dynkin::output
