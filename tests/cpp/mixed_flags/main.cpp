// Code that links rps::rps can free Eigen objects that were allocated under other compiler flags.
#include <Eigen/Core>

void regrow_with_avx2(Eigen::VectorXd& vector);

int main() {  // NOLINT(bugprone-exception-escape): an exception should fail the test.
  if (!__builtin_cpu_supports("avx2")) {
    return 77;
  }
  for (int size = 1; size < 100; ++size) {
    Eigen::VectorXd vector = Eigen::VectorXd::Ones(size);
    regrow_with_avx2(vector);
    if (vector.sum() != 4 * size) {
      return 1;
    }
  }
  return 0;
}
