#pragma once

#include <string>

#include "plantveil/error.hpp"

namespace plantveil::test {

/// The message of the InputError that the call throws.
template <class Call>
std::string refusal_of(Call call) {
  try {
    static_cast<void>(call());
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace plantveil::test
