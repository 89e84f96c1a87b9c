#include "text/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

namespace plantveil {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 5> renamed_fields{{
    {"missing_codes", "missing"},
    {"private_names", "private"},
    {"private_output", "private"},
    {"ignored", "ignore"},
    {"logs", "data"},
}};

bool is_field(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_';
  });
}

template <class Spell>
std::string respelt(std::string_view message, const Spell& spell) {
  std::string result;
  for (;;) {
    const std::size_t open = message.find('`');
    const std::size_t close = open == std::string_view::npos ? open : message.find('`', open + 1);
    if (close == std::string_view::npos) return result.append(message);

    const std::string_view marked = message.substr(open + 1, close - open - 1);
    const std::string_view field = marked.substr(0, marked.find('='));
    if (is_field(field)) {
      result += message.substr(0, open);
      result += spell(field, marked.substr(std::min(field.size() + 1, marked.size())));
    } else {
      result += message.substr(0, close + 1);  // A command, such as `iconv -l`.
    }
    message.remove_prefix(close + 1);
  }
}

}  // namespace

std::string_view keyword_of(std::string_view field) {
  for (const auto& [name, keyword] : renamed_fields) {
    if (name == field) return keyword;
  }
  return field;
}

std::string flag_of(std::string_view field) {
  std::string flag = fmt::format("--{}", keyword_of(field));
  std::ranges::replace(flag, '_', '-');
  return flag;
}

std::string with_flags(std::string_view message) {
  return respelt(message, [](std::string_view field, std::string_view value) -> std::string {
    if (field == "continuous" && value == "false") return "--discrete";
    if (value.empty() || value == "true") return flag_of(field);
    return fmt::format("{} {}", flag_of(field), value);
  });
}

std::string with_keywords(std::string_view message) {
  return respelt(message, [](std::string_view field, std::string_view value) -> std::string {
    const std::string_view keyword = keyword_of(field);
    if (field == "json") return "to_dict()";
    if (value.empty()) return std::string{keyword};
    if (value == "true") return fmt::format("{}=True", keyword);
    if (value == "false") return fmt::format("{}=False", keyword);
    const bool is_number = std::isdigit(static_cast<unsigned char>(value.front())) != 0;
    return is_number ? fmt::format("{}={}", keyword, value)
                     : fmt::format("{}='{}'", keyword, value);
  });
}

}  // namespace plantveil
