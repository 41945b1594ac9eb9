# Builds snap.c against an installed fibersnap or, given -DFIBERSNAP_GIT=<url>, a fetched one.
cmake_minimum_required(VERSION 3.22)
project(snap C)

if(FIBERSNAP_GIT)
  set(FIBERSNAP_TAG main CACHE STRING "The branch, tag or commit to fetch")
  include(FetchContent)
  FetchContent_Declare(fibersnap GIT_REPOSITORY ${FIBERSNAP_GIT} GIT_TAG ${FIBERSNAP_TAG})
  FetchContent_MakeAvailable(fibersnap)
else()
  find_package(fibersnap 0.1 REQUIRED)
endif()

add_executable(snap snap.c)
target_link_libraries(snap PRIVATE fibersnap::fibersnap)
