#include "solver/output/csv.hpp"

#include <fmt/compile.h>

#include <array>
#include <charconv>
#include <cmath>
#include <set>
#include <utility>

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
  kinds_.push_back(Kind::number);
}

Csv& Csv::add(double number) {
  start_cell();
  if (std::isinf(number)) text_ += number > 0 ? "Inf" : "-Inf";
  std::array<char, 32> digits{};
  // A count has the same digits either way, and a table of states is mostly counts.
  const bool is_count = !std::signbit(number) && number < 1e15 && number == std::floor(number);
  if (is_count) {
    text_.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"),
                                               static_cast<std::int64_t>(number)));
  } else if (std::isfinite(number)) {
    text_.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), number));
  }
  return *this;
}

Csv& Csv::add(std::string_view text) {
  start_cell();
  const bool quoted = text.find_first_of(",\"'#\r\n") != std::string_view::npos;
  if (quoted) text_ += '"';
  const bool guarded = text.find_first_of("=+-@\t\r") == 0;
  if (guarded) text_ += '\'';
  kinds_.back() = guarded ? Kind::guarded_text : Kind::text;
  for (const char letter : text) {
    if (letter == '"') text_ += '"';
    text_ += letter;
  }
  if (quoted) text_ += '"';
  return *this;
}

Csv& Csv::add_cell(const Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell)) return add(*number);
  if (const auto* text = std::get_if<std::string>(&cell)) return add(*text);
  start_cell();
  if (const auto* integer = std::get_if<std::int64_t>(&cell)) {
    text_ += std::to_string(*integer);
    kinds_.back() = Kind::integer;
  } else if (const auto* truth = std::get_if<bool>(&cell)) {
    text_ += *truth ? "TRUE" : "FALSE";
    kinds_.back() = Kind::truth;
  }
  return *this;
}

void Csv::end_row() {
  while (filled_ < columns_) start_cell();
  text_ += '\n';
  filled_ = 0;
}

Cell Csv::read_cell(std::string text, Kind kind) {
  switch (kind) {
    case Kind::text: return text;
    case Kind::guarded_text: return text.substr(1);
    case Kind::truth: return text == "TRUE";
    case Kind::integer: return std::int64_t{std::stoll(text)};
    case Kind::number: break;
  }
  double number = 0;
  const std::errc error = std::from_chars(text.data(), text.data() + text.size(), number).ec;
  return error == std::errc() ? Cell(number) : Cell();
}

std::vector<std::vector<Cell>> Csv::columns() const {
  std::vector<std::vector<Cell>> all(columns_);
  std::string cell;
  bool quoted = false;
  for (std::size_t at = 0, count = 0; count < kinds_.size() && at < text_.size(); ++at) {
    const char letter = text_[at];
    if (letter == '"') {
      if (quoted && text_[at + 1] == '"') {
        cell += text_[++at];
      } else {
        quoted = !quoted;
      }
    } else if (quoted || (letter != ',' && letter != '\n')) {
      cell += letter;
    } else {
      all[count % columns_].push_back(read_cell(std::exchange(cell, {}), kinds_[count]));
      ++count;
    }
  }
  return all;
}

}  // namespace dynkin::output
