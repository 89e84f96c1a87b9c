#include "cli/command.hpp"

#include <fmt/core.h>

#include <type_traits>
#include <utility>
#include <variant>

#include "text/spelling.hpp"

namespace plantveil::cli {
namespace {

std::string preset_of(const Word& word) {
  return word.preset;
}

template <class Value>
std::string preset_of(const Value* value) {
  if constexpr (std::is_arithmetic_v<Value> && !std::is_same_v<Value, bool>) {
    return fmt::format("{}", *value);
  }
  return {};
}

}  // namespace

void Command::declare(Options declared, const std::string& group) {
  for (Option& option : declared) {
    option.name = flag_of(option.name);
    option.help = with_flags(option.help);
    option.group = group;
    const std::string preset =
        std::visit([](const auto& target) { return preset_of(target); }, option.target);
    if (!preset.empty()) option.help += fmt::format(" (default: {})", preset);
    options.push_back(std::move(option));
  }
}

}  // namespace plantveil::cli
