// Results go to standard output; everything else goes to standard error. Options are named as
// flags.
#pragma once

#include <string>
#include <string_view>

namespace plantveil::cli {

/// Throws if the text cannot be written.
void print(std::string_view text);

/// Each writes one line, after "note: ", "warning: " or "error: ".
void note(const std::string& message);
void warn(const std::string& message);
void report_error(const std::string& message);

}  // namespace plantveil::cli
