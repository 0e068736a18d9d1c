# Windows resolves no symbols at load time: Node-API needs an import library for node.exe.
set(node_library ${CMAKE_BINARY_DIR}/node.lib)
if(MSVC)
  set(make_library ${CMAKE_AR} /def:${NODE_API_DEF} /out:${node_library} /machine:x64)
else()
  set(make_library ${CMAKE_DLLTOOL} -d ${NODE_API_DEF} -D node.exe -l ${node_library})
  target_link_options(surewrite PRIVATE -static -s)
endif()
execute_process(COMMAND ${make_library} COMMAND_ERROR_IS_FATAL ANY)

target_compile_definitions(surewrite PRIVATE WIN32_LEAN_AND_MEAN NOMINMAX _WIN32_WINNT=0x0A00)
target_link_libraries(surewrite PRIVATE ${node_library} rstrtmgr)
