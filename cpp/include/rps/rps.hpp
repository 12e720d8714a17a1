// The public interface of the library; docs/cpp.md describes it. Nothing in rps::detail is part of it.
#pragma once

#include "rps/errors.hpp"
#include "rps/options.hpp"
#include "rps/random/brownian.hpp"
#include "rps/scheme/scheme.hpp"
#include "rps/sde.hpp"
#include "rps/solution.hpp"
#include "rps/solve.hpp"
#include "rps/state.hpp"
