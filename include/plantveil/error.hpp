#pragma once

#include <stdexcept>

namespace plantveil {

/// A fault in what the user gave: a model, an option or a file. The message names the place, the
/// cause and the remedy, and never holds a value from a data stream.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace plantveil
