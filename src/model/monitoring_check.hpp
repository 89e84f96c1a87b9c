#pragma once

#include <span>
#include <string>
#include <vector>

#include "plantveil/monitoring.hpp"
#include "plantveil/plant.hpp"

namespace plantveil {

/// The columns of `HeldOutTests::statistics`.
inline constexpr Index stored_tests = 6;
/// The most rows that a term of an invariant looks back.
inline constexpr Index longest_lag = 2;

/// Throws InputError if the plant's `monitoring` is out of range or does not fit its channels.
void check_monitoring(const Plant& plant);

/// The conditions, with each column spelt as in `names` if it is among them.
[[nodiscard]] std::vector<Condition> parse_conditions(std::span<const std::string> texts,
                                                      std::span<const std::string> names);

/// The plant, with these off conditions in place of its own. "none" stands for no condition.
[[nodiscard]] Plant with_off_conditions(Plant plant, std::span<const std::string> off);

/// The columns of the plant's off conditions and invariants; some may come twice.
[[nodiscard]] std::vector<std::string> monitored_names(const Plant& plant);

}  // namespace plantveil
