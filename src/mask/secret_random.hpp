#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "plantveil/masker.hpp"

namespace plantveil {

/// A ChaCha20 stream of a key, as a random bit generator that can resume at any word.
class SecretRandom {
 public:
  using result_type = std::uint64_t;

  explicit SecretRandom(const NoiseKey& key, std::uint64_t draws = 0, std::uint8_t stream = 0);
  SecretRandom(const SecretRandom&) = delete;
  SecretRandom& operator=(const SecretRandom&) = delete;
  ~SecretRandom();

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  result_type operator()() {
    const result_type word = words_[draws_ % buffer_words];
    if (++draws_ % buffer_words == 0) {
      refill();
    }
    return word;
  }

  /// Goes on as if so many words had been drawn.
  void seek(std::uint64_t draws) {
    draws_ = draws;
    refill();
  }

  void fill_normal(double* values, Index count);
  /// Uniform between −1/2 and 1/2.
  double centred_uniform();

  [[nodiscard]] const NoiseKey& key() const { return key_; }
  [[nodiscard]] std::uint64_t draws() const { return draws_; }

 private:
  /// Enough for libsodium's widest vector code, and under a microsecond to refill.
  static constexpr std::size_t buffer_words = 128;

  void refill();

  NoiseKey key_;
  std::uint64_t draws_;
  std::uint8_t stream_;
  std::array<result_type, buffer_words> words_{};
};

}  // namespace plantveil
