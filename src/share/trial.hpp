// A mechanism tried on logs: what leaves, and the eavesdroppers who learn from it.
#pragma once

#include <deque>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "attack/eavesdroppers.hpp"
#include "plantveil/log.hpp"
#include "plantveil/mechanism.hpp"

namespace plantveil {

/// The rows of all logs, one after another.
struct Transcript {
  std::vector<std::string> names;  ///< Of the columns of `released`.
  attack::Intercepted released;
  Matrix secrets;  ///< A column for each private signal.
};

/// Runs the mechanism over logs that have a row for each sample. Throws InputError if one lacks a
/// channel or a private signal.
[[nodiscard]] Transcript transcript_of(const Mechanism& mechanism, std::span<const Log> logs,
                                       const std::function<void()>& tick);

/// The mechanism with every channel shared that is not private, and its verdicts sent as they are.
[[nodiscard]] Mechanism sharing_all(Mechanism mechanism);

/// What the eavesdroppers get beside the columns that are named.
struct Extras {
  bool verdicts = true;  ///< With the clock, and the suspect if it is named.
  bool trees = true;
};

class Trial {
 public:
  /// Throws InputError if a secret does not vary in the rows to score.
  Trial(const Transcript& transcript, attack::Options options);

  /// For each secret.
  [[nodiscard]] std::vector<attack::Recovery> recover(std::span<const std::string> columns,
                                                      const Extras& extras = {});
  /// Of the secret that is recovered best.
  [[nodiscard]] MeasuredR2 r2(std::span<const std::string> columns, const Extras& extras = {});

  [[nodiscard]] Vector truth(std::size_t secret) const { return eavesdroppers_[secret].truth(); }

 private:
  std::vector<std::string> names_;
  std::deque<attack::Eavesdroppers> eavesdroppers_;
};

}  // namespace plantveil
