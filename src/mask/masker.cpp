#include "plantveil/masker.hpp"

#include "mask/noise_release.hpp"
#include "mask/release.hpp"
#include "model/mechanism_parts.hpp"

namespace plantveil {

std::unique_ptr<Release> make_release(const Mechanism& mechanism, const NoiseKey& key) {
  check_mechanism(mechanism);
  return noise_release(mechanism, key);
}

Masker::Masker(const Mechanism& mechanism, const NoiseKey& key)
    : release_(make_release(mechanism, key)) {}

Masker::Masker(const Mechanism& mechanism, const MaskerState& state)
    : Masker(mechanism, state.key) {
  release_->restore(state);
}

Masker::Masker(Masker&& other) noexcept = default;
Masker& Masker::operator=(Masker&& other) noexcept = default;
Masker::~Masker() = default;

const Sample& Masker::step(const Sample& raw) {
  return release_->step(raw);
}

void Masker::skip(std::uint64_t steps) {
  release_->skip(steps);
}

std::uint64_t Masker::withheld() const {
  return release_->withheld();
}

MaskerState Masker::state() const {
  return release_->state();
}

}  // namespace plantveil
