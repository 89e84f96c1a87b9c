# The two libraries that other projects link. They are shared, and export only the public
# API, so that a user's copies of Eigen's templates, built with other flags, never replace theirs.

set(library_layers ${folders})
list(FILTER library_layers EXCLUDE REGEX "^(live/|cli|options)")
list(TRANSFORM library_layers REPLACE "^(.*/)?([a-z_]+)$" "plantveil_\\2")
# A linker keeps a library that even dropped code names, and these name zlib, expat and cctz.
set(runtime_layers ${library_layers})
list(FILTER runtime_layers EXCLUDE REGEX "_(unpack|cells|tables)$")

# The linker keeps only the code that the names in cmake/NAME.map lead to.
function(plantveil_shared_library target name file_name)
  add_library(${target} SHARED)
  add_library(plantveil::${name} ALIAS ${target})
  foreach(layer IN LISTS ARGN)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${layer}>)
  endforeach()
  set(exports ${PROJECT_SOURCE_DIR}/cmake/${name}.map)
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name} OUTPUT_NAME ${file_name} LINKER_LANGUAGE CXX LINK_DEPENDS ${exports}
    LIBRARY_OUTPUT_DIRECTORY ${built_libraries}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  target_link_options(${target} PRIVATE
    LINKER:--version-script=${exports},--gc-sections,--as-needed,-Bsymbolic-functions)
  target_link_libraries(${target} PUBLIC Eigen3::Eigen PRIVATE ${ARGN})
  target_compile_features(${target} INTERFACE cxx_std_20)
  target_compile_definitions(${target} INTERFACE ${eigen_alignment})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endfunction()

plantveil_shared_library(plantveil_library plantveil plantveil ${library_layers})
plantveil_shared_library(plantveil_runtime runtime plantveil-runtime ${runtime_layers})
