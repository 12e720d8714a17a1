# Two components: `library` for C++ users, and `python`, whose prefix is the folder of the Python package.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/rps")
set(bundled_eigen_dir "${CMAKE_INSTALL_INCLUDEDIR}/eigen3")

install(TARGETS rps EXPORT rpsTargets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY cpp/include/rps TYPE INCLUDE)
install(EXPORT rpsTargets NAMESPACE rps:: DESTINATION "${config_dir}")

if(RPS_BUNDLE_EIGEN)
  set(eigen_hint "")
  get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  install(DIRECTORY "${eigen}/Eigen" DESTINATION "${bundled_eigen_dir}")
  # Of the unsupported modules only AutoDiff: some others hold LGPL code.
  install(FILES "${eigen}/unsupported/Eigen/AutoDiff" DESTINATION "${bundled_eigen_dir}/unsupported/Eigen")
  install(DIRECTORY "${eigen}/unsupported/Eigen/src/AutoDiff"
          DESTINATION "${bundled_eigen_dir}/unsupported/Eigen/src")
  install(DIRECTORY licenses/ DESTINATION "${bundled_eigen_dir}/licenses")
else()
  set(eigen_hint "${Eigen3_DIR}")
endif()

string(REGEX MATCH "^[0-9]+\\.[0-9]+" eigen_series "${Eigen3_VERSION}")
configure_package_config_file(cmake/rpsConfig.cmake.in package/rpsConfig.cmake
                              INSTALL_DESTINATION "${config_dir}" PATH_VARS bundled_eigen_dir)
write_basic_package_version_file(package/rpsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY "${PROJECT_BINARY_DIR}/package/" DESTINATION "${config_dir}")

if(RPS_BUILD_PYTHON)
  install(TARGETS _core LIBRARY DESTINATION . COMPONENT python)
endif()
