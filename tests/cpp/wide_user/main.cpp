// A user's program, built with AVX2 and FMA, that instantiates the same LU as the library does.
#include <Eigen/LU>
#include <rps/rps.hpp>

int main() {  // NOLINT(bugprone-exception-escape): an exception should fail the test.
  const Eigen::Index dim = 75;
  const Eigen::MatrixXd decay = Eigen::MatrixXd::Random(dim, dim);
  rps::SDE sde(dim);
  sde.drift = [&](double, const Eigen::VectorXd& x) -> Eigen::VectorXd { return -decay * x; };
  sde.jacobian = -decay;
  sde.diffusion = 0;
  rps::Options options;
  options.h = 0.1;
  const Eigen::VectorXd start = Eigen::VectorXd::Random(dim);
  const Eigen::VectorXd x = rps::solve(sde, {0, 0.1}, start, options).x(0, 1);

  const Eigen::MatrixXd step = Eigen::MatrixXd::Identity(dim, dim) + 0.1 * decay;
  const Eigen::VectorXd expected = Eigen::PartialPivLU<Eigen::MatrixXd>(step).solve(start);
  return (x - expected).norm() < 1e-11 ? 0 : 1;
}
