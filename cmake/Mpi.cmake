# The MPI module of batches. The command opens it only under a launcher.

# Debian's openmpi-bin has a compiler wrapper that names headers which only libopenmpi-dev brings,
# and FindMPI stops the configuration at that. So the wrapper has to compile something first.
find_program(wrapper NAMES ${MPI_C_COMPILER} mpicc HINTS ${MPI_HOME} ENV MPI_HOME
  PATH_SUFFIXES bin NO_CACHE)
set(broken 0)
if(wrapper)
  set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/mpi_probe)
  file(WRITE ${probe}.c "#include <mpi.h>\nint main(void) { return MPI_Finalize(); }\n")
  execute_process(COMMAND ${wrapper} ${probe}.c -o ${probe} RESULT_VARIABLE broken
    OUTPUT_QUIET ERROR_QUIET)
endif()
if(broken STREQUAL "0")
  find_package(MPI QUIET COMPONENTS C)
endif()

if(broken STREQUAL "0" AND MPI_C_FOUND)
  add_library(fibersnap_mpi MODULE host/cli/batch/mpi_module.c)
  target_link_libraries(fibersnap_mpi PRIVATE fibersnap_settings MPI::MPI_C)
  set_target_properties(fibersnap_mpi PROPERTIES OUTPUT_NAME ${mpi_module})
elseif(FIBERSNAP_MPI STREQUAL "AUTO")
  message(STATUS "No complete MPI (libopenmpi-dev): batches will run on one machine")
else()
  message(FATAL_ERROR "FIBERSNAP_MPI is on, but no complete MPI was found: install libopenmpi-dev")
endif()
