// A case file as a tree that keeps the order of its keys and where each value was typed.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "models/formulas/input_error.hpp"

namespace dynkin::reading {

struct Entry {
  enum class Kind : std::uint8_t { number, text, flag, list, table };
  Kind kind = Kind::table;
  std::string key;    ///< within a table
  std::string path;   ///< such as `model.events.rate`
  std::string where;  ///< `case.toml:12`, or the `--set` that gave it
  std::string text;   ///< of a text; of a number or a flag, its TOML spelling
  std::vector<Entry> items;

  /// Throws InputError, starting with where the entry stands.
  [[noreturn]] void refuse(std::string_view reason) const;

  /// The result of `work`, any InputError from which is laid at this entry.
  template <class Work>
  auto blamed_for(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      refuse(error.what());
    }
  }

  /// The items, once it is sure that this is a list or a table of at most `limit` of them.
  /// `example` shows the right form.
  const std::vector<Entry>& items_of(Kind wanted, std::string_view example,
                                     std::size_t limit = SIZE_MAX) const;

  /// Refuses anything but a table with some of these keys, in any letter case, once each.
  void allow_only(std::initializer_list<std::string> keywords) const;
  /// The item with this key in any letter case, or null.
  const Entry* find(std::string_view keyword) const;
  const Entry& require(std::string_view keyword, std::string_view example) const;

  /// The place in `choices` of this word, in any letter case.
  std::size_t choice(std::initializer_list<std::string> choices) const;
};

/// A TOML document that reads back as the same table.
std::string toml_text(const Entry& table);

}  // namespace dynkin::reading
