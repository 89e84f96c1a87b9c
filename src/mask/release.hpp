// What leaves the plant, sample by sample. Each kind of mechanism has one of these.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "plantveil/masker.hpp"

namespace plantveil {

struct Released {
  Sample sample;
  std::optional<bool> alarm{};
  std::optional<std::size_t> suspect{};  ///< Among the release's `sensors`.
};

/// The members are those of Masker, which is its public face.
class Release {
 public:
  virtual ~Release() = default;

  [[nodiscard]] virtual const Released& last() const = 0;
  virtual const Released& step(const Sample& raw, std::span<const double> watched) = 0;
  virtual void skip(std::uint64_t steps) = 0;

  [[nodiscard]] virtual std::span<const std::string> watched() const { return {}; }
  [[nodiscard]] virtual std::span<const std::string> sensors() const { return {}; }

  [[nodiscard]] virtual std::uint64_t withheld() const { return 0; }
  [[nodiscard]] virtual bool misfit() const { return false; }
  [[nodiscard]] virtual std::vector<std::string> take_warnings() { return {}; }

  [[nodiscard]] virtual MaskerState state() const = 0;
  /// Throws InputError if the state is of another mechanism.
  virtual void restore(const MaskerState& state) = 0;
};

/// For `restore`.
void require_fitting_state(bool fits);

/// Throws InputError for a mechanism whose parts do not fit together.
[[nodiscard]] std::unique_ptr<Release> make_release(const Mechanism& mechanism,
                                                    const NoiseKey& key);

}  // namespace plantveil
