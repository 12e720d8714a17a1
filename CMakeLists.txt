cmake_minimum_required(VERSION 3.21)
project(rps VERSION 0.1.0 LANGUAGES CXX)

option(RPS_BUILD_PYTHON "Build the Python extension rps._core" OFF)
option(RPS_BUILD_TESTS "Build the C++ tests" OFF)
option(RPS_WARNINGS_AS_ERRORS "Turn compiler warnings into errors" OFF)

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

# Contraction is off because a path must round alike in a vector lane and in a scalar tail.
function(rps_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow
                                           $<$<BOOL:${RPS_WARNINGS_AS_ERRORS}>:-Werror>)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

file(GLOB_RECURSE rps_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
file(GLOB rps_kernel_sources CONFIGURE_DEPENDS cpp/src/kernels/*.cpp)
add_library(rps STATIC ${rps_sources})
add_library(rps::rps ALIAS rps)
rps_configure(rps)
target_include_directories(rps PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_link_libraries(rps PUBLIC Eigen3::Eigen Threads::Threads)

# The kernels are compiled again for each wider instruction set, without Eigen on the include path.
function(rps_add_instruction_set name)
  add_library(rps_${name} OBJECT ${rps_kernel_sources})
  rps_configure(rps_${name})
  target_include_directories(rps_${name} PRIVATE cpp/include)
  target_compile_definitions(rps_${name} PRIVATE RPS_KERNEL_ISA=${name})
  target_compile_options(rps_${name} PRIVATE ${ARGN})
  target_sources(rps PRIVATE $<TARGET_OBJECTS:rps_${name}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  rps_add_instruction_set(avx2 -mavx2 -mfma)
  rps_add_instruction_set(avx512 -mavx512f -mavx512dq -mavx512vl -mavx2 -mfma)
endif()

if(RPS_BUILD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB rps_binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${rps_binding_sources})
  rps_configure(_core)
  target_link_libraries(_core PRIVATE rps)
endif()
