#include "identify/realisation.hpp"

#include "numeric/linalg.hpp"
#include "numeric/riccati.hpp"

namespace plantveil::identify {
namespace {

using Places = std::vector<Index>;

// The columns' errors are e = own η + first ε₁ + second ε₂, with all three standard normal.
struct ErrorSplit {
  Matrix own, first, second;
  Matrix second_on_first;  // Γ: the second group's share of first ε₁ is Γ times the first group's.
};

Places not_private(std::span<const Column> columns, Places places) {
  std::erase_if(places, [&](Index j) { return columns[j].is_private; });
  return places;
}

ErrorSplit split_errors(const Matrix& covariance, const Places& hidden, const Places& first,
                        const Places& second) {
  Places order = hidden;
  order.insert(order.end(), first.begin(), first.end());
  order.insert(order.end(), second.begin(), second.end());
  const Matrix whiten = whitener(covariance(order, order));
  Matrix factor(covariance.rows(), covariance.cols());
  factor(order, Eigen::all) = invert_lower(whiten);

  const Index skip = std::ssize(hidden);
  const Index size = std::ssize(first);
  ErrorSplit split{.own = factor.leftCols(skip),
                   .first = factor.middleCols(skip, size),
                   .second = factor.rightCols(std::ssize(second)),
                   .second_on_first = Matrix::Zero(covariance.rows(), covariance.cols())};
  const Matrix gain = split.first * whiten.block(skip, skip, size, size);
  split.second_on_first(second, first) = gain(second, Eigen::all);
  return split;
}

std::vector<std::string> names_at(std::span<const Column> columns, const Places& places) {
  std::vector<std::string> names;
  for (const Index j : places) names.push_back(columns[j].name);
  return names;
}

Matrix rows_at(const Matrix& M, const Places& places) {
  return M(places, Eigen::all);
}

}  // namespace

Plant realise(const Autoregression& model, const Layout& layout) {
  const auto& [columns, scaling, feedthrough] = layout;
  const Places y = positions(columns, Role::output);
  const Places u = positions(columns, Role::input);
  Places s;
  for (Index j = 0; j < std::ssize(columns); ++j) {
    if (columns[j].is_private) s.push_back(j);
  }
  const Matrix unit = scaling.deviation.asDiagonal();
  const Places& first = feedthrough ? u : y;
  const Places& second = feedthrough ? y : u;
  const ErrorSplit errors = split_errors(congruence(unit, model.covariance), s,
                                         not_private(columns, first), not_private(columns, second));

  // All columns are z = H x + first ε₁ + second ε₂, and x⁺ = shift x + G z + fresh η⁺.
  const Index m = std::ssize(columns);
  const Index rank = model.U.cols();
  const Index memory = rank * model.order();
  const Index n = memory + std::ssize(s);
  Matrix H = Matrix::Zero(m, n);
  H.leftCols(rank) = unit * model.U;
  H.rightCols(std::ssize(s)) = errors.own;
  Matrix G = Matrix::Zero(n, m);
  G.topRows(memory) = input_matrix(model) * scaling.deviation.cwiseInverse().asDiagonal();
  Matrix shift = Matrix::Zero(n, n);
  shift.block(0, rank, memory - rank, memory - rank).setIdentity();
  const Matrix fresh = identity(n).rightCols(std::ssize(s));

  // The second group is written in terms of the first: z₂ = Γ z₁ + (H₂ − Γ H₁) x + second ε₂.
  const Matrix& gamma = errors.second_on_first;
  const Matrix direct = H - gamma * H;
  const Matrix sensor_noise = rows_at(feedthrough ? errors.second : errors.first, y);
  const Matrix from_outputs = G(Eigen::all, y);
  Matrix from_others = G;
  from_others(Eigen::all, u).setZero();

  Plant plant;
  plant.A = shift + from_others * direct;
  plant.C = rows_at(direct, y);
  plant.S = rows_at(H, s);
  plant.R = gram(sensor_noise);
  plant.N = from_outputs * plant.R;
  plant.Q = gram(side_by_side(from_outputs * sensor_noise, fresh));
  plant.P0 = solve_lyapunov(
      shift + G * H, gram(side_by_side(G * side_by_side(errors.first, errors.second), fresh)));
  plant.outputs = names_at(columns, y);
  plant.private_names = names_at(columns, s);
  plant.output_offset = scaling.mean(y);
  plant.private_offset = scaling.mean(s);
  if (!u.empty()) {
    plant.D = gamma(y, u);
    plant.B = G(Eigen::all, u) + from_outputs * plant.D;
    plant.inputs = names_at(columns, u);
    plant.input_offset = scaling.mean(u);
    plant.input_process = {.D = gamma(u, y),
                           .K = rows_at(direct, u),
                           .R = gram(rows_at(feedthrough ? errors.first : errors.second, u))};
  }
  return checked(std::move(plant));
}

}  // namespace plantveil::identify
