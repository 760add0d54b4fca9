#include "tests/cli/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <sstream>
#include <thread>
#include <utility>

#include "solver/output/files.hpp"

namespace dynkin::testing {

Json Ended::json() const {
  const auto parsed = Json::parse(out);
  if (!parsed) throw std::runtime_error("not JSON: " + out + err);
  return *parsed;
}

Child::Child(Words words) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, 1, (streams_ / "out").c_str(), O_WRONLY | O_CREAT,
                                   0600);
  posix_spawn_file_actions_addopen(&actions, 2, (streams_ / "err").c_str(), O_WRONLY | O_CREAT,
                                   0600);
  // A shell has its background jobs ignore Ctrl-C, and a child would inherit that.
  const auto inherited = std::signal(SIGINT, SIG_DFL);
  const int error =
      posix_spawnp(&process_, arguments[0], &actions, nullptr, arguments.data(), environ);
  static_cast<void>(std::signal(SIGINT, inherited));
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error("cannot start " + words[0]);
}

Child::~Child() {
  if (process_ <= 0) return;
  kill(process_, SIGKILL);
  waitpid(process_, nullptr, 0);
}

void wait_until(const std::function<bool()>& condition) {
  for (int tries = 0; !condition(); ++tries) {
    if (tries > 12000) throw std::runtime_error("waited in vain");
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void Child::await_handler(int number) const {
  wait_until([&] {
    const std::string status = content("/proc/" + std::to_string(process_) + "/status");
    const auto caught = std::stoull(status.substr(status.find("SigCgt:") + 7), nullptr, 16);
    return (caught >> (number - 1)) % 2 == 1;
  });
}

void Child::signal(int number) const {
  if (process_ > 0) kill(process_, number);
}

Ended Child::wait() {
  int status = 0;
  waitpid(std::exchange(process_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), content(streams_ / "out"),
          content(streams_ / "err")};
}

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::string program() { return DYNKIN_PROGRAM; }

std::string shipped(const std::string& name) { return DYNKIN_CASES "/" + name; }

Words two_ranks() {
  // The ranks may have to share a core with each other, or with other tests.
  return Words{"env", "OMPI_MCA_mpi_yield_when_idle=1", "OMPI_MCA_pml=ob1"} +
         Words{DYNKIN_LAUNCHER, "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"} +
         Words{"--timeout", "120", "-n", "2"};
}

Ended run_program(const Words& arguments) { return Child(Words{program()} + arguments).wait(); }

std::string write_drifting_case(const Scratch& folder) {
  output::write_text(folder / "case.toml", R"(
starts = [[1]]
[parameters]
m = 0.5
s = 2
[model]
variables = ["x"]
drift = { x = "m" }
noise = [{ x = "s" }]
[exits]
left = "x <= 0"
right = "x >= 4"
)");
  return folder.path();
}

double drifting_probability(double m) { return std::expm1(-m / 2) / std::expm1(-2 * m); }

std::string content(const std::filesystem::path& path) {
  const auto text = output::read_text(path);
  if (!text) throw std::runtime_error("there is no " + path.string());
  return *text;
}

int occurrences(const std::string& text, const std::string& part) {
  int count = 0;
  for (auto k = text.find(part); k != std::string::npos; k = text.find(part, k + 1)) ++count;
  return count;
}

const Json& at(const Json& json, const std::string& path) {
  const Json* found = &json;
  std::istringstream keys(path);
  for (std::string key; std::getline(keys, key, '.');) {
    found = found->is<Json::Array>() ? &found->items().at(std::stoul(key)) : &found->get(key);
  }
  return *found;
}

}  // namespace dynkin::testing
