find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python module needs Python 3.11 or newer, with its headers. "
                      "On Debian or Ubuntu, run:\n  sudo apt install python3-dev\n")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${sources})
plantveil_configure(_core)
target_compile_definitions(_core PRIVATE PLANTVEIL_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE plantveil_options plantveil_report plantveil_tables)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL,--as-needed)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION plantveil)
  # A copy of its own, since the way from a package to its prefix differs between installations.
  install(TARGETS plantveil_matlab_module DESTINATION plantveil/${module_folder})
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
