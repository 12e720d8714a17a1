# Usage: cmake -DNM=<nm> -DOBJECTS=<list> -P CheckKernelSymbols.cmake
#
# Code for a wide instruction set must be reachable through `built_for` alone. The linker could pick any other weak
# or global symbol for a baseline caller, and a static initialiser runs at load time on every CPU.
cmake_minimum_required(VERSION 3.21)

foreach(object IN LISTS OBJECTS)
  execute_process(COMMAND "${NM}" --defined-only "${object}" OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\n" ";" leaks "${table}")
  list(FILTER leaks INCLUDE REGEX " [A-MO-Ziuvw] |_GLOBAL__sub_I|__cxx_global_var_init")
  # DW.ref.* are the unwinder's pointers, and hold no code.
  list(FILTER leaks EXCLUDE REGEX " _?_Z[^ ]*9built_for| DW\\.ref\\.")
  if(leaks)
    list(JOIN leaks "\n  " listing)
    message(SEND_ERROR "${object} exposes code of a wide instruction set:\n  ${listing}\n"
                       "Use only functions with internal linkage, and constexpr tables.")
  endif()
endforeach()
