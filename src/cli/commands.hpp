// Every command. To add one, declare it here and list it in commands.cpp.
#pragma once

#include <vector>

#include "cli/command.hpp"

namespace plantveil::cli {

[[nodiscard]] Command protect_command();
[[nodiscard]] Command fit_command();
[[nodiscard]] Command mask_command();
[[nodiscard]] Command detect_command();
[[nodiscard]] Command design_command();
[[nodiscard]] Command simulate_command();
[[nodiscard]] Command assess_command();
[[nodiscard]] Command report_command();
[[nodiscard]] Command case_study_command();

/// In the order of the help text.
[[nodiscard]] std::vector<Command> all_commands();

}  // namespace plantveil::cli
