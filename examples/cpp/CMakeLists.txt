# A stand-alone project. Point it at rps in one of three ways:
#   -DCMAKE_PREFIX_PATH=<prefix>            after cmake --install
#   -Drps_DIR=$(python -m rps --cmakedir)   after pip install
#   -DRPS_SOURCE=<clone>                    to build rps as part of this project
cmake_minimum_required(VERSION 3.21)
project(rps_example LANGUAGES CXX)

if(RPS_SOURCE)
  add_subdirectory("${RPS_SOURCE}" rps)
else()
  find_package(rps CONFIG REQUIRED)
endif()

add_executable(example main.cpp)
target_link_libraries(example PRIVATE rps::rps)

add_executable(allen_cahn allen_cahn.cpp)
target_link_libraries(allen_cahn PRIVATE rps::rps)
