# Finds Eigen and threads, and for the extension Python and pybind11.

# Sets `result` to a folder of an installed Python distribution, or to nothing.
function(rps_locate_in_python result distribution folder)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.metadata as m; print(m.distribution('${distribution}').locate_file('${folder}'))"
    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

if(RPS_BUILD_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  rps_locate_in_python(rps_pybind11_hint pybind11 pybind11)
  find_package(pybind11 CONFIG REQUIRED HINTS "${rps_pybind11_hint}")
endif()

if(NOT TARGET Eigen3::Eigen)
  if(PROJECT_IS_TOP_LEVEL AND Python_EXECUTABLE)
    rps_locate_in_python(rps_eigen_hint cmeel-eigen cmeel.prefix)
  endif()
  # No version is asked for, because Eigen 5 refuses a request for 3.4.
  find_package(Eigen3 CONFIG REQUIRED HINTS "${rps_eigen_hint}")
endif()
if(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "rps needs Eigen 3.4 or later, but found ${Eigen3_VERSION}. Point Eigen3_DIR at a newer one.")
endif()

find_package(Threads REQUIRED)
