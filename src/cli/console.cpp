#include "cli/console.hpp"

#include <algorithm>
#include <cstdio>

#include "io/files/output_file.hpp"
#include "text/spelling.hpp"

namespace plantveil::cli {
namespace {

// Names come from files, and must not be able to steer the terminal.
std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' ' && byte != '\n' && byte != '\t'; }, '?');
  return text;
}

void tell(const char* kind, const std::string& message) {
  std::fprintf(stderr, "%s: %s\n", kind, printable(with_flags(message)).c_str());
}

}  // namespace

void print(std::string_view text) {
  io::write_file("-", printable(with_flags(text)));
}

void note(const std::string& message) {
  tell("note", message);
}

void warn(const std::string& message) {
  tell("warning", message);
}

void report_error(const std::string& message) {
  tell("error", message);
}

}  // namespace plantveil::cli
