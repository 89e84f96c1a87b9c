# The libraries that plantveil is built on. All missing ones are named in one message.
# ./dev reads the Debian names from the plantveil_needs lines.

# plantveil_needs(DEBIAN_PACKAGE KIND ARGUMENTS...), where KIND says how to look for it:
#   PACKAGE <find_package arguments> | MODULE <target name> <pkg-config module>
#   | LIBRARY <name> <library> | FILE <name> <path>
macro(plantveil_needs debian kind name)
  if("${kind}" STREQUAL "PACKAGE")
    find_package(${name} ${ARGN} QUIET)
  elseif("${kind}" STREQUAL "MODULE")
    if(PkgConfig_FOUND)
      pkg_check_modules(${name} QUIET IMPORTED_TARGET ${ARGN})
    endif()
  elseif("${kind}" STREQUAL "LIBRARY")
    find_library(${name}_LIBRARY ${ARGN})
    set(${name}_FOUND ${${name}_LIBRARY})
  else()
    find_file(${name}_FILE ${ARGN} PATH_SUFFIXES share)
    set(${name}_FOUND ${${name}_FILE})
  endif()
  if(NOT ${name}_FOUND)
    list(APPEND missing_packages ${debian})
  endif()
endmacro()

set(missing_packages)
find_package(Threads REQUIRED)
plantveil_needs(pkg-config PACKAGE PkgConfig)
plantveil_needs(libeigen3-dev PACKAGE Eigen3 3.4 NO_MODULE)
plantveil_needs(libopenblas-dev MODULE openblas openblas)
plantveil_needs(liblapacke-dev MODULE lapacke lapacke)
plantveil_needs(libboost-dev PACKAGE Boost 1.74)
plantveil_needs(libsodium-dev MODULE sodium libsodium)
plantveil_needs(libfmt-dev PACKAGE fmt)
plantveil_needs(libcli11-dev PACKAGE CLI11)
plantveil_needs(nlohmann-json3-dev PACKAGE nlohmann_json)
plantveil_needs(libmatio-dev MODULE matio matio)
plantveil_needs(libhdf5-dev MODULE hdf5 hdf5)
plantveil_needs(libmosquitto-dev MODULE mosquitto libmosquitto)
plantveil_needs(prometheus-cpp-dev MODULE prometheus prometheus-cpp-core)
plantveil_needs(libcivetweb-dev LIBRARY civetweb civetweb)
plantveil_needs(libjs-chart.js FILE chart_js javascript/chart.js/chart.min.js)

if(missing_packages)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR "plantveil needs system packages that are not installed. "
                      "On Debian or Ubuntu, run:\n  sudo apt install ${missing_packages}\n")
endif()
