plantveil_layer(modules)
target_link_libraries(plantveil_modules PRIVATE ${CMAKE_DL_LIBS})
target_compile_definitions(plantveil_modules PRIVATE
  PLANTVEIL_LIB_FROM_BIN="${lib_from_bin}" PLANTVEIL_MODULE_FOLDER="${module_folder}")
