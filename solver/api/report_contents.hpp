#pragma once

#include "dynkin/commands.hpp"
#include "solver/api/bridge.hpp"
#include "solver/report/summary.hpp"

namespace dynkin::api {

struct Report::Contents {
  std::shared_ptr<const reading::CaseFile> file;
  report::Invocation invocation;
  report::Report made;
};

}  // namespace dynkin::api
