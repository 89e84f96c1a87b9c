plantveil_layer(documents files model)
target_link_libraries(plantveil_documents
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::sodium ${CMAKE_DL_LIBS})

# matio is loaded on first use, by the name of the library that goes with its header.
list(GET matio_LINK_LIBRARIES 0 matio_library)
execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${matio_library}
                OUTPUT_VARIABLE matio_headers COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "libmatio[.]so[.0-9]*\n" matio_soname "${matio_headers}")
string(STRIP "${matio_soname}" matio_soname)
target_compile_definitions(plantveil_documents PRIVATE PLANTVEIL_MATIO_SONAME="${matio_soname}")
target_include_directories(plantveil_documents SYSTEM PRIVATE ${matio_INCLUDE_DIRS})
