#pragma once

#include <vector>

#include "numeric/linalg.hpp"

namespace plantveil {

/// x⁺ = A x + B u, y = C x + D u. It may have no state.
struct StateSpace {
  Matrix A, B, C, D;
};

/// y = D u.
[[nodiscard]] StateSpace static_gain(const Matrix& D);
/// `second` fed by `first`.
[[nodiscard]] StateSpace series(const StateSpace& first, const StateSpace& second);
/// The sum of two systems' outputs, each with inputs of its own.
[[nodiscard]] StateSpace sum_of_independent(const StateSpace& first, const StateSpace& second);
/// The system with only these of its inputs.
[[nodiscard]] StateSpace with_inputs(const StateSpace& system, const std::vector<Index>& inputs);
/// The system whose transfer matrix is the transpose.
[[nodiscard]] StateSpace transposed(const StateSpace& system);
/// The stationary covariance of a stable system's output, for standard white input.
[[nodiscard]] Matrix output_covariance(const StateSpace& system);
/// The adjoint of that: ∑ₖ Hₖ' W Hₖ over the impulse response H.
[[nodiscard]] Matrix input_gramian(const StateSpace& system, const Matrix& W);

/// D + C (zI − A)⁻¹ B on the unit circle, by one triangular solve for each frequency.
class FrequencyResponse {
 public:
  explicit FrequencyResponse(const StateSpace& system);

  /// At z = exp(i·frequency).
  [[nodiscard]] ComplexMatrix operator()(double frequency) const;
  [[nodiscard]] ComplexVector poles() const { return T_.diagonal(); }

 private:
  ComplexMatrix T_, B_, C_, D_;
};

}  // namespace plantveil
