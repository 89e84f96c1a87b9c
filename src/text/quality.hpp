// Quality flags, as historians and gateways write them.
#pragma once

#include <optional>
#include <string_view>

namespace plantveil {

/// The number in a flag such as "192" or "0x80000000".
[[nodiscard]] std::optional<double> quality_code(std::string_view text);

/// OPC DA and Ignition take 192 to 219 for good.
[[nodiscard]] bool is_opc_good(double code);

/// Whether a flag in words, such as "Good", "false" or "StatusBadTimeout (0x800A0000)", is good.
/// Empty for words that say neither.
[[nodiscard]] std::optional<bool> is_good_word(std::string_view text);

}  // namespace plantveil
