// Roots of uncoupled scalar equations, without derivatives.
#pragma once

#include <functional>

#include "rps/private_eigen.hpp"

namespace rps::detail {

using VectorMap = std::function<void(const Eigen::VectorXd& x, Eigen::VectorXd& r)>;

/// Moves each x_i to where r_i(x_i) changes sign, to the last bit. A jump counts, as in a differential
/// inclusion; a pole does not. r(x) must be finite on entry. Returns whether every component has a root.
bool bisect(const VectorMap& defect, Eigen::VectorXd& x);

}  // namespace rps::detail
