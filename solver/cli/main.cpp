#include <exception>
#include <new>

#include "models/formulas/input_error.hpp"
#include "solver/cli/command_line.hpp"
#include "solver/cli/console.hpp"
#include "solver/cli/driver.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/linear/ranks.hpp"

int main(int argc, char** argv) {
  dynkin::ranks::limit_blas_threads();
  using namespace dynkin::cli;
  try {
    handle_interrupts();
    const CommandLine line = parse_command_line({argv + 1, argv + argc});
    if (line.command == nullptr) {
      print(line.answer);
      return 0;
    }
    return static_cast<int>(drive(*line.command, line.request));
  } catch (const dynkin::InputError& error) {
    fail(dynkin::Status::bad_input, error.what());
  } catch (const std::bad_alloc&) {
    fail(dynkin::Status::failed, "out of memory");
  } catch (const std::exception& error) {
    fail(dynkin::Status::failed, error.what());
  }
}
