#pragma once

#include <stdexcept>
#include "plantveil/api.hpp"

namespace plantveil {

/// A fault in what the user gave: a model, an option or a file. The message names the place, the
/// cause and the remedy, and never holds a value from a data stream.
class PLANTVEIL_API InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace plantveil
