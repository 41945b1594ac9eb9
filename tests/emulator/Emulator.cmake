# The .cu files of the product, compiled as C++ against the emulator. This needs the toolkit's
# headers, and nothing else of it.
find_package(CUDAToolkit 12 QUIET)
find_library(BOOST_CONTEXT boost_context)
find_file(SOLVER_HEADER cusolverDn.h HINTS ${CUDAToolkit_INCLUDE_DIRS})
if(NOT TARGET CUDA::cusolver OR NOT SOLVER_HEADER OR NOT BOOST_CONTEXT)
  register(cuda_emulated COST 1
    COMMAND sh -c "echo 'skipped: needs the CUDA headers and Boost.Context' && exit 77")
  return()
endif()

enable_language(CXX)
file(GLOB device_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
set_source_files_properties(${device_sources} PROPERTIES LANGUAGE CXX)
add_library(emulator STATIC ${device_sources} emulator/grid.cpp emulator/runtime.cpp
  emulator/libraries.cpp)
target_include_directories(emulator SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(emulator PUBLIC FSNAP_EMULATED PRIVATE
  FSNAP_PLATFORM="tests/emulator/platform.cuh")
target_link_libraries(emulator PRIVATE fibersnap_settings PkgConfig::FSNAP_LAPACK ${BOOST_CONTEXT})
# Loops are left rolled here, so GCC cannot see that the stages of a pair come in turn.
target_compile_options(emulator PRIVATE -fno-strict-aliasing
  "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>")
set_target_properties(emulator PROPERTIES CXX_STANDARD 17)

add_program(cuda_emulated test_cuda.c emulator)
register(cuda_emulated COMMAND test_cuda_emulated COST 60)
register(cuda_emulated_reversed COMMAND test_cuda_emulated COST 20 LABELS sanitize
  ENVIRONMENT FSNAP_REVERSED=1 FSNAP_ONLY=*_sums_match_scalar)
add_program(cuda_faults test_cuda_faults.c emulator)
register(cuda_faults COMMAND test_cuda_faults COST 20)

add_executable(bench_launches ${PROJECT_SOURCE_DIR}/bench/launches.c)
target_link_libraries(bench_launches PRIVATE test_support emulator)
set_target_properties(bench_launches PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
