#include "solver/cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "solver/linear/ranks.hpp"
#include "solver/output/files.hpp"
#include "solver/output/text.hpp"

namespace dynkin::cli {

namespace {

const auto console_opened = std::chrono::steady_clock::now();
bool progress_shown = false;
std::FILE* standard_output = stdout;

/// Replaces the line of progress. If standard error fails, there is nowhere left to say so.
void to_standard_error(const std::string& text) {
  static_cast<void>(std::fputs(((progress_shown ? "\r\x1b[K" : "") + text).c_str(), stderr));
  progress_shown = false;
}

}  // namespace

void print(std::string_view text) {
  if (ranks::index() != 0) return;
  to_standard_error("");
  if (std::fwrite(text.data(), 1, text.size(), standard_output) != text.size() ||
      std::fflush(standard_output) != 0) {
    output::throw_write_error("to standard output");
  }
}

void reserve_standard_output() {
  standard_output = fdopen(dup(STDOUT_FILENO), "w");
  if (standard_output == nullptr) output::throw_write_error("to standard output");
  dup2(STDERR_FILENO, STDOUT_FILENO);
}

void print_warning(std::string_view warning) {
  if (ranks::index() == 0) to_standard_error("warning: " + output::printable(warning) + '\n');
}

void print_error(std::string_view message) {
  if (ranks::index() == 0) to_standard_error("error: " + output::printable(message) + '\n');
}

void show_progress(std::string_view doing) {
  static const bool watched = ranks::index() == 0 && isatty(STDERR_FILENO) != 0;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - console_opened;
  if (!watched || elapsed.count() < 0.3) return;
  winsize size{};
  const bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  const std::string line = fmt::format("[{:.0f} s] {}", elapsed.count(), output::printable(doing));
  to_standard_error(fmt::format("{:.{}}", line, sized ? size.ws_col - 1 : 79));
  progress_shown = true;
}

void fail(Status status, std::string_view message) {
  // The ranks cannot confer, since some may be deep in a collective call. So the higher ones wait:
  // if a lower one has failed too, it ends them before they speak.
  const double turn = ranks::index() == 0 ? 0 : 3 + std::log2(ranks::index());
  std::this_thread::sleep_for(std::chrono::duration<double>(turn));
  to_standard_error("error: " + output::printable(message) + '\n');
  static_cast<void>(std::fflush(stdout));
  ranks::abort(static_cast<int>(status));
}

}  // namespace dynkin::cli
