// Matching the names that people type with those that exist.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace plantveil {

/// Without blanks at either end, no-break spaces included.
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// The trimmed parts of a text.
[[nodiscard]] std::vector<std::string> split(std::string_view text, char separator);

/// The name of a column, counted from 1, in a table without a header.
[[nodiscard]] std::string numbered_name(std::size_t column);

/// In lower case, trimmed, and with each run of blanks as one space.
[[nodiscard]] std::string folded(std::string_view name);

/// "flow" for "flow [l/s]" and "flow (l/s)".
[[nodiscard]] std::string_view without_unit(std::string_view name);

/// The positions of the names that match best: exactly, else folded, else without their unit.
[[nodiscard]] std::vector<std::size_t> find_name(std::span<const std::string> names,
                                                 std::string_view wanted);

/// The name that `typed` is most likely a slip for, if any is close.
[[nodiscard]] std::optional<std::string> closest_name(std::string_view typed,
                                                      std::span<const std::string> names);

/// " Did you mean 'x'?", or nothing.
[[nodiscard]] std::string suggestion(std::string_view typed, std::span<const std::string> names);

/// "a, b, c", cut short if there are many.
[[nodiscard]] std::string listed(std::span<const std::string> names);

/// The names, as spelt in `names`, that lists such as "flow,level" or "1-22,42-52" select. Numbers
/// stand for the columns c1, c2, ... of a table without a header. Errors mention `option`.
[[nodiscard]] std::vector<std::string> select_columns(std::span<const std::string> lists,
                                                      std::span<const std::string> names,
                                                      std::string_view option);

}  // namespace plantveil
