// Between the installed headers' types and the library's own.
#pragma once

#include "dynkin/dynkin.hpp"
#include "models/formulas/input_error.hpp"
#include "models/reading/case_file.hpp"

namespace dynkin::api {

struct Case::Contents : reading::CaseFile {};

template <class Work>
auto with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const dynkin::InputError& error) {
    throw InputError(error.what());
  }
}

}  // namespace dynkin::api
