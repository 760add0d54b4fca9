#include "models/reading/settings.hpp"

#include <algorithm>

#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"
#include "models/reading/document.hpp"
#include "models/reading/encoding.hpp"

namespace dynkin::reading {

namespace {

std::vector<std::string> parameter_names(const Entry& document) {
  std::vector<std::string> names;
  if (const Entry* parameters = document.find("parameters")) {
    for (const Entry& parameter : parameters->items) names.push_back(parameter.key);
  }
  return names;
}

std::vector<std::string> split_dotted(std::string_view key) {
  std::vector<std::string> parts;
  while (true) {
    const std::size_t dot = key.find('.');
    parts.emplace_back(trimmed(key.substr(0, dot)));
    if (dot == std::string_view::npos) return parts;
    key.remove_prefix(dot + 1);
  }
}

/// The keys from the top of the file down to what `key` means.
std::vector<std::string> keys_meant(const Entry& document, const std::string& key) {
  std::vector<std::string> parameters = parameter_names(document);
  const auto is_parameter = [&](const std::string& name) {
    return std::ranges::find(parameters, name) != parameters.end();
  };
  if (key != "starts" && is_parameter(key)) return {"parameters", key};

  std::vector<std::string> keys = split_dotted(key);
  const std::string first = lower_case(keys[0]);
  if (keys.size() > input_limits::file_nesting) throw InputError("the key has too many parts");
  if (first == "parameters" && keys.size() > 1 && !is_parameter(keys[1])) {
    throw InputError(unknown_word("parameter", keys[1], parameters));
  }
  constexpr std::array whole_keys{"starts", "title", "domain", "exits", "totals", "solve", "grid"};
  if (keys.size() > 1 || std::ranges::find(whole_keys, first) != whole_keys.end()) return keys;
  parameters.insert(
      parameters.end(),
      {"starts", "solve.process", "solve.tolerance", "solve.relative", "solve.times",
       "solve.start_time", "solve.exit_points", "model.period", "grid.cells", "grid.order"});
  throw InputError(unknown_word("parameter", key, parameters));
}

/// The user's own names match exactly, and keywords in any letter case.
Entry& item_to_set(Entry& table, const std::string& key, const std::string& where) {
  if (table.kind != Entry::Kind::table) {
    throw InputError(table.path + " has no keys; set it as a whole");
  }
  const std::string holder = lower_case(table.key);
  const bool holds_keywords =
      holder.empty() || holder == "model" || holder == "solve" || holder == "grid";
  for (Entry& item : table.items) {
    if (holds_keywords ? lower_case(item.key) == lower_case(key) : item.key == key) return item;
  }
  const std::string path = table.path.empty() ? key : table.path + "." + key;
  return table.items.emplace_back(Entry{Entry::Kind::table, key, path, where, "", {}});
}

}  // namespace

void apply_setting(Entry& document, std::string_view setting) {
  Entry origin;
  origin.where = "--set " + excerpt(setting);
  const std::string text = origin.blamed_for([&] { return decode_text(setting); });
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) origin.refuse("expected KEY=VALUE, such as solve.process=chain");

  const std::string key(trimmed(std::string_view(text).substr(0, equals)));
  Entry* target = origin.blamed_for([&] {
    Entry* entry = &document;
    for (const std::string& part : keys_meant(document, key)) {
      entry = &item_to_set(*entry, part, origin.where);
    }
    return entry;
  });
  Entry value =
      parse_value(trimmed(std::string_view(text).substr(equals + 1)), target->path, origin.where);
  value.key = target->key;
  *target = std::move(value);
}

}  // namespace dynkin::reading
