# fibersnap_embed(<variable> <file>...) makes C sources in which a file name.ext is the string
# embedded_name_ext. Run as a script, this file writes one of them.
if(CMAKE_SCRIPT_MODE_FILE)
  file(READ ${input} bytes HEX)
  string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${bytes}")
  file(WRITE ${output} "const char embedded_${symbol}[] = {${bytes}0};\n")
  return()
endif()

function(fibersnap_embed variable)
  set(outputs)
  foreach(input ${ARGN})
    cmake_path(GET input FILENAME name)
    string(MAKE_C_IDENTIFIER ${name} symbol)
    set(output ${PROJECT_BINARY_DIR}/embedded/${symbol}.c)
    add_custom_command(OUTPUT ${output} DEPENDS ${input} VERBATIM
      COMMAND ${CMAKE_COMMAND} -Dinput=${input} -Doutput=${output} -Dsymbol=${symbol}
              -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
    list(APPEND outputs ${output})
  endforeach()
  set(${variable} ${outputs} PARENT_SCOPE)
endfunction()
