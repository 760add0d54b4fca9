#include "solver/cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "solver/report/version.hpp"

namespace dynkin::cli {

namespace {

std::string placeholder(const Option& option) {
  if (option.kind == OptionKind::integer) return "N";
  if (option.kind == OptionKind::positive) return "NUMBER";
  return option.choices.empty() ? "TEXT" : CLI::detail::join(option.choices, "|");
}

void declare_option(CLI::App& app, const Option& option, Request& request) {
  const std::string flag = "--" + option.name;
  const std::string help =
      option.help +
      (option.default_value.empty() ? "" : " (default: " + option.default_value + ")");
  if (option.kind == OptionKind::flag) {
    app.add_flag_callback(
        flag, [&] { request.options[option.name] = {"true"}; }, help);
    return;
  }
  const auto keep = [&](const CLI::results_t& values) {
    request.options[option.name] = values;
    return true;
  };
  app.add_option(flag, keep, help)
      ->type_name(placeholder(option))
      ->multi_option_policy(option.kind == OptionKind::words ? CLI::MultiOptionPolicy::TakeAll
                                                             : CLI::MultiOptionPolicy::TakeLast);
}

/// They stay out of the help, and the wrapping command checks them.
void declare_options_of_others(CLI::App& app, Request& request) {
  app.option_defaults()->group("");
  for (const Command& other : commands()) {
    for (const Option& option : other.options) {
      if (other.solve && app.get_option_no_throw("--" + option.name) == nullptr) {
        declare_option(app, option, request);
      }
    }
  }
}

void declare_command(CLI::App& program, const Command& command, Request& request) {
  CLI::App& app = *program.add_subcommand(command.name, command.purpose);
  app.footer("Example:\n  " + command.example);
  const auto path_option = [&](const char* name, std::filesystem::path& path, const char* help) {
    return app.add_option_function<std::string>(
        name, [&path](const std::string& text) { path = text; }, help);
  };
  for (const Option& option : command.options) declare_option(app, option, request);
  if (command.act) {
    path_option("DIR", request.operand, "The folder")->required()->type_name("");
    return;
  }
  path_option("CASE", request.operand,
              "A case's folder, its case.toml, or a summary.json to repeat")
      ->required()
      ->type_name("");
  app.add_option("--set", request.settings,
                 "Change a parameter (b1=0.8), starts, or a dotted key (solve.process=chain)")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  path_option("--out", request.folder, "Where the files go (default: CASE/results/COMMAND)")
      ->type_name("DIR");
  app.add_flag("--json", request.json, "Print summary.json, and nothing else, on standard output");
  declare_option(app, threads_option(), request);
  if (command.wraps_others) declare_options_of_others(app, request);
}

const Command* find_command(const std::string& name) {
  const auto found = std::ranges::find(commands(), name, &Command::name);
  return found == commands().end() ? nullptr : &*found;
}

[[noreturn]] void refuse_command(const std::vector<std::string>& words) {
  std::vector<std::string> names;
  for (const Command& command : commands()) names.push_back(command.name);
  throw InputError(fmt::format(
      "{}. The commands are {}; dynkin --help explains them",
      words.empty() ? "no command was given" : fmt::format("'{}' is not a command", words.front()),
      CLI::detail::join(names, ", ")));
}

[[noreturn]] void refuse_extra_word(const Command& command, const std::string& word) {
  std::string advice = "a path with spaces needs quotes";
  if (word.starts_with("--")) {
    advice = "the case's keys are changed with --set, as in --set solve.tolerance=1e-4";
  } else if (word.starts_with('-')) {
    advice = "options for PETSc go last, after --";
  } else if (word.find('=') != std::string::npos) {
    advice = "each KEY=VALUE needs its own --set";
  }
  throw InputError(fmt::format("{0} does not take '{1}'{2}. dynkin {0} --help lists the options",
                               command.name, word, command.solve ? "; " + advice : ""));
}

}  // namespace

CommandLine parse_command_line(std::vector<std::string> words) {
  CommandLine line;
  const auto dashes = std::ranges::find(words, "--");
  Request& request = line.request;
  if (dashes != words.end()) request.petsc_options.assign(dashes + 1, words.end());
  words.erase(dashes, words.end());

  CLI::App program("Who dies out, with what probability, and when: stochastic population models",
                   "dynkin");
  program.set_version_flag("--version", "dynkin " + report::version());
  program.require_subcommand(1);
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  program.footer(
      "dynkin COMMAND --help lists a command's options. Words after -- go to PETSc.\n\n"
      "Example:\n  dynkin new mycase && dynkin run mycase");
  for (const Command& command : commands()) declare_command(program, command, request);

  const Command* command = words.empty() ? nullptr : find_command(words.front());
  try {
    program.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::CallForVersion& call) {
    line.answer = std::string(call.what()) + '\n';
    return line;
  } catch (const CLI::Success&) {
    line.answer = program.help();
    return line;
  } catch (const CLI::ExtrasError&) {
    if (command == nullptr) refuse_command(words);
    refuse_extra_word(*command, program.remaining(true).at(0));
  } catch (const CLI::ParseError& error) {
    if (command == nullptr) refuse_command(words);
    throw InputError(
        fmt::format("{}. dynkin {} --help lists the options", error.what(), command->name));
  }
  if (command == nullptr) refuse_command(words);
  line.command = command;
  settle_threads(request);
  return line;
}

}  // namespace dynkin::cli
