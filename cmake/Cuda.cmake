# The CUDA module. Nothing links to it: the library opens it when a driver is present.
include(CheckLanguage)
if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
  unset(CMAKE_CUDA_COMPILER CACHE) # look again: the toolkit may have been installed since
  find_program(FIBERSNAP_NVCC nvcc PATHS /usr/local/cuda/bin)
  if(FIBERSNAP_NVCC)
    set(ENV{CUDACXX} ${FIBERSNAP_NVCC})
    check_language(CUDA)
    unset(ENV{CUDACXX})
  endif()
else()
  check_language(CUDA)
endif()

if(CMAKE_CUDA_COMPILER)
  set(given_architectures "${CMAKE_CUDA_ARCHITECTURES}$ENV{CUDAARCHS}")
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE known)
  if(NOT given_architectures)
    # `native` would fail where there is no GPU. The newest also goes in as PTX, for later cards.
    set(architectures)
    foreach(number 75 80 86 89 90 100 120)
      if(known MATCHES "sm_${number}\n")
        list(APPEND architectures ${number}-real)
        set(newest ${number})
      endif()
    endforeach()
    set(CMAKE_CUDA_ARCHITECTURES ${architectures} ${newest}-virtual CACHE STRING "CUDA architectures")
  endif()
  enable_language(CUDA)
  find_package(CUDAToolkit 12 QUIET)
endif()

if(NOT TARGET CUDA::cusolver OR NOT TARGET CUDA::cublas)
  if(NOT FIBERSNAP_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "FIBERSNAP_CUDA is on, but CUDA 12 or later with cuSOLVER was not found")
  endif()
  message(STATUS "No CUDA 12 or later with cuSOLVER: building without the CUDA back end")
  return()
endif()

file(GLOB cuda_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
add_library(fibersnap_cuda MODULE ${cuda_sources})
target_include_directories(fibersnap_cuda PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(fibersnap_cuda PRIVATE CUDA::cusolver CUDA::cublas)
target_compile_options(fibersnap_cuda PRIVATE -Xcompiler=-Wall,-Wextra --threads=2
  "$<$<BOOL:${FIBERSNAP_WERROR}>:-Werror=all-warnings>")
target_link_options(fibersnap_cuda PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(fibersnap_cuda PROPERTIES OUTPUT_NAME ${cuda_module} CUDA_STANDARD 17
  CUDA_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
# For the tests, since each architecture takes long to compile. It is not cached, so that a
# later build in the same folder has them all again.
if(DEFINED ENV{FSNAP_OLDEST_GPU_ONLY})
  set_target_properties(fibersnap_cuda PROPERTIES CUDA_ARCHITECTURES 75)
endif()
