// Run by the build: write_manual MANUAL_PAGE BASH_COMPLETION.
#include <cstdio>
#include <exception>

#include "cli/commands.hpp"
#include "cli/help.hpp"
#include "io/output_file.hpp"

int main(int argc, char** argv) {
  using namespace plantveil;
  if (argc != 3) return 2;
  try {
    const auto commands = cli::all_commands();
    io::write_file(argv[1], cli::manual_page(commands));
    io::write_file(argv[2], cli::bash_completion(commands));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
