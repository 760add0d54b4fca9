// Runs the commands of solver/cli for a caller who has no terminal and no signal handler of ours.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "models/formulas/words.hpp"
#include "solver/api/report_contents.hpp"
#include "solver/api/shared_solves.hpp"
#include "solver/cli/command.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/output/result_set.hpp"
#include "solver/report/results_folder.hpp"

namespace dynkin::api {

namespace {

using linear::Clock;

/// Puts a StopRequest to the caller at a modest rate, and remembers a yes.
class Watch {
 public:
  explicit Watch(const StopRequest& stop) : stop_(stop) {}

  bool is_stopped() {
    if (stopped_ || !stop_ || Clock::now() < next_) return stopped_;
    next_ = Clock::now() + std::chrono::milliseconds(20);
    // A sweep's workers inherit this object, but the caller's code is not for them to run.
    stopped_ = getpid() == process_ && stop_();
    return stopped_;
  }

  Progress progress() {
    return [this](std::string_view /*doing*/) {
      if (is_stopped()) throw linear::Cancelled(true);
    };
  }

  /// Work that is stopped may throw anything, or return its best so far. Both become Interrupted.
  void over(const std::function<void()>& work) {
    try {
      linear::Limits limits;
      if (stop_) limits.interrupted = [this] { return is_stopped(); };
      with_public_errors([&] { linear::within(limits, work); });
    } catch (const std::exception&) {
      if (!stopped_) throw;
    }
    if (stopped_) throw Interrupted("interrupted. Earlier results are untouched");
  }

 private:
  const StopRequest& stop_;
  pid_t process_ = getpid();
  Clock::time_point next_;
  bool stopped_ = false;
};

const cli::Command& command_called(std::string_view name, bool takes_case) {
  std::vector<std::string> names;
  for (const cli::Command& command : cli::commands()) {
    if (static_cast<bool>(command.solve) != takes_case) continue;
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  throw InputError(unknown_word("command", name, names));
}

std::vector<cli::Option> own_options(const cli::Command& command) {
  std::vector<cli::Option> options = command.options;
  if (!command.solve) return options;
  options.push_back(cli::threads_option());
  options.push_back({"out", cli::OptionKind::word, "Also save the results in this folder"});
  return options;
}

cli::Option option_called(const cli::Command& command, const std::string& name) {
  std::vector<cli::Option> options = own_options(command);
  for (const cli::Command& other : cli::commands()) {
    if (command.wraps_others && other.solve)
      options.insert(options.end(), other.options.begin(), other.options.end());
  }
  std::vector<std::string> names;
  for (const cli::Option& option : options) {
    if (option.name == name) return option;
    if (std::ranges::count(names, option.name) == 0) names.push_back(option.name);
  }
  throw InputError(command.name + ": " + unknown_word("option", name, names));
}

cli::Request request_for(const cli::Command& command, const Options& options) {
  cli::Request request;
  for (const auto& [name, value] : options) {
    const cli::OptionKind kind = option_called(command, name).kind;
    if (kind != cli::OptionKind::words && options.count(name) > 1)
      throw InputError(fmt::format("--{} takes one value", name));
    if (kind == cli::OptionKind::flag && value == "false") continue;
    if (kind == cli::OptionKind::flag && value != "true")
      throw InputError(fmt::format("--{} needs true or false, not '{}'", name, excerpt(value)));
    if (name != "out") {
      request.options[name].push_back(value);
    } else if (request.folder = value; value.empty()) {
      throw InputError("--out needs the name of a folder");
    }
  }
  cli::settle_threads(request);
  if (!options.contains("threads")) request.solver_threads = 1;
  cli::complete_options(request, command.options);
  return request;
}

OptionHelp::Kind published(cli::OptionKind kind) {
  switch (kind) {
    case cli::OptionKind::flag: return OptionHelp::Kind::flag;
    case cli::OptionKind::integer: return OptionHelp::Kind::integer;
    case cli::OptionKind::positive: return OptionHelp::Kind::number;
    case cli::OptionKind::word: return OptionHelp::Kind::word;
    case cli::OptionKind::words: break;
  }
  return OptionHelp::Kind::words;
}

}  // namespace

std::vector<CommandHelp> commands() {
  std::vector<CommandHelp> all;
  for (const cli::Command& command : cli::commands()) {
    all.push_back({command.name, command.purpose, {}, !command.act, command.wraps_others});
    for (const cli::Option& option : own_options(command)) {
      all.back().options.push_back(
          {option.name, published(option.kind), option.help, option.default_value, option.choices});
    }
  }
  return all;
}

Report::Report(const Case& problem, std::string_view command, const Options& options,
               const StopRequest& stop) {
  const cli::Command& called = command_called(command, /*takes_case=*/true);
  const reading::CaseFile& file = *problem.contents_;
  cli::Request request = with_public_errors([&] { return request_for(called, options); });
  std::string asked = file.resolved_toml + called.name;
  for (const auto& [name, values] : request.options) {
    for (const std::string& value : values)
      asked.append("\n").append(name).append(" ").append(value);
  }
  require_same_on_ranks(asked);
  if (!request.folder.empty()) output::require_writable(request.folder);

  Watch watch(stop);
  request.case_text = file.resolved_toml;
  request.progress = watch.progress();
  request.interrupted = [&] { return watch.is_stopped(); };
  Contents contents{problem.contents_, {called.name, request.options}, {}};
  watch.over([&] { contents.made = report::with_case_remarks(file, called.run(file, request)); });
  contents.invocation.ended = Clock::now();
  contents_ = std::make_shared<const Contents>(std::move(contents));
  if (!request.folder.empty()) save(request.folder, stop);
}

void Report::save(const std::filesystem::path& folder, const StopRequest& stop) const {
  if (folder.empty()) throw InputError("the results need the name of a folder");
  Watch watch(stop);
  watch.over([&] {
    report::write_results(folder, *contents_->file, contents_->invocation, contents_->made,
                          watch.progress());
  });
}

Remarks perform(std::string_view command, const std::filesystem::path& folder,
                const Options& options) {
  const cli::Command& called = command_called(command, /*takes_case=*/false);
  return with_public_errors([&] {
    cli::Request request = request_for(called, options);
    request.operand = folder;
    request.progress = [](std::string_view /*doing*/) {};
    Remarks remarks;
    request.warn = [&](std::string_view warning) { remarks.warnings.emplace_back(warning); };
    remarks.text = output::terminal_text({called.act(request)});
    return remarks;
  });
}

}  // namespace dynkin::api
