// Run by the build: write_manual FOLDER.
#include <cstdio>
#include <exception>

#include "cli/commands.hpp"
#include "cli/help.hpp"
#include "io/files/output_file.hpp"

int main(int argc, char** argv) {
  using namespace plantveil;
  if (argc != 2) return 2;
  try {
    const auto commands = cli::all_commands();
    const std::filesystem::path folder = argv[1];
    std::filesystem::create_directories(folder);
    io::write_file(folder / "plantveil.1", cli::manual_page(commands));
    io::write_file(folder / "plantveil.bash", cli::bash_completion(commands));
    io::write_file(folder / "commands.md", cli::markdown_page(commands));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
