// Rules and conditions as text, in options and in files.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "plantveil/error.hpp"
#include "plantveil/monitoring.hpp"
#include "plantveil/rule.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

constexpr std::array<std::string_view, 5> kind_words{"step", "average", "cusum", "level", "auto"};
constexpr std::array<std::string_view, 6> comparison_signs{"<", "<=", "==", "!=", ">=", ">"};

template <class Number>
bool read_whole(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size();
}

void add_to_rule(Rule& rule, std::string word) {
  std::ranges::replace(word, '_', '-');
  for (const auto& [name, rows] : {std::pair{std::string_view{"on-delay="}, &rule.on_delay},
                                   {"off-delay=", &rule.off_delay}}) {
    if (!word.starts_with(name)) continue;
    if (read_whole(std::string_view{word}.substr(name.size()), *rows) && *rows >= 0) return;
    throw InputError(
        fmt::format("the rule has '{}', expected a number of rows, such as {}3", word, name));
  }
  const auto* found = std::ranges::find(kind_words, word);
  if (found == kind_words.end()) {
    throw InputError(fmt::format("the rule is '{}', expected one or more of: {}", word,
                                 fmt::join(kind_words, ", ")));
  }
  rule.kinds.push_back(static_cast<RuleKind>(found - kind_words.begin()));
}

}  // namespace

std::string to_string(const Rule& rule) {
  std::vector<std::string> words;
  words.reserve(rule.kinds.size() + 2);
  for (const RuleKind kind : rule.kinds) {
    words.emplace_back(kind_words.at(static_cast<std::size_t>(kind)));
  }
  if (rule.on_delay != 0) words.push_back(fmt::format("on-delay={}", rule.on_delay));
  if (rule.off_delay != 0) words.push_back(fmt::format("off-delay={}", rule.off_delay));
  return fmt::format("{}", fmt::join(words, ","));
}

Rule parse_rule(std::string_view text) {
  Rule rule{.kinds = {}};
  for (const std::string& word : split(text, ',')) add_to_rule(rule, folded(trimmed(word)));
  if (trimmed(text).empty()) add_to_rule(rule, "");
  if (rule.kinds.empty()) rule.kinds = Rule{}.kinds;
  std::ranges::sort(rule.kinds);
  rule.kinds.erase(std::unique(rule.kinds.begin(), rule.kinds.end()), rule.kinds.end());
  return rule;
}

bool Condition::holds(double reading) const {
  const std::array outcomes{(reading < value),  (reading <= value), (reading == value),
                            (reading != value), (reading >= value), (reading > value)};
  return std::isfinite(reading) && outcomes.at(static_cast<std::size_t>(comparison));
}

std::string to_string(const Condition& condition) {
  return fmt::format("{} {} {}", condition.column,
                     comparison_signs.at(static_cast<std::size_t>(condition.comparison)),
                     condition.value);
}

Condition parse_condition(std::string_view text) {
  // From the right, since a column's name may hold these signs.
  constexpr std::string_view signs = "<>=!";
  const std::size_t end = text.find_last_of(signs) + 1;
  const std::size_t start = text.substr(0, end).find_last_not_of(signs) + 1;
  const std::string_view sign = text.substr(start, end - start);
  const auto* found = std::ranges::find(comparison_signs, sign == "=" ? "==" : sign);
  Condition condition{.column = std::string{trimmed(text.substr(0, start))}};
  if (found == comparison_signs.end() || condition.column.empty() ||
      !read_whole(trimmed(text.substr(end)), condition.value) || !std::isfinite(condition.value)) {
    throw InputError(fmt::format(
        "the condition is '{}', expected a column, one of {} and a number, such as 'speed < 5'",
        text, fmt::join(comparison_signs, " ")));
  }
  condition.comparison = static_cast<Comparison>(found - comparison_signs.begin());
  return condition;
}

}  // namespace plantveil
