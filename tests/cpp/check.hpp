// A small test harness. A failed check is reported and the case goes on.
//
//   TEST_CASE("two threads give the bits of one") {
//     CHECK(one == two);
//     CHECK_NEAR(mean, 0.5, 1e-12);
//     CHECK_THROWS(solve(-1.0), rps::InvalidArgument, "h=-1");
//   }
//
// A case that starts threads has "thread" in its name: those are the ones that ThreadSanitizer runs.
#pragma once

#include <cmath>
#include <iostream>
#include <string>
#include <vector>

namespace check {

struct Case {
  const char* name;
  void (*run)();
};

inline std::vector<Case> cases;
inline int failures = 0;

inline bool add(const char* name, void (*run)()) noexcept {
  cases.push_back({name, run});
  return true;
}

struct Site {
  const char* file;
  int line;
  const char* text;
};

inline std::ostream& fail(const Site& site) {
  ++failures;
  std::cout.precision(17);
  return std::cout << site.file << ':' << site.line << ": failed: " << site.text;
}

inline void that(const Site& site, bool holds) {
  if (!holds) {
    fail(site) << '\n';
  }
}

/// A NaN is near nothing.
inline void near(const Site& site, double actual, double expected, double tolerance) {
  if (!(std::abs(actual - expected) <= tolerance)) {
    fail(site) << ": " << actual << " is not within " << tolerance << " of " << expected << '\n';
  }
}

template <class Error, class Body>
void throws(const Site& site, const Body& body, const std::string& fragment) {
  try {
    body();
    fail(site) << ": nothing was thrown\n";
  } catch (const Error& error) {
    if (std::string(error.what()).find(fragment) == std::string::npos) {
      fail(site) << ": \"" << error.what() << "\" lacks \"" << fragment << "\"\n";
    }
  }
}

}  // namespace check

#define CHECK_DETAIL_PASTE(a, b) a##b
#define CHECK_DETAIL_NAME(stem, line) CHECK_DETAIL_PASTE(stem, line)

#define TEST_CASE(name)                                                         \
  static void CHECK_DETAIL_NAME(test_case_, __LINE__)();                        \
  [[maybe_unused]] static const bool CHECK_DETAIL_NAME(test_added_, __LINE__) = \
      ::check::add(name, CHECK_DETAIL_NAME(test_case_, __LINE__));              \
  static void CHECK_DETAIL_NAME(test_case_, __LINE__)()

#define CHECK(...) ::check::that({__FILE__, __LINE__, #__VA_ARGS__}, static_cast<bool>(__VA_ARGS__))

#define CHECK_NEAR(actual, expected, tolerance) \
  ::check::near({__FILE__, __LINE__, #actual}, actual, expected, tolerance)

/// `expression` throws an `Error` whose message contains `fragment`.
#define CHECK_THROWS(expression, Error, fragment) \
  ::check::throws<Error>({__FILE__, __LINE__, #expression}, [&] { static_cast<void>(expression); }, fragment)
