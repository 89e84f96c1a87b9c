#include "plantveil/masker.hpp"

#include "mask/noise_release.hpp"
#include "mask/release.hpp"
#include "mask/share_release.hpp"
#include "model/mechanism_parts.hpp"
#include "plantveil/error.hpp"

namespace plantveil {

void require_fitting_state(bool fits) {
  if (!fits) {
    throw InputError(
        "the saved masker state does not fit this mechanism. Use the mechanism that it was saved "
        "with, or start afresh with a new key");
  }
}

std::unique_ptr<Release> make_release(const Mechanism& mechanism, const NoiseKey& key) {
  check_mechanism(mechanism);
  if (mechanism.method == Method::share) return share_release(mechanism);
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
  return release_->step(raw, {}).sample;
}

const Sample& Masker::step(const Sample& raw, std::span<const double> watched) {
  return release_->step(raw, watched).sample;
}

std::optional<bool> Masker::alarm() const {
  return release_->last().alarm;
}

std::string_view Masker::suspect() const {
  const std::optional<std::size_t> suspect = release_->last().suspect;
  return suspect ? std::string_view{release_->sensors()[*suspect]} : std::string_view{};
}

std::vector<std::string> Masker::watched() const {
  return {release_->watched().begin(), release_->watched().end()};
}

void Masker::skip(std::uint64_t steps) {
  release_->skip(steps);
}

std::uint64_t Masker::withheld() const {
  return release_->withheld();
}

bool Masker::misfit() const {
  return release_->misfit();
}

std::vector<std::string> Masker::take_warnings() {
  return release_->take_warnings();
}

MaskerState Masker::state() const {
  return release_->state();
}

}  // namespace plantveil
