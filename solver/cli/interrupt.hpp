// Ctrl-C and its kin end the program with a message, but never halfway through replacing results.
#pragma once

namespace dynkin::cli {

inline constexpr const char* interrupt_message = "interrupted. Earlier results are untouched";

void handle_interrupts();

/// While one exists, an interrupt waits for `check`. One that comes after the last check is
/// dropped, since the work is then done.
class InterruptDelay {
 public:
  /// With `yields`, an interrupt that is repeated a second later ends the program at once.
  explicit InterruptDelay(bool yields = false);
  InterruptDelay(const InterruptDelay&) = delete;
  InterruptDelay& operator=(const InterruptDelay&) = delete;
  ~InterruptDelay();

  /// Throws if there has been an interrupt.
  static void check();
  static bool pending();
};

}  // namespace dynkin::cli
