#pragma once

#include <Eigen/Core>

namespace plantveil {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

}  // namespace plantveil
