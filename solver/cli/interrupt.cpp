#include "solver/cli/interrupt.hpp"

#include <unistd.h>

#include <csignal>
#include <stdexcept>
#include <string_view>

#include "solver/linear/ranks.hpp"

namespace dynkin::cli {

namespace {

volatile std::sig_atomic_t interrupts_delayed = 0;
volatile std::sig_atomic_t interrupt_pending = 0;
volatile std::sig_atomic_t announces_interrupt = 0;

void on_interrupt(int /*signal*/) {
  if (interrupts_delayed != 0) {
    interrupt_pending = 1;
    return;
  }
  constexpr std::string_view message = "\nerror: interrupted. Earlier results are untouched\n";
  if (announces_interrupt != 0) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  }
  _exit(1);
}

}  // namespace

void handle_interrupts() {
  // A launcher also sends these signals when a rank has failed, and that rank has said why.
  announces_interrupt = ranks::count() == 1 ? 1 : 0;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    const bool ignored = std::signal(signal, on_interrupt) == SIG_IGN;  // as under nohup
    if (ignored) static_cast<void>(std::signal(signal, SIG_IGN));
  }
  // A limit on file size then shows as a failed write, like a full disk.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

InterruptDelay::InterruptDelay() { interrupts_delayed = 1; }

InterruptDelay::~InterruptDelay() { interrupts_delayed = 0; }

bool InterruptDelay::pending() { return interrupt_pending != 0; }

void InterruptDelay::check() {
  if (pending()) throw std::runtime_error("interrupted. Earlier results are untouched");
}

}  // namespace dynkin::cli
