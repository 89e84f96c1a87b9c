// The commands' own descriptions, as help text, reference pages and shell completion.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace plantveil::cli {

[[nodiscard]] bool is_positional(const Option& option);
/// Every spelling of every option, "--help" included.
[[nodiscard]] std::vector<std::string> option_names(const Command& command);
[[nodiscard]] std::vector<std::string> command_names(std::span<const Command> commands);

[[nodiscard]] std::string version_text();
[[nodiscard]] std::string overview(std::span<const Command> commands);
[[nodiscard]] std::string help_text(const Command& command);
[[nodiscard]] std::string manual_page(std::span<const Command> commands);
[[nodiscard]] std::string markdown_page(std::span<const Command> commands);
[[nodiscard]] std::string bash_completion(std::span<const Command> commands);

}  // namespace plantveil::cli
