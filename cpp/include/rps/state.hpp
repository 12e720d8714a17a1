// The state of one path, as a user's function receives it.
#pragma once

#include <Eigen/Core>

namespace rps {

/// A read-only vector that owns nothing. As an argument of a function it is valid during that call only.
using State = Eigen::Map<const Eigen::VectorXd>;

}  // namespace rps
