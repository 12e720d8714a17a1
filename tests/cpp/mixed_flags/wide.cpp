// Stands for user code: compiled with AVX2, where Eigen by default allocates in another way.
#include <Eigen/Core>

void regrow_with_avx2(Eigen::VectorXd& vector) { vector = (2 * vector).replicate(2, 1).eval(); }
