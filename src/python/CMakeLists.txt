find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python module needs Python 3.11 or newer, with its headers. "
                      "On Debian or Ubuntu, run:\n  sudo apt install python3-dev\n")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# All that depends on Python's version is in the package nanobind-backend, so one build serves all.
nanobind_add_module(_core NB_SUPPRESS_WARNINGS
  BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.11 ${sources})
plantveil_configure(_core)
target_compile_definitions(_core PRIVATE PLANTVEIL_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE plantveil_options plantveil_report plantveil_tables)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL,--as-needed)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION plantveil)
  install(PROGRAMS launcher.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME plantveil)
else()
  # A package that the tests import from build/python, with links to the sources.
  set(package ${PROJECT_BINARY_DIR}/python/plantveil)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(CREATE_LINK ${built_libraries}/${module_folder} ${package}/${module_folder} SYMBOLIC)
  file(GLOB files CONFIGURE_DEPENDS plantveil/*.py*)
  foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
