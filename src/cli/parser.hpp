#pragma once

#include <span>
#include <string>

#include "cli/command.hpp"

namespace plantveil::cli {

/// Stores the arguments in the command's targets. Throws InputError for bad usage.
void parse_arguments(const Command& command, std::span<const std::string> arguments);

}  // namespace plantveil::cli
