pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(test_support STATIC support/support.c support/bundle.c support/parity.c)
target_compile_definitions(test_support PUBLIC FSNAP_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC fibersnap_internal PkgConfig::CMOCKA)

# Tests run side by side on one thread each, unless they ask for more. Those labelled `sanitize`
# are quick enough to run again under the sanitizers.
function(register name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "COST" "COMMAND;LABELS;ENVIRONMENT")
  add_test(NAME ${name} COMMAND ${test_COMMAND})
  set_tests_properties(${name} PROPERTIES LABELS "${test_LABELS}" COST "${test_COST}" TIMEOUT 1500
    SKIP_RETURN_CODE 77 ENVIRONMENT "OMP_NUM_THREADS=1;OPENBLAS_NUM_THREADS=1;${test_ENVIRONMENT}")
endfunction()

function(add_program name source)
  add_executable(test_${name} ${source})
  target_link_libraries(test_${name} PRIVATE test_support ${ARGN})
  # Beside the CUDA module, which the library looks for in its own folder.
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

function(add_suite name)
  add_program(${name} test_${name}.c)
  register(${name} COMMAND test_${name} ${ARGN})
endfunction()

add_suite(pairs COST 10 LABELS sanitize)
add_suite(beam COST 5 LABELS sanitize)
add_suite(reader COST 5 LABELS sanitize)
add_suite(graded COST 30)
add_suite(statics COST 60)
add_suite(invariance COST 40)
add_suite(dynamics COST 60)
add_suite(contact COST 40)
add_suite(paper_dynamics COST 200)

add_program(cuda test_cuda.c)
register(cuda_device COMMAND test_cuda COST 1 LABELS gpu)
include(emulator/Emulator.cmake)
#MORE
