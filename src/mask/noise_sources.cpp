#include "mask/noise_sources.hpp"

#include "numeric/linalg.hpp"
#include "numeric/linear_map.hpp"

namespace plantveil {
namespace {

Vector draw_with_factor(const Matrix& factor, SecretRandom& random) {
  Vector variates(factor.cols());
  random.fill_normal(variates.data(), variates.size());
  return factor.lazyProduct(variates);  // BLAS refuses an empty matrix.
}

class StreamSource final : public NoiseSource {
 public:
  explicit StreamSource(const StreamNoise& noise);

  void start(SecretRandom& random) override;
  const double* next(SecretRandom& random, std::uint64_t step) override;
  void skip(SecretRandom& random, std::uint64_t step, std::uint64_t count) override;
  Eigen::VectorBlock<Vector> memory() override { return filter_.state(); }

 private:
  Matrix A_;
  Matrix start_;
  Vector variates_;  ///< For `start`, so that it allocates nothing.
  Index sources_;
  LinearRecursion filter_;  ///< From [ξ; e] to [ξ⁺; n].
};

class WindowSource final : public NoiseSource {
 public:
  explicit WindowSource(const WindowNoise& noise);

  void start(SecretRandom& random) override;
  const double* next(SecretRandom& random, std::uint64_t step) override;
  void skip(SecretRandom& random, std::uint64_t step, std::uint64_t count) override;
  Eigen::VectorBlock<Vector> memory() override { return variates_.head(variates_.size()); }

 private:
  std::uint64_t horizon_;
  Matrix output_rows_;  ///< The factors, transposed so that a step's entries are adjacent.
  Matrix input_rows_;
  Vector variates_;  ///< Of the window that the next step belongs to.
  Vector noise_;
};

StreamSource::StreamSource(const StreamNoise& noise)
    : A_(noise.A),
      start_(noise.start),
      variates_(noise.start.cols()),
      sources_(noise.D.cols()),
      filter_(stacked(side_by_side(noise.A, noise.B), side_by_side(noise.C, noise.D)), A_.rows()) {}

void StreamSource::start(SecretRandom& random) {
  random.fill_normal(variates_.data(), variates_.size());
  memory().noalias() = start_.lazyProduct(variates_);
}

const double* StreamSource::next(SecretRandom& random, std::uint64_t /*step*/) {
  random.fill_normal(filter_.input(), sources_);
  return filter_.step();
}

void StreamSource::skip(SecretRandom& random, std::uint64_t step, std::uint64_t count) {
  // Up to here, stepping is cheaper than the matrix power.
  constexpr std::uint64_t short_gap = 4096;
  if (count <= short_gap) {
    for (std::uint64_t passed = 0; passed < count; ++passed) {
      next(random, step + passed);
    }
    return;
  }
  // Given ξ, the state k steps on has mean Aᵏ ξ and covariance P − Aᵏ P Aᵏ'.
  const Matrix power = matrix_power(A_, count);
  const Matrix renewed = gram(start_) - gram(Matrix(power * start_));
  const Vector kept = power.lazyProduct(memory());
  memory() = kept + draw_with_factor(covariance_factor(renewed), random);
}

WindowSource::WindowSource(const WindowNoise& noise)
    : horizon_(static_cast<std::uint64_t>(noise.horizon)),
      output_rows_(noise.output_factor.transpose()),
      input_rows_(noise.input_factor.transpose()),
      variates_(output_rows_.rows() + input_rows_.rows()),
      noise_((output_rows_.cols() + input_rows_.cols()) / noise.horizon) {}

void WindowSource::start(SecretRandom& random) {
  random.fill_normal(variates_.data(), variates_.size());
}

const double* WindowSource::next(SecretRandom& random, std::uint64_t step) {
  const auto position = static_cast<Index>(step % horizon_);
  const Index outputs = output_rows_.cols() / static_cast<Index>(horizon_);
  const Index inputs = noise_.size() - outputs;
  for (Index i = 0; i < outputs; ++i) {
    noise_(i) = output_rows_.col(position * outputs + i).dot(variates_.head(output_rows_.rows()));
  }
  for (Index i = 0; i < inputs; ++i) {
    noise_(outputs + i) =
        input_rows_.col(position * inputs + i).dot(variates_.tail(input_rows_.rows()));
  }
  skip(random, step, 1);
  return noise_.data();
}

void WindowSource::skip(SecretRandom& random, std::uint64_t step, std::uint64_t count) {
  if (count >= horizon_ - step % horizon_) {
    start(random);
  }
}

}  // namespace

std::unique_ptr<NoiseSource> noise_source(const Noise& noise) {
  if (const auto* stream = std::get_if<StreamNoise>(&noise))
    return std::make_unique<StreamSource>(*stream);
  return std::make_unique<WindowSource>(std::get<WindowNoise>(noise));
}

}  // namespace plantveil
