#include "solver/sweep/workers.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <list>
#include <optional>
#include <system_error>
#include <utility>
#include <vector>

#include "solver/linear/ranks.hpp"

namespace dynkin::sweep {

namespace {

/// Answers jobs until there are no more. It must not return or throw into the parent's code.
[[noreturn]] void serve_jobs(const Jobs& jobs, int channel) noexcept {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  static_cast<void>(std::signal(SIGINT, SIG_IGN));  // the parent decides what Ctrl-C does
  static_cast<void>(std::signal(SIGTERM, SIG_DFL));
  std::size_t job = 0;
  while (recv(channel, &job, sizeof job, MSG_WAITALL) == sizeof job) {
    const std::string answer = jobs.work(job) + '\n';
    if (send(channel, answer.data(), answer.size(), MSG_NOSIGNAL) != std::ssize(answer)) break;
  }
  // The parent's handlers at exit are not for a worker to run.
  ranks::stop();
  static_cast<void>(std::fflush(nullptr));
  std::_Exit(0);
}

class Worker {
 public:
  explicit Worker(const Jobs& jobs) : jobs_(jobs) {
    static_cast<void>(std::fflush(nullptr));  // or the worker would print it again
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0) process_ = fork();
    if (process_ < 0) throw std::system_error(errno, std::generic_category(), "no worker started");
    close(ends[process_ == 0 ? 0 : 1]);
    if (process_ == 0) serve_jobs(jobs, ends[1]);
    channel_ = ends[0];
  }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() {
    if (alive() && job_) kill(process_, SIGKILL);
    dismiss();
    if (alive()) waitpid(process_, nullptr, 0);
    close(channel_);
  }

  bool alive() const { return process_ > 0; }
  bool busy() const { return job_.has_value(); }
  int channel() const { return channel_; }
  void dismiss() const { shutdown(channel_, SHUT_WR); }

  void assign(std::size_t job) {
    job_ = job;
    send(channel_, &job, sizeof job, MSG_NOSIGNAL);  // a failure shows in receive
  }

  /// Takes what has arrived, if anything.
  void receive() {
    if (!job_) return;
    const std::size_t job = *job_;
    std::array<char, 1U << 14U> buffer{};
    const ssize_t size = recv(channel_, buffer.data(), buffer.size(), MSG_DONTWAIT);
    if (size < 0 && (errno == EAGAIN || errno == EINTR)) return;
    if (size > 0) answer_.append(buffer.data(), size);
    if (size > 0 && !answer_.ends_with('\n')) return;
    job_.reset();
    if (size > 0) {
      answer_.pop_back();
      jobs_.answered(job, std::exchange(answer_, {}));
    } else {
      jobs_.crashed(job, cause_of_death());
    }
  }

 private:
  std::string cause_of_death() {
    int status = 0;
    waitpid(std::exchange(process_, -1), &status, 0);
    return WIFSIGNALED(status)
               ? fmt::format("its process was ended by a signal ({})", strsignal(WTERMSIG(status)))
               : fmt::format("its process ended with status {}", WEXITSTATUS(status));
  }

  const Jobs& jobs_;
  pid_t process_ = -1;
  int channel_ = -1;
  std::optional<std::size_t> job_;
  std::string answer_;
};

}  // namespace

void run_in_workers(const Jobs& jobs, int worker_count) {
  std::list<Worker> workers;
  auto next = jobs.numbers.begin();
  while (!jobs.interrupted()) {
    workers.remove_if([](const Worker& worker) { return !worker.alive(); });
    for (Worker& worker : workers) {
      if (!worker.busy()) next == jobs.numbers.end() ? worker.dismiss() : worker.assign(*next++);
    }
    while (next != jobs.numbers.end() && std::ssize(workers) < worker_count) {
      workers.emplace_back(jobs).assign(*next++);
    }
    std::vector<pollfd> channels;
    for (const Worker& worker : workers) {
      if (worker.busy()) channels.push_back({worker.channel(), POLLIN, 0});
    }
    if (channels.empty()) return;
    constexpr int milliseconds = 200;
    poll(channels.data(), channels.size(), milliseconds);
    for (Worker& worker : workers) {
      if (!jobs.interrupted()) worker.receive();
    }
  }
}

}  // namespace dynkin::sweep
