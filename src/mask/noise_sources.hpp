// Designed noise, one step at a time.
#pragma once

#include <cstdint>
#include <memory>

#include "mask/secret_random.hpp"

namespace plantveil {

/// `step` counts from the stream's start, and tells where a window begins.
class NoiseSource {
 public:
  virtual ~NoiseSource() = default;

  /// Draws the memory from its stationary law.
  virtual void start(SecretRandom& random) = 0;
  /// The noise on each channel, valid until the next call.
  virtual const double* next(SecretRandom& random, std::uint64_t step) = 0;
  virtual void skip(SecretRandom& random, std::uint64_t step, std::uint64_t count) = 0;
  /// All that must be kept to resume.
  virtual Eigen::VectorBlock<Vector> memory() = 0;
};

[[nodiscard]] std::unique_ptr<NoiseSource> noise_source(const Noise& noise);

}  // namespace plantveil
