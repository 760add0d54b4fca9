#include "solver/cli/interrupt.hpp"

#include <unistd.h>

#include <csignal>
#include <ctime>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "solver/linear/ranks.hpp"

namespace dynkin::cli {

namespace {

volatile std::sig_atomic_t interrupts_delayed = 0;
volatile std::sig_atomic_t interrupt_pending = 0;
volatile std::sig_atomic_t announces_interrupt = 0;
volatile std::sig_atomic_t delay_yields = 0;
timespec first_interrupt{};  // only the handler uses it

/// One Ctrl-C can arrive twice, directly and from a parent that passes it on.
bool is_repeated() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  if (interrupt_pending == 0) first_interrupt = now;
  return std::pair(now.tv_sec - 1, now.tv_nsec) >
         std::pair(first_interrupt.tv_sec, first_interrupt.tv_nsec);
}

void on_interrupt(int /*signal*/) {
  if (interrupts_delayed != 0 && (delay_yields == 0 || !is_repeated())) {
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

InterruptDelay::InterruptDelay(bool yields) {
  delay_yields = yields ? 1 : 0;
  interrupts_delayed = 1;
}

InterruptDelay::~InterruptDelay() { interrupts_delayed = 0; }

bool InterruptDelay::pending() { return interrupt_pending != 0; }

void InterruptDelay::check() {
  if (pending()) throw std::runtime_error(interrupt_message);
}

}  // namespace dynkin::cli
