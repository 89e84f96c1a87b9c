# Modules: parts that link a heavy library, and are loaded on first use by src/io/modules.
#
# They lie in one folder, whose name holds the version, so that no other version's are ever loaded.
# A shared library, Python's included, looks for that folder beside itself, and a program looks in
# its prefix's folder of libraries. The build tree is laid out like a prefix.
set(module_folder plantveil-${PROJECT_VERSION})
if(SKBUILD)
  set(lib_from_bin ..)
else()
  file(RELATIVE_PATH lib_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
endif()
cmake_path(SET built_libraries NORMALIZE ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${lib_from_bin})

# plantveil_module(NAME LIBRARY...): NAME.so, from the sources in module/ under the calling folder.
# Whatever links the layer of that name has it built.
function(plantveil_module name)
  set(target plantveil_${name}_module)
  file(GLOB sources CONFIGURE_DEPENDS module/*.cpp)
  add_library(${target} MODULE ${sources})
  plantveil_configure(${target})
  set_target_properties(${target} PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${built_libraries}/${module_folder})
  target_link_libraries(${target} PRIVATE ${ARGN})
  target_link_options(${target} PRIVATE LINKER:--exclude-libs,ALL,--gc-sections,--as-needed)
  add_dependencies(plantveil_${name} ${target})
endfunction()
