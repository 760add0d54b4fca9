// Comma-separated values (RFC 4180, UTF-8) that R, pandas and spreadsheets read as they are.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dynkin::output {

class Csv {
 public:
  /// A repeated name gains `_2`, `_3`, ...
  explicit Csv(const std::vector<std::string>& columns);

  /// The shortest digits that read back exactly. NaN is an empty cell, and infinity `Inf`.
  Csv& add(double number);
  /// Text that a spreadsheet would run as a formula gains a leading apostrophe.
  Csv& add(std::string_view text);
  /// Missing cells are left empty.
  void end_row();

  const std::string& text() const { return text_; }

 private:
  void start_cell();

  std::string text_;
  std::size_t columns_;
  std::size_t filled_ = 0;
};

}  // namespace dynkin::output
