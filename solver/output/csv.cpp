#include "solver/output/csv.hpp"

#include <fmt/compile.h>

#include <array>
#include <cmath>
#include <set>

namespace dynkin::output {

Csv::Csv(const std::vector<std::string>& columns) : columns_(columns.size()) {
  std::set<std::string> taken;
  for (const std::string& column : columns) {
    std::string name = column;
    for (int copy = 2; !taken.insert(name).second; ++copy) {
      name = fmt::format("{}_{}", column, copy);
    }
    add(name);
  }
  end_row();
}

void Csv::start_cell() {
  if (filled_++ > 0) text_ += ',';
}

Csv& Csv::add(double number) {
  start_cell();
  if (std::isinf(number)) text_ += number > 0 ? "Inf" : "-Inf";
  std::array<char, 32> digits{};
  if (std::isfinite(number))
    text_.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), number));
  return *this;
}

Csv& Csv::add(std::string_view text) {
  start_cell();
  const bool quoted = text.find_first_of(",\"'#\r\n") != std::string_view::npos;
  if (quoted) text_ += '"';
  if (text.find_first_of("=+-@\t\r") == 0) text_ += '\'';
  for (const char letter : text) {
    if (letter == '"') text_ += '"';
    text_ += letter;
  }
  if (quoted) text_ += '"';
  return *this;
}

void Csv::end_row() {
  while (filled_ < columns_) start_cell();
  text_ += '\n';
  filled_ = 0;
}

}  // namespace dynkin::output
