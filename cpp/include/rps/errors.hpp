// The exceptions of the library. All derive from rps::Error.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace rps {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument cannot be used. The message names it, its value and the remedy.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A step had no solution, or left a state that is not finite.
class StepError : public Error {
 public:
  StepError(const std::string& message, std::uint64_t path, double time)
      : Error(message), path_(path), time_(time) {}

  [[nodiscard]] std::uint64_t path() const { return path_; }
  /// The end of the step that failed.
  [[nodiscard]] double time() const { return time_; }

 private:
  std::uint64_t path_;
  double time_;
};

/// Runs from different starts did not come to agree.
class PullbackError : public Error {
 public:
  PullbackError(const std::string& message, std::vector<std::int64_t> depths, std::vector<double> gaps)
      : Error(message), depths_(std::move(depths)), gaps_(std::move(gaps)) {}

  /// The depths tried, in periods.
  [[nodiscard]] const std::vector<std::int64_t>& depths() const { return depths_; }
  /// The relative gap seen at each depth.
  [[nodiscard]] const std::vector<double>& gaps() const { return gaps_; }

 private:
  std::vector<std::int64_t> depths_;
  std::vector<double> gaps_;
};

}  // namespace rps
