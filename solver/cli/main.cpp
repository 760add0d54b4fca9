#include <sched.h>

#include <exception>
#include <new>
#include <system_error>

#include "models/formulas/input_error.hpp"
#include "solver/cli/command_line.hpp"
#include "solver/cli/console.hpp"
#include "solver/cli/driver.hpp"
#include "solver/cli/interrupt.hpp"
#include "solver/linear/huge_pages.hpp"
#include "solver/linear/ranks.hpp"

namespace {

cpu_set_t allowed_cores;

/// As it loads, OpenBLAS starts a thread for each core that it sees. They spin for as long as a
/// small solve takes, and for ever if a limit on memory denies them their work space. The
/// environment cannot be changed this early, so the libraries load on one core.
void keep_to_one_core(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  const int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof allowed_cores, &allowed_cores) != 0) return;
  cpu_set_t one{};
  CPU_SET(core, &one);
  sched_setaffinity(0, sizeof one, &one);
}

[[gnu::used, gnu::section(".preinit_array")]] constexpr auto before_libraries = &keep_to_one_core;

}  // namespace

int main(int argc, char** argv) {
  using namespace dynkin::cli;
  if (CPU_COUNT(&allowed_cores) > 0) sched_setaffinity(0, sizeof allowed_cores, &allowed_cores);
  try {
    dynkin::linear::use_huge_heap();
    dynkin::ranks::limit_blas_threads();
    dynkin::ranks::join_launched_ranks();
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
    fail(dynkin::Status::failed, dynkin::linear::out_of_memory_message());
  } catch (const std::system_error& error) {
    const bool is_denied = error.code() == std::errc::resource_unavailable_try_again;
    fail(dynkin::Status::failed,
         is_denied ? "no further thread or process could start; give fewer --threads, or raise "
                     "ulimit -v or ulimit -u"
                   : error.what());
  } catch (const std::exception& error) {
    fail(dynkin::Status::failed, error.what());
  }
}
