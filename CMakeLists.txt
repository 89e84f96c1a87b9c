cmake_minimum_required(VERSION 3.25)
project(plantveil VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Hide a private signal in plant data while a remote fault detector keeps working")

option(PLANTVEIL_TESTS "Build the tests" OFF)
option(PLANTVEIL_BENCHMARKS "Build the benchmarks" OFF)
option(PLANTVEIL_FUZZ "Build the fuzzers (needs Clang)" OFF)
option(PLANTVEIL_PYTHON "Build the Python module (needs nanobind)" OFF)
option(PLANTVEIL_THREAD_SANITIZER "Check the code that runs in threads for races" OFF)
# Parsing Eigen takes most of a file's compile time, so each target is compiled as one source.
option(CMAKE_UNITY_BUILD "Compile each target as one source" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layers.cmake)

# From the bottom up: a layer includes only layers of earlier rows.
set(layers
    numeric
    model
    mask detect
    design identify
    assess
    io
    report live
    cli)
foreach(layer IN LISTS layers)
  add_subdirectory(src/${layer})
endforeach()

include(cmake/Libraries.cmake)
include(cmake/Install.cmake)

if(PLANTVEIL_PYTHON)
  add_subdirectory(src/python)
endif()
if(PLANTVEIL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PLANTVEIL_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(PLANTVEIL_FUZZ)
  add_subdirectory(fuzz)
endif()
