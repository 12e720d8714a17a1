#include "rps/run/depth.hpp"

#include <algorithm>
#include <cmath>

#include "rps/message.hpp"
#include "rps/run/observer.hpp"

namespace rps::detail {
namespace {

constexpr std::int64_t scouts = 8;

/// 2, 3, 4, 6, 8, 12, ...
std::int64_t deeper(std::int64_t depth) {
  return (depth & (depth - 1)) == 0 ? depth + depth / 2 : depth + depth / 3;
}

class Blind final : public Observer {
 public:
  void look(Index /*number*/, const double* /*x*/, double* /*sums*/) override {}
};

/// The gap of the first few paths.
double scout(Plan plan, std::int64_t depth, double tolerance) {
  plan.paths = std::min(plan.paths, scouts);
  plan.steps = 0;
  plan.width = 0;
  plan.depth = depth;
  plan.gap_limit = tolerance;
  if (plan.poll) {
    plan.poll = [poll = plan.poll](double /*fraction*/) { poll(0.0); };
  }
  return observe(plan, Schedule(0), [](const Context&, const Lanes&) { return std::make_unique<Blind>(); })
      .gap;
}

[[noreturn]] void give_up(const std::vector<std::int64_t>& depths, const std::vector<double>& gaps,
                          double tolerance, const std::string& ending) {
  std::ostringstream seen;
  seen.precision(2);
  for (std::size_t i = depths.size() - std::min<std::size_t>(depths.size(), 6); i < depths.size(); ++i) {
    seen << gaps[i] << " at depth " << depths[i] << (i + 1 < depths.size() ? ", " : "");
  }
  const std::size_t last = gaps.size() - 1;
  const std::size_t earlier = last - std::min<std::size_t>(last, 2);
  std::string remedy =
      "They show no sign of merging: the system may have several attractors, be chaotic or be unstable. Give "
      "depth to see one run "
      "all the same, or raise max_depth if it is only slow";
  if (gaps[last] < 0.5 * gaps[earlier]) {
    const double rate =
        std::log(gaps[earlier] / gaps[last]) / static_cast<double>(depths[last] - depths[earlier]);
    const double needed = static_cast<double>(depths[last]) + std::log(gaps[last] / tolerance) / rate;
    remedy = message("They are merging, at this rate by a depth of about ", std::ceil(needed),
                     "; raise max_depth or tol");
  } else if (gaps[last] < 1e-11) {
    remedy = "That is the level of rounding; raise tol";
  }
  throw PullbackError(message("runs from different starts did not agree within tol=", tolerance, ending,
                              ". Their relative gaps were ", seen.str(), ". ", remedy),
                      depths, gaps);
}

}  // namespace

std::int64_t search_depth(const Plan& plan, double tolerance, std::int64_t max_depth,
                          const Attempt& attempt) {
  require(tolerance > 0 && tolerance < 1, "tol=", tolerance,
          " is out of range; give a relative tolerance between 0 and 1");
  require(max_depth >= 1 && max_depth <= max_steps, "max_depth=", max_depth, " is out of range; give 1 to ",
          max_steps, " periods");
  std::vector<std::int64_t> depths;
  std::vector<double> gaps;
  bool scouting = plan.paths > 2 * scouts;
  for (std::int64_t depth = std::min<std::int64_t>(2, max_depth);;
       depth = std::min(deeper(depth), max_depth)) {
    double gap = 0.0;
    try {
      gap = scouting ? scout(plan, depth, tolerance) : 0.0;
      if (gap <= tolerance) {
        scouting = false;
        gap = attempt(depth);
      }
    } catch (const StepError& error) {
      // Runs that never drew nearer and at last overflowed are an unstable system, not a fault of one step.
      if (gaps.size() < 2 || gaps.back() < 1.0) {
        throw;
      }
      give_up(depths, gaps, tolerance,
              message(", and at depth ", depth, " a run failed (", error.what(), ')'));
    }
    if (gap <= tolerance) {
      return depth;
    }
    depths.push_back(depth);
    gaps.push_back(gap);
    if (depth == max_depth) {
      give_up(depths, gaps, tolerance, message(" by max_depth=", max_depth));
    }
  }
}

}  // namespace rps::detail
