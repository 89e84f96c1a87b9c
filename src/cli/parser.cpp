#include "cli/parser.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>

#include "cli/help.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::cli {
namespace {

// CLI11 would read 010 as 8 and -1 as a huge seed, and accept "nan".
template <typename Number>
std::optional<Number> whole_text_as(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return {};
  return number;
}

double real_argument(const std::string& name, const std::string& text) {
  const auto number = whole_text_as<double>(text);
  if (number && !std::isnan(*number)) return *number;
  throw InputError(fmt::format("{} needs a number such as 0.05, not '{}'.", name, text));
}

template <typename Integer>
Integer whole_argument(const std::string& name, const std::string& text) {
  if (const auto number = whole_text_as<Integer>(text)) return *number;
  const auto real = whole_text_as<double>(text);  // Such as 1e6.
  if (real && *real >= 0 && *real < 1e18 && *real == std::floor(*real)) {
    return static_cast<Integer>(*real);
  }
  throw InputError(fmt::format("{} needs a whole number{}, not '{}'.", name,
                               std::is_signed_v<Integer> ? "" : " from 0 up", text));
}

template <typename Value, typename... Kinds>
constexpr bool is_one_of = (std::is_same_v<Value, Kinds> || ...);

void store_argument(const Word& word, const std::string& /*name*/, const CLI::results_t& texts) {
  if (!texts.front().empty()) word.store(texts.front());
}

template <typename Value>
void store_argument(Value* value, const std::string& name, const CLI::results_t& texts) {
  Value& target = *value;
  if constexpr (std::is_same_v<Value, bool>) {
    target = true;
  } else if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
    target = texts;
  } else if constexpr (std::is_same_v<Value, std::string>) {
    target = texts.front();
  } else if constexpr (is_one_of<Value, long, std::optional<long>>) {
    target = whole_argument<long>(name, texts.front());
  } else if constexpr (is_one_of<Value, std::uint64_t, std::optional<std::uint64_t>>) {
    target = whole_argument<std::uint64_t>(name, texts.front());
  } else {
    target = real_argument(name, texts.front());
  }
}

const CLI::Option* declare_option(CLI::App& app, const Option& option) {
  if (std::holds_alternative<bool*>(option.target)) {
    return app.add_flag(option.name)->disable_flag_override();
  }
  CLI::Option* declared = app.add_option(option.name)->required(option.required);
  if (std::holds_alternative<std::vector<std::string>*>(option.target)) {
    const bool greedy = option.takes_all_words || !option.name.starts_with('-');
    declared->expected(1, -1)->allow_extra_args(greedy)->take_all();
  }
  return declared;
}

// Before parsing, since the value after an unknown option would cause other errors first.
void refuse_unknown_options(const Command& command, std::span<const std::string> arguments) {
  const std::vector<std::string> known = option_names(command);
  for (const std::string& argument : arguments) {
    if (argument == "--") return;
    const std::string name = argument.substr(0, argument.find('='));
    const bool lacks_dash = name.size() > 2 && std::ranges::count(known, "-" + name) > 0;
    if (!lacks_dash && (!name.starts_with("--") || std::ranges::count(known, name) > 0)) continue;
    throw InputError(fmt::format("{} has no option {}.{} See `plantveil {} --help`.", command.name,
                                 name, suggestion(name, known), command.name));
  }
}

}  // namespace

void parse_arguments(const Command& command, std::span<const std::string> arguments) {
  refuse_unknown_options(command, arguments);
  CLI::App app;
  app.set_help_flag();
  std::vector<const CLI::Option*> declared;
  declared.reserve(command.options.size());
  for (const Option& option : command.options) {
    declared.push_back(declare_option(app, option));
  }
  try {
    app.parse(std::vector<std::string>{arguments.rbegin(), arguments.rend()});
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}. See `plantveil {} --help`.", error.what(), command.name));
  }
  for (std::size_t at = 0; at < declared.size(); ++at) {
    if (declared[at]->count() == 0) continue;
    const std::string name = declared[at]->get_name();
    const CLI::results_t& texts = declared[at]->results();
    const bool takes_many = declared[at]->get_expected_max() != 1;
    if (texts.size() > 1 && !takes_many) {
      throw InputError(fmt::format("{} is given {} times. Give it once.", name, texts.size()));
    }
    std::visit([&](const auto& target) { store_argument(target, name, texts); },
               command.options[at].target);
  }
}

}  // namespace plantveil::cli
