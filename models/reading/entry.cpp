#include "models/reading/entry.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/words.hpp"

namespace dynkin::reading {

namespace {

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += code < ' ' || code == 0x7F ? fmt::format("\\u{:04X}", code) : std::string(1, letter);
  }
  return quoted + '"';
}

std::string toml_key(const std::string& key) {
  const auto is_plain = [](unsigned char code) { return code < 0x80 && is_name_character(code); };
  return !key.empty() && std::ranges::all_of(key, is_plain) ? key : toml_string(key);
}

std::string toml_value(const Entry& entry) {
  if (entry.kind == Entry::Kind::text) return toml_string(entry.text);
  if (entry.kind == Entry::Kind::number || entry.kind == Entry::Kind::flag) return entry.text;
  const bool is_table = entry.kind == Entry::Kind::table;
  const bool one_a_line =
      !is_table && !entry.items.empty() && entry.items[0].kind == Entry::Kind::table;
  std::string items;
  for (const Entry& item : entry.items) {
    if (!items.empty()) items += one_a_line ? ",\n  " : ", ";
    items += (is_table ? toml_key(item.key) + " = " : "") + toml_value(item);
  }
  return is_table ? "{ " + items + " }" : one_a_line ? "[\n  " + items + ",\n]" : "[" + items + "]";
}

std::string toml_line(const Entry& entry) {
  return fmt::format("{} = {}\n", toml_key(entry.key), toml_value(entry));
}

}  // namespace

void Entry::refuse(std::string_view reason) const {
  throw InputError(
      fmt::format("{}: {}{}{}", where, excerpt(path), path.empty() ? "" : ": ", reason));
}

const std::vector<Entry>& Entry::items_of(Kind wanted, std::string_view example,
                                          std::size_t limit) const {
  if (kind != wanted) {
    refuse(fmt::format("expected a {} such as {}, not {}", wanted == Kind::list ? "list" : "table",
                       example, excerpt(toml_value(*this))));
  }
  if (items.size() > limit) {
    refuse(fmt::format("there are {} entries, and the limit is {}", items.size(), limit));
  }
  return items;
}

void Entry::allow_only(std::initializer_list<std::string> keywords) const {
  for (const Entry& item :
       items_of(Kind::table, fmt::format("{{ {} = ... }}", *keywords.begin()))) {
    const std::string keyword = lower_case(item.key);
    if (std::ranges::find(keywords, keyword) == keywords.end()) {
      Entry holder = item;
      holder.path = path;
      holder.refuse(unknown_word("key", item.key, keywords));
    }
    if (find(keyword) != &item) item.refuse("this key is given twice");
  }
}

const Entry* Entry::find(std::string_view keyword) const {
  const auto found =
      std::ranges::find(items, keyword, [](const Entry& item) { return lower_case(item.key); });
  return found == items.end() ? nullptr : &*found;
}

const Entry& Entry::require(std::string_view keyword, std::string_view example) const {
  const Entry* found = find(keyword);
  if (found == nullptr) refuse(fmt::format("\"{}\" is missing; add {}", keyword, example));
  return *found;
}

std::size_t Entry::choice(std::initializer_list<std::string> choices) const {
  const auto* found = std::ranges::find(choices, lower_case(trimmed(text)));
  if (found == choices.end()) {
    refuse(unknown_word("value", kind == Kind::text ? text : toml_value(*this), choices));
  }
  return found - choices.begin();
}

std::string toml_text(const Entry& table) {
  std::string head;
  std::string sections;
  for (const Entry& item : table.items) {
    if (item.kind != Entry::Kind::table) {
      head += toml_line(item);
      continue;
    }
    sections += fmt::format("\n[{}]\n", toml_key(item.key));
    for (const Entry& line : item.items) sections += toml_line(line);
  }
  return head + sections;
}

}  // namespace dynkin::reading
