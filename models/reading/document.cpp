#include "models/reading/document.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

#include "models/formulas/words.hpp"
#include "models/reading/strict_toml.hpp"
#include "models/reading/syntax_advice.hpp"

namespace dynkin::reading {

namespace {

struct Origin {
  std::string name;
  bool has_lines = true;
};

Entry entry_from(const toml::node& node, const std::string& path, const Origin& origin);

std::vector<Entry> items_in_file_order(const toml::table& table, const std::string& path,
                                       const Origin& origin) {
  std::vector<const toml::key*> keys;
  for (const auto& item : table) keys.push_back(&item.first);
  std::ranges::sort(keys, [](const toml::key* a, const toml::key* b) {
    return a->source().begin < b->source().begin;
  });
  std::vector<Entry> items;
  for (const toml::key* key : keys) {
    const std::string name(key->str());
    items.push_back(
        entry_from(*table.get(name), path.empty() ? name : excerpt(path) + "." + name, origin));
    items.back().key = name;
  }
  return items;
}

Entry entry_from(const toml::node& node, const std::string& path, const Origin& origin) {
  Entry entry;
  entry.path = excerpt(path);
  entry.where = origin.name;
  if (origin.has_lines) entry.where += fmt::format(":{}", std::max(node.source().begin.line, 1U));
  if (const auto* table = node.as_table()) {
    entry.items = items_in_file_order(*table, path, origin);
  } else if (const auto* list = node.as_array()) {
    entry.kind = Entry::Kind::list;
    for (const toml::node& item : *list)
      entry.items.push_back(entry_from(item, entry.path, origin));
  } else if (const auto* text = node.as_string()) {
    entry.kind = Entry::Kind::text;
    entry.text = text->get();
  } else if (const auto* flag = node.as_boolean()) {
    entry.kind = Entry::Kind::flag;
    entry.text = flag->get() ? "true" : "false";
  } else if (node.is_number()) {
    entry.kind = Entry::Kind::number;
    entry.text = node.is_integer() ? fmt::format("{}", node.as_integer()->get())
                                   : fmt::format("{}", node.as_floating_point()->get());
  } else {
    entry.refuse("a date or a time has no meaning here; put text in quotes");
  }
  return entry;
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return text.substr(0, text.find('\n'));
}

}  // namespace

Entry parse_document(std::string_view text, const std::string& source) {
  const std::string strict = strict_toml(text, source);
  try {
    return entry_from(toml::parse(strict), "", {source});
  } catch (const toml::parse_error& error) {
    const auto [number, column] = error.source().begin;
    const std::string_view line = line_of(strict, number);
    throw InputError(fmt::format("{}:{}: {}\n  {}", source, number,
                                 explain_syntax_error(error.description(), line, column),
                                 excerpt(trimmed(line_of(text, number)))));
  }
}

Entry parse_value(std::string_view text, const std::string& path, const std::string& where) {
  try {
    const toml::table table = toml::parse(strict_toml(fmt::format("value = {}", text), where));
    if (table.size() == 1) return entry_from(*table.get("value"), path, {where, false});
  } catch (const toml::parse_error& error) {
    if (text.starts_with('[') || text.starts_with('{') || text.starts_with('"')) {
      throw InputError(fmt::format("{}: {}", where, excerpt(error.description())));
    }
  }
  return {Entry::Kind::text, "", path, where, std::string(text), {}};
}

}  // namespace dynkin::reading
