# Only vpw::vpw_static needs these, so a machine without them can still use vpw::vpw.
find_package(OpenCL QUIET)
find_package(Threads QUIET)
include(${CMAKE_CURRENT_LIST_DIR}/vpwTargets.cmake)
