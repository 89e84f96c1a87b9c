#include "mask/secret_random.hpp"

#include <sodium.h>

#include <boost/random/normal_distribution.hpp>
#include <stdexcept>

namespace plantveil {
namespace {

void start_sodium() {
  if (sodium_init() < 0) {
    throw std::runtime_error("the operating system's random source is not available");
  }
}

}  // namespace

NoiseKey fresh_key() {
  start_sodium();
  NoiseKey key;
  randombytes_buf(key.data(), key.size());
  return key;
}

NoiseKey insecure_key(std::uint64_t seed) {
  NoiseKey key{};
  for (std::size_t byte = 0; byte < sizeof seed; ++byte) {
    key.at(byte) = static_cast<std::uint8_t>(seed >> (8 * byte));
  }
  return key;
}

SecretRandom::SecretRandom(const NoiseKey& key, std::uint64_t draws, std::uint8_t stream)
    : key_(key), draws_(draws), stream_(stream) {
  start_sodium();
  refill();
}

SecretRandom::~SecretRandom() {
  sodium_memzero(key_.data(), key_.size());
  sodium_memzero(words_.data(), sizeof words_);
}

[[gnu::noinline]] void SecretRandom::refill() {
  // A key serves one masker only, so the nonce need only tell its streams apart. A block holds
  // eight words.
  const std::array<unsigned char, crypto_stream_chacha20_NONCEBYTES> nonce{stream_};
  const std::uint64_t block = draws_ / buffer_words * (buffer_words / 8);
  words_.fill(0);
  auto* bytes = reinterpret_cast<unsigned char*>(words_.data());
  crypto_stream_chacha20_xor_ic(bytes, bytes, sizeof words_, nonce.data(), block, key_.data());
}

[[gnu::flatten]] void SecretRandom::fill_normal(double* values, Index count) {
  // Boost's ziggurat keeps nothing between calls, so `draws` is the whole state.
  boost::random::normal_distribution<double> normal;
  for (Index i = 0; i < count; ++i) {
    values[i] = normal(*this);
  }
}

double SecretRandom::centred_uniform() {
  return static_cast<double>((*this)() >> 11) * 0x1p-53 - 0.5;
}

}  // namespace plantveil
