#include <Eigen/Core>
#include <iostream>
#include <rps/simd/isa.hpp>

int main() {
  std::cout << "rps uses " << rps::detail::isa_name(rps::detail::active_isa()) << ", and Eigen aligns to "
            << EIGEN_MAX_ALIGN_BYTES << " bytes\n";
}
