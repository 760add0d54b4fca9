// Every command of the program, with its summary, tables, fields and figures. Needs C++17.
//
//   const Report report(Case::load("mycase"), "simulate", {{"paths", "1000"}, {"seed", "1"}});
//   const double time = report.table().number("mean_time", 0);
//   report.save("out");
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <variant>

#include "dynkin.hpp"

namespace dynkin::api {

struct OptionHelp {
  enum class Kind { flag, integer, number, word, words };

  std::string name;  ///< without its dashes
  Kind kind = Kind::flag;
  std::string help;
  std::string default_value;         ///< empty for none
  std::vector<std::string> choices;  ///< of a word; empty for any
};

struct CommandHelp {
  std::string name;
  std::string purpose;
  std::vector<OptionHelp> options;
  bool takes_case = true;     ///< for a Report; otherwise it takes a folder, for `perform`
  bool wraps_others = false;  ///< it also takes the options of the command that it repeats
};

/// In the order of `dynkin --help`.
std::vector<CommandHelp> commands();

/// Names without their dashes, and values as they would be typed. A flag's is "true" or "false".
/// Only an option of the kind `words` may occur more than once.
using Options = std::multimap<std::string, std::string>;

/// Asked many times a second, from the calling thread, whether to give up. Leave it empty when
/// ranks share a solve.
using StopRequest = std::function<bool()>;

/// The answer to a StopRequest. Earlier results are whole, and the library can be used again.
class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The values are the program's exit statuses.
enum class Status { done = 0, not_converged = 3, disagreement = 4 };

/// Empty where a result is undefined.
using Cell = std::variant<std::monostate, bool, std::int64_t, double, std::string>;

struct Column {
  std::string name;
  std::vector<Cell> cells;
};

/// What a CSV file holds.
struct Table {
  std::string name;  ///< the file's, without .csv
  std::vector<Column> columns;

  /// NaN unless the cell holds a number. Throws std::out_of_range if there is no such cell.
  double number(std::string_view column, std::size_t row) const;
};

struct Array {
  std::string name;
  std::vector<double> values;
};

/// What a .vtr file holds.
struct Grid {
  std::string name;            ///< the file's, without .vtr
  std::optional<double> time;  ///< of a step in a series
  std::vector<Array> axes;     ///< the nodes along each, under its variable's name
  /// The first axis varies fastest. A vector has an array for each axis, such as drift_x.
  std::vector<Array> fields;
  std::vector<std::uint8_t> blanked;  ///< 1 inside an exit or at an unreachable state, else 0
};

struct Figure {
  std::string name;  ///< its file's, without .svg
  std::string caption;
  std::string svg;
};

/// The result of a command. It never changes, and copies are cheap.
class Report {
 public:
  /// Does as `dynkin COMMAND` does, but prints nothing, and writes only if the option `out` is
  /// given. Throws InputError or Interrupted. Threads and ranks are as for `solve`.
  Report(const Case& problem, std::string_view command, const Options& options = {},
         const StopRequest& stop = {});

  Status status() const;
  const std::vector<std::string>& warnings() const;
  std::string summary() const;  ///< the text of summary.json
  std::string text() const;     ///< what the program prints

  std::vector<Table> tables() const;
  /// starts.csv, or else the command's first table; for `describe`, a row for each start.
  Table table() const;
  /// None if ranks share the solve, since each has only a piece.
  std::vector<Grid> grids() const;
  std::vector<Figure> figures() const;

  /// Writes the command's usual files, and replaces its earlier ones as a whole.
  void save(const std::filesystem::path& folder, const StopRequest& stop = {}) const;

 private:
  struct Contents;
  std::shared_ptr<const Contents> contents_;
};

/// Copies what `save` wrote to another folder, where it replaces earlier results as `save` would.
void copy_results(const std::filesystem::path& from, const std::filesystem::path& to);

/// What the program would print.
struct Remarks {
  std::string text;
  std::vector<std::string> warnings;
};

/// For a command that takes a folder and no case, as `new` does.
Remarks perform(std::string_view command, const std::filesystem::path& folder,
                const Options& options = {});

}  // namespace dynkin::api
