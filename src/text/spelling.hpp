// How a message names an option.
//
// The library knows no flags. Its messages put the C++ field between backticks, with or without a
// value: `max_seconds`, `time=none`. A front end respells these for its own users.
#pragma once

#include <string>
#include <string_view>

namespace plantveil {

/// What the command line and Python call the option of this C++ field; mostly the same.
[[nodiscard]] std::string_view keyword_of(std::string_view field);

/// "--max-seconds" for "max_seconds".
[[nodiscard]] std::string flag_of(std::string_view field);

/// With --max-seconds and --time none.
[[nodiscard]] std::string with_flags(std::string_view message);

/// With max_seconds and time='none'.
[[nodiscard]] std::string with_keywords(std::string_view message);

}  // namespace plantveil
