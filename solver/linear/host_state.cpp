#include "solver/linear/host_state.hpp"

#include <unistd.h>

#include <cstdlib>

namespace dynkin::linear {

namespace {

std::map<std::string, std::string> current_environment() {
  std::map<std::string, std::string> variables;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos)
      variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return variables;
}

}  // namespace

HostState::HostState() : environment_(current_environment()) {
  for (int signal = 1; signal < NSIG; ++signal) {
    struct sigaction handler {};
    if (sigaction(signal, nullptr, &handler) == 0) handlers_.emplace(signal, handler);
  }
}

HostState::~HostState() {
  std::map<std::string, std::string> now = current_environment();
  for (const auto& [name, value] : environment_) {
    const auto present = now.extract(name);
    if (!present || present.mapped() != value) setenv(name.c_str(), value.c_str(), 1);
  }
  for (const auto& added : now) unsetenv(added.first.c_str());
  for (const auto& [signal, handler] : handlers_) {
    struct sigaction present {};
    sigaction(signal, nullptr, &present);
    if (present.sa_handler != handler.sa_handler) sigaction(signal, &handler, nullptr);
  }
}

void HostState::hide(std::initializer_list<std::string_view> prefixes) const {
  for (const auto& variable : environment_) {
    for (const std::string_view prefix : prefixes) {
      if (variable.first.starts_with(prefix)) unsetenv(variable.first.c_str());
    }
  }
}

}  // namespace dynkin::linear
