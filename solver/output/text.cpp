#include "solver/output/text.hpp"

#include <algorithm>

#include "models/formulas/words.hpp"
#include "solver/output/digits.hpp"

namespace dynkin::output {

namespace {

using TextRows = std::vector<std::vector<std::string>>;

/// Pads the errors of a column to one width, so that its values end together.
void align_errors(TextRows& rows, std::size_t column) {
  const auto error_width = [](std::string_view cell) {
    return text_width(cell.substr(std::min(cell.find(plus_minus), cell.size())));
  };
  std::size_t widest = 0;
  for (const auto& row : rows) widest = std::max(widest, error_width(row[column]));
  for (auto& row : rows) row[column].append(widest - error_width(row[column]), ' ');
}

std::string table_text(const Table& table) {
  TextRows rows = table.rows;
  for (auto& row : rows) row.resize(table.header.size());
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    if (!table.is_text(column)) align_errors(rows, column);
  }
  rows.insert(rows.begin(), table.header);

  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    std::size_t width = 0;
    for (const auto& row : rows) width = std::max(width, text_width(row[column]));
    for (std::size_t k = 0; k < rows.size(); ++k) {
      std::string cell = rows[k][column];
      std::ranges::replace(cell, '\n', ' ');
      const std::string padding(width - text_width(cell), ' ');
      lines[k] += column > 0 ? "   " : "";
      lines[k] += table.is_text(column) ? cell + padding : padding + cell;
    }
  }
  std::string text;
  for (const std::string& line : lines) {
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

/// Of printable text. The code of a byte that is not UTF-8 is 0.
bool is_xml_character(char32_t code) { return code != 0 && code != 0xFFFE && code != 0xFFFF; }

}  // namespace

std::string terminal_text(const std::vector<Block>& blocks) {
  std::string text;
  for (const Block& block : blocks) {
    if (!text.empty()) text += '\n';
    const auto* table = std::get_if<Table>(&block);
    text += table != nullptr ? table_text(*table) : std::get<std::string>(block);
    if (!text.ends_with('\n')) text += '\n';
  }
  return printable(text);
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(
      result, [](unsigned char byte) { return (byte < 0x20 && byte != '\n') || byte == 0x7f; },
      ' ');
  return result;
}

std::string markup_escaped(std::string_view text) {
  std::string result;
  const std::string plain = printable(text);
  for (std::string_view rest = plain; !rest.empty();) {
    const auto [code, bytes] = first_character(rest);
    switch (code) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      default: result += is_xml_character(code) ? rest.substr(0, bytes) : "\uFFFD";
    }
    rest.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  return result;
}

std::size_t text_width(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0U) != 0x80; });
}

}  // namespace dynkin::output
