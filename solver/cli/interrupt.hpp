// Ctrl-C and its kin end the program with a message, but never halfway through replacing results.
#pragma once

namespace dynkin::cli {

void handle_interrupts();

/// While one exists, an interrupt waits for `check`. One that comes after the last check is
/// dropped, since the work is then done.
class InterruptDelay {
 public:
  InterruptDelay();
  InterruptDelay(const InterruptDelay&) = delete;
  InterruptDelay& operator=(const InterruptDelay&) = delete;
  ~InterruptDelay();

  /// Throws if there has been an interrupt.
  static void check();
  static bool pending();
};

}  // namespace dynkin::cli
