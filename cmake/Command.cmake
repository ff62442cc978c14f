# The vpw command. It links the static library, so it can reach nothing but the public API.
if(PKG_CONFIG_FOUND)
    pkg_check_modules(VPW_COMMAND_LIBRARIES IMPORTED_TARGET jansson>=2.13 inih)
endif()
if(NOT VPW_COMMAND_LIBRARIES_FOUND)
    message(FATAL_ERROR "The vpw command needs pkg-config, Jansson and inih (Debian: pkg-config "
                        "libjansson-dev libinih-dev). Pass -DVPW_COMMAND=OFF for the library alone.")
endif()
if(VPW_MPI)
    find_package(MPI QUIET COMPONENTS C)
endif()

file(GLOB command_sources CONFIGURE_DEPENDS ${host}/cli/*.c ${host}/experiment/*.c)
list(REMOVE_ITEM command_sources ${host}/cli/main.c)
add_library(vpw_commands STATIC)
if(VPW_MPI AND MPI_C_FOUND)
    set(has_mpi TRUE)
    list(REMOVE_ITEM command_sources ${host}/experiment/transport_absent.c)
    target_link_libraries(vpw_commands PRIVATE MPI::MPI_C)
else()
    message(STATUS "vpw: building without MPI")
    list(REMOVE_ITEM command_sources ${host}/experiment/transport_mpi.c)
endif()
target_sources(vpw_commands PRIVATE ${command_sources})
target_include_directories(vpw_commands PUBLIC ${host} ${host}/include)
target_link_libraries(vpw_commands PUBLIC PkgConfig::VPW_COMMAND_LIBRARIES m)

add_executable(vpw ${host}/cli/main.c $<TARGET_OBJECTS:vpw_support>)
target_link_libraries(vpw PRIVATE vpw_commands vpw_static)

add_executable(vpw_write_reference ${host}/cli/reference/write_reference.c $<TARGET_OBJECTS:vpw_support>)
target_link_libraries(vpw_write_reference PRIVATE vpw_commands vpw_static)
add_custom_command(TARGET vpw_write_reference POST_BUILD
                   COMMAND vpw_write_reference man >${generated}/vpw.1
                   COMMAND vpw_write_reference bash >${generated}/vpw.bash)
add_dependencies(vpw vpw_write_reference)
