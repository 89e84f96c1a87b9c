# What `cmake --install`, the wheel and the Debian package hold.

if(SKBUILD)
  # The way from a Python package to its prefix differs between installations. So the program lies
  # in the package, where it shares the modules and the libraries, and a launcher starts it.
  set(bin_folder plantveil/bin)
  set(lib_folder plantveil)
  set(share_folder ${SKBUILD_DATA_DIR}/share)
else()
  set(bin_folder ${CMAKE_INSTALL_BINDIR})
  set(lib_folder ${CMAKE_INSTALL_LIBDIR})
  set(share_folder ${CMAKE_INSTALL_DATAROOTDIR})
endif()

set(manual ${PROJECT_BINARY_DIR}/share/plantveil.1)
add_custom_command(OUTPUT ${manual}.gz DEPENDS plantveil_manual plantveil
  COMMAND gzip --best --no-name --keep --force ${manual})
add_custom_target(plantveil_packed_manual ALL DEPENDS ${manual}.gz)

install(TARGETS plantveil DESTINATION ${bin_folder})
install(TARGETS plantveil_matlab_module plantveil_mqtt_module
  DESTINATION ${lib_folder}/${module_folder})
install(FILES ${manual}.gz DESTINATION ${share_folder}/man/man1)
install(FILES ${PROJECT_BINARY_DIR}/share/plantveil.bash
  DESTINATION ${share_folder}/bash-completion/completions RENAME plantveil)
install(DIRECTORY examples DESTINATION ${share_folder}/plantveil)
if(SKBUILD)
  return()
endif()

install(DIRECTORY deploy DESTINATION ${share_folder}/plantveil USE_SOURCE_PERMISSIONS)
install(FILES README.md CHANGELOG.md DESTINATION ${share_folder}/doc/plantveil)
install(DIRECTORY docs DESTINATION ${share_folder}/doc/plantveil)
# The licence notices, which `./dev package` writes.
install(FILES ${PROJECT_BINARY_DIR}/share/copyright DESTINATION ${share_folder}/doc/plantveil
  OPTIONAL)

# The CMake package.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/plantveil)
install(TARGETS plantveil_library plantveil_runtime EXPORT plantveilTargets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/plantveil TYPE INCLUDE)
install(EXPORT plantveilTargets NAMESPACE plantveil:: DESTINATION ${package_folder})
write_basic_package_version_file(plantveilConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/plantveilConfig.cmake ${PROJECT_BINARY_DIR}/plantveilConfigVersion.cmake
  DESTINATION ${package_folder})

# The Debian package.
if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The plantveil project")
  set(CPACK_PACKAGE_DESCRIPTION [[
plantveil designs correlated Gaussian noise that hides a chosen private signal,
adds it to a plant's sensor and input data, and runs the remote chi-squared
fault detector on the result. This package holds the program, the C++ libraries
and the examples.]])
  set(CPACK_STRIP_FILES ON)
  set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libeigen3-dev, mosquitto")
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  include(CPack)
endif()
