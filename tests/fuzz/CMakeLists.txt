# Short seeded runs. For a long one, start the program with a corpus folder and no -runs.
set(seeds_case ${PROJECT_SOURCE_DIR}/cases)
set(seeds_checkpoint ${PROJECT_SOURCE_DIR}/tests/data/format-1/static)
# The readers are what is fuzzed, and the kernels are slow to instrument and to run so.
if(FIBERSNAP_SANITIZE MATCHES "fuzzer")
  file(GLOB tile_kernels ${PROJECT_SOURCE_DIR}/kernels/simd/*.c ${PROJECT_SOURCE_DIR}/kernels/scalar/*.c)
  set_source_files_properties(${tile_kernels}
    DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O0")
  set_source_files_properties(${PROJECT_SOURCE_DIR}/kernels/fit.c ${PROJECT_SOURCE_DIR}/kernels/laws/setup.c
    ${PROJECT_SOURCE_DIR}/kernels/laws/matter.c
    DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O2")
endif()
set(runs_case 10000)
set(runs_checkpoint 3000)
foreach(reader case checkpoint)
  add_executable(fuzz_${reader} EXCLUDE_FROM_ALL fuzz_${reader}.c)
  target_compile_definitions(fuzz_${reader} PRIVATE FSNAP_SOURCE="${PROJECT_SOURCE_DIR}")
  target_link_libraries(fuzz_${reader} PRIVATE fibersnap_internal)
  target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
  if(NOT FIBERSNAP_SANITIZE MATCHES "fuzzer")
    continue()
  endif()
  # libFuzzer writes what it finds to the first folder.
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${reader})
  register(fuzz_${reader} LABELS fuzz COMMAND fuzz_${reader} -seed=1 -runs=${runs_${reader}}
    -timeout=20 -dict=${CMAKE_CURRENT_SOURCE_DIR}/case.dict ${reader} ${seeds_${reader}})
endforeach()
