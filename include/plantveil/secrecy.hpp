#pragma once

#include <string_view>

namespace plantveil {

/// The share of a private signal's variance that an estimate explains, with a 95% interval that
/// allows for errors coming in bunches. It is negative for an estimate worse than the mean.
struct MeasuredR2 {
  double value = 0;
  double low = 0;
  double high = 0;
};

/// The verdict on a private signal, from the best to the worst.
enum class Secrecy { hidden, partly_hidden, not_hidden };

inline constexpr double most_r2_hidden = 0.1;
inline constexpr double most_r2_partly_hidden = 0.5;

/// The verdict for the best eavesdropper's R². One that is not a number proves nothing hidden.
[[nodiscard]] constexpr Secrecy secrecy_of(double r2) {
  if (r2 <= most_r2_hidden) return Secrecy::hidden;
  return r2 <= most_r2_partly_hidden ? Secrecy::partly_hidden : Secrecy::not_hidden;
}

[[nodiscard]] constexpr std::string_view secrecy_name(Secrecy secrecy) {
  if (secrecy == Secrecy::hidden) return "hidden";
  return secrecy == Secrecy::partly_hidden ? "partly hidden" : "not hidden";
}

}  // namespace plantveil
