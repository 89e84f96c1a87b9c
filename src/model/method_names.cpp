// The words for methods and eavesdroppers, in options and in files.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "plantveil/error.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {
namespace {

constexpr std::array<std::string_view, 5> method_words{"stream", "window", "paper", "white",
                                                       "share"};
constexpr std::array<std::string_view, 2> eavesdropper_words{"knows-inputs", "masked-only"};

template <class Enum, std::size_t Size>
Enum parse_word(std::string_view what, const std::array<std::string_view, Size>& words,
                std::string_view name) {
  std::string dashed{name};
  std::ranges::replace(dashed, '_', '-');
  const auto found = std::ranges::find(words, dashed);
  if (found == words.end()) {
    throw InputError(
        fmt::format("the {} is '{}', expected one of: {}", what, name, fmt::join(words, ", ")));
  }
  return static_cast<Enum>(found - words.begin());
}

}  // namespace

std::string_view to_string(Method method) {
  return method_words.at(static_cast<std::size_t>(method));
}

std::string_view to_string(Eavesdropper eavesdropper) {
  return eavesdropper_words.at(static_cast<std::size_t>(eavesdropper));
}

Method parse_method(std::string_view name) {
  return parse_word<Method>("method", method_words, name);
}

Eavesdropper parse_eavesdropper(std::string_view name) {
  return parse_word<Eavesdropper>("eavesdropper", eavesdropper_words, name);
}

}  // namespace plantveil
