#include "text/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <cwchar>
#include <cwctype>
#include <numeric>

#include "plantveil/error.hpp"

namespace plantveil {
namespace {

// No-break, narrow no-break, thin and zero-width spaces, and a stray byte-order mark.
constexpr std::array<std::string_view, 9> blanks{" ",      "\t",     "\r",     "\n",    "\u00A0",
                                                 "\u202F", "\u2009", "\u200B", "\uFEFF"};

bool is_visible_ascii(unsigned char byte) {
  return byte > ' ' && byte < 0x80;
}

std::size_t leading_blank(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.front())) return 0;
  const auto* found =
      std::ranges::find_if(blanks, [&](std::string_view blank) { return text.starts_with(blank); });
  return found == blanks.end() ? 0 : found->size();
}

std::size_t trailing_blank(std::string_view text) {
  if (text.empty() || is_visible_ascii(text.back())) return 0;
  const auto* found =
      std::ranges::find_if(blanks, [&](std::string_view blank) { return text.ends_with(blank); });
  return found == blanks.end() ? 0 : found->size();
}

// Appends the first character in lower case, and returns its length. Latin, Greek and Cyrillic
// letters outside ASCII all have two bytes.
std::size_t append_lower(std::string_view text, std::string& out) {
  const auto first = static_cast<unsigned char>(text[0]);
  const auto second = static_cast<unsigned char>(text.size() > 1 ? text[1] : 0);
  if ((first & 0xE0U) == 0xC0 && (second & 0xC0U) == 0x80) {
    static auto* const unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const wint_t code = (first & 0x1FU) << 6U | (second & 0x3FU);
    const wint_t lower = unicode ? towlower_l(code, unicode) : code;
    if (lower >= 0x80 && lower < 0x800) {
      out += static_cast<char>(0xC0U | lower >> 6U);
      out += static_cast<char>(0x80U | (lower & 0x3FU));
      return 2;
    }
  }
  out += static_cast<char>(first >= 'A' && first <= 'Z' ? first - 'A' + 'a' : first);
  return 1;
}

// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> older(to.size() + 1);
  std::vector<std::size_t> last(to.size() + 1);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(last.begin(), last.end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t replaced = last[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, replaced});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
    older.swap(last);
    last.swap(row);
  }
  return last.back();
}

std::optional<std::size_t> column_number(std::string_view text) {
  if (text.starts_with('c')) text.remove_prefix(1);
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size()) return {};
  return number;
}

// The names that one item of a list stands for: a name, a number or a range of numbers.
std::vector<std::string> item_columns(const std::string& item, std::span<const std::string> names,
                                      std::string_view option) {
  const std::vector<std::size_t> found = find_name(names, item);
  if (found.size() == 1) return {names[found[0]]};
  if (found.size() > 1) {
    throw InputError(fmt::format("{}: '{}' fits both '{}' and '{}'. Spell it as in the file.",
                                 option, item, names[found[0]], names[found[1]]));
  }
  const std::vector<std::string> ends = split(item, '-');
  const auto first = column_number(ends.front());
  const auto last = column_number(ends.back());
  if (ends.size() > 2 || !first || !last || *first > *last) {
    throw InputError(fmt::format("{}: there is no numeric column '{}'.{} The columns are {}.",
                                 option, item, suggestion(item, names), listed(names)));
  }
  std::vector<std::string> range;
  for (std::size_t number = *first; number <= *last; ++number) {
    auto name = std::ranges::find(names, numbered_name(number));
    if (name == names.end()) name = std::ranges::find(names, std::to_string(number));
    if (name == names.end()) {
      throw InputError(
          fmt::format("{}: there is no column {}. Numbers serve for a table without a header; the "
                      "numeric columns of this one are {}.",
                      option, number, listed(names)));
    }
    range.push_back(*name);
  }
  return range;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = leading_blank(text)) {
    text.remove_prefix(length);
  }
  while (const std::size_t length = trailing_blank(text)) {
    text.remove_suffix(length);
  }
  return text;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (;;) {
    const std::size_t end = text.find(separator);
    parts.emplace_back(trimmed(text.substr(0, end)));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

std::string numbered_name(std::size_t column) {
  return fmt::format("c{}", column);
}

std::string folded(std::string_view name) {
  std::string result;
  for (name = trimmed(name); !name.empty();) {
    if (const std::size_t length = leading_blank(name)) {
      if (!result.ends_with(' ')) result += ' ';
      name.remove_prefix(length);
    } else {
      name.remove_prefix(append_lower(name, result));
    }
  }
  return result;
}

std::string_view without_unit(std::string_view name) {
  if (!name.ends_with(']') && !name.ends_with(')')) return name;
  const std::size_t open = name.rfind(name.back() == ']' ? '[' : '(');
  if (open == 0 || open == std::string_view::npos) return name;
  return trimmed(name.substr(0, open));
}

std::vector<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted) {
  const auto matching = [&](const auto& matches) {
    std::vector<std::size_t> found;
    for (std::size_t at = 0; at < names.size(); ++at) {
      if (matches(names[at])) found.push_back(at);
    }
    return found;
  };
  auto found = matching([&](const std::string& name) { return name == wanted; });
  if (!found.empty()) return found;
  const std::string key = folded(wanted);
  found = matching([&](const std::string& name) { return folded(name) == key; });
  if (!found.empty()) return found;
  return matching([&](const std::string& name) { return folded(without_unit(name)) == key; });
}

std::optional<std::string> closest_name(std::string_view typed,
                                        std::span<const std::string> names) {
  constexpr std::size_t longest_compared = 100;
  const std::string key = folded(typed.substr(0, longest_compared));
  std::optional<std::string> best;
  std::size_t least = std::max<std::size_t>(key.size() / 3, key.size() > 1 ? 1 : 0) + 1;
  for (const std::string& name : names) {
    if (name.size() > longest_compared) continue;
    const std::string candidate = folded(name);
    std::size_t distance = edit_distance(key, candidate);
    const bool is_start = key.size() >= 3 && candidate.starts_with(key);
    if (is_start) distance = std::min<std::size_t>(distance, 1);
    if (distance < least) {
      least = distance;
      best = name;
    }
  }
  return best;
}

std::string suggestion(std::string_view typed, std::span<const std::string> names) {
  const auto name = closest_name(typed, names);
  return name ? fmt::format(" Did you mean '{}'?", *name) : "";
}

std::string listed(std::span<const std::string> names) {
  constexpr std::size_t most = 30;
  std::string text;
  for (std::size_t at = 0; at < std::min(names.size(), most); ++at) {
    text += (at == 0 ? "" : ", ") + names[at];
  }
  return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

std::vector<std::string> select_columns(std::span<const std::string> lists,
                                        std::span<const std::string> names,
                                        std::string_view option) {
  std::vector<std::string> selected;
  for (const std::string& list : lists) {
    const bool is_one_name = !find_name(names, list).empty();  // A name may hold a comma.
    for (const std::string& item : is_one_name ? std::vector{list} : split(list, ',')) {
      if (item.empty()) continue;
      for (std::string& name : item_columns(item, names, option)) {
        if (std::ranges::find(selected, name) != selected.end()) {
          throw InputError(fmt::format("{}: '{}' is given twice. Give it once.", option, name));
        }
        selected.push_back(std::move(name));
      }
    }
  }
  return selected;
}

}  // namespace plantveil
