#include "cli/commands.hpp"

namespace plantveil::cli {

std::vector<Command> all_commands() {
  return {
      fit_command(),
      design_command(),
      simulate_command(),
      mask_command(),
      detect_command(),
  };
}

}  // namespace plantveil::cli
