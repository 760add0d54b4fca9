#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/reading/case_source.hpp"
#include "models/sbml/import.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/cli/shipped_cases.hpp"

namespace dynkin::cli {

namespace {

constexpr const char* starter_case =
    R"toml(title = "Two competing species: which dies out first, and when?"
starts = [[20, 20], [30, 10]]  # results are reported at these states, [x, y]

[parameters]  # change one for a single run with --set K=40
K = 30         # carrying capacity
a = 1.2        # the effect of y on x
b = "a + 0.1"  # the effect of x on y; any number may be a formula

[model]
variables = ["x", "y"]  # up to 12
events = [  # each has a total rate, and what it adds to the populations
  { rate = "2*x", change = { x = 1 } },
  { rate = "(1 + (x + a*y)/K)*x", change = { x = -1 } },
  { rate = "2*y", change = { y = 1 } },
  { rate = "(1 + (y + b*x)/K)*y", change = { y = -1 } },
]
# For a stochastic differential equation, set process = "diffusion" below, and replace the
# events with lines such as:
# drift = { x = "x*(1 - (x + a*y)/K)", y = "y*(1 - (y + b*x)/K)" }
# noise = [{ x = "sqrt(x)" }, { y = "sqrt(y)" }]

[exits]  # the process stops when one of these holds
x_extinct = "x <= 0"
y_extinct = "y <= 0"

[solve]
process = "chain"  # the exact process of whole individuals; "diffusion" approximates it
tolerance = 1e-6
# times = [5, 20]  # also give the probability of having left by these times
)toml";

struct NewCase {
  std::string toml;
  std::string readme{};
  std::vector<std::string> notes{};
  std::string next_step = "Edit it";
};

/// No TOML starts with a tag, with or without a byte-order mark before it.
bool is_xml(const std::filesystem::path& file, const std::string& bytes) {
  const std::string name = lower_case(file.filename().string());
  const std::size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  return name.ends_with(".xml") || name.ends_with(".sbml") || name.ends_with(".xml.gz") ||
         (first != std::string::npos && bytes[first] == '<');
}

/// A shipped case by its name, or else any case or SBML model by its path.
NewCase case_from(const std::string& from) {
  std::vector<std::string> names;
  for (const CaseFolder& shipped : shipped_cases()) {
    if (shipped.name == lower_case(from)) return {shipped.toml, shipped.readme};
    names.push_back(shipped.name);
  }
  std::error_code error;
  if (!std::filesystem::exists(from, error)) throw InputError(unknown_word("case", from, names));
  const std::filesystem::path file = reading::locate_case_file(from);
  std::string bytes = reading::read_case_bytes(file);
  if (!is_xml(file, bytes)) return {std::move(bytes)};
  sbml::ImportedCase imported = sbml::import_case(file);
  return {.toml = std::move(imported.toml),
          .notes = std::move(imported.notes),
          .next_step = "Add an exit under [exits]"};
}

std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char code) {
    return code >= 0x80 || is_name_character(code) || code == '/' || code == '.' || code == '-';
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  std::string quoted = "'";
  for (const char letter : text) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

bool is_taken(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::exists(std::filesystem::symlink_status(path, error));
}

/// Leaves no part of a file behind if the disk is full.
void write_new_file(const std::filesystem::path& path, const std::string& content) {
  try {
    output::write_text(path, content);
  } catch (const std::system_error&) {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
    throw;
  }
}

std::string start_case(const Request& request) {
  const NewCase source =
      request.has("from") ? case_from(request.word("from")) : NewCase{starter_case};
  const std::filesystem::path& folder = request.operand;
  const std::filesystem::path file = folder / "case.toml";
  if (is_taken(file)) {
    throw InputError(file.string() + " exists already and is left as it is; choose another folder");
  }
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw InputError(
        fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  }
  const InterruptDelay delay;
  write_new_file(file, source.toml);
  if (!source.readme.empty() && !is_taken(folder / "README.md")) {
    write_new_file(folder / "README.md", source.readme);
  }
  for (const std::string& note : source.notes) request.warn(note);
  return fmt::format("Wrote {}. {}, then solve it with:\n  dynkin run {}", file.string(),
                     source.next_step, shell_word(folder.string()));
}

std::string from_help() {
  std::string help = "An SBML model or a case of your own, by its path, or a shipped case:";
  std::size_t count = 0;
  for (const CaseFolder& shipped : shipped_cases()) {
    help += (count++ % 3 == 0 ? "\n" : "  ") + shipped.name;
  }
  return help;
}

}  // namespace

Command new_command() {
  return {.name = "new",
          .purpose = "Start a case from a commented example, another case or an SBML model",
          .example = "dynkin new mycase --from competition",
          .options = {{.name = "from", .kind = OptionKind::word, .help = from_help()}},
          .act = start_case};
}

}  // namespace dynkin::cli
