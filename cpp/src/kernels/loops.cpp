#include "rps/simd/loops.hpp"

#include "vector.hpp"
