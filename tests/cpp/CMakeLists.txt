file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(rps_tests ${test_sources})
rps_configure(rps_tests)
target_link_libraries(rps_tests PRIVATE rps::rps)

foreach(isa baseline ${rps_wide_sets})
  add_test(NAME ${isa} COMMAND rps_tests)
  set_tests_properties(${isa} PROPERTIES ENVIRONMENT RPS_SIMD=${isa} SKIP_RETURN_CODE 77)
endforeach()

add_test(NAME threads COMMAND rps_tests thread)

# An executable of its own, so that its AVX2 code cannot be linked into the other tests.
if(RPS_X86_64 AND RPS_EIGEN_ALIGNMENT)
  add_executable(rps_mixed_flags mixed_flags/main.cpp mixed_flags/wide.cpp)
  rps_configure(rps_mixed_flags)
  target_link_libraries(rps_mixed_flags PRIVATE rps::rps)
  set_source_files_properties(mixed_flags/wide.cpp PROPERTIES COMPILE_OPTIONS -mavx2)
  add_test(NAME mixed_flags COMMAND rps_mixed_flags)
  set_tests_properties(mixed_flags PROPERTIES SKIP_RETURN_CODE 77)
endif()
