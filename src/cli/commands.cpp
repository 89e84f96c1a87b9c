#include "cli/commands.hpp"

namespace plantveil::cli {

std::vector<Command> all_commands() {
  return {
      protect_command(), fit_command(),    design_command(), simulate_command(),   mask_command(),
      detect_command(),  assess_command(), report_command(), case_study_command(),
  };
}

}  // namespace plantveil::cli
