# libvpw, as vpw::vpw (shared) and vpw::vpw_static.
find_package(OpenCL)
if(NOT OpenCL_FOUND)
    message(FATAL_ERROR "vpw needs the OpenCL loader and headers (Debian: ocl-icd-opencl-dev)")
endif()
find_package(Threads REQUIRED)
set(iconv_library $<$<PLATFORM_ID:Darwin>:iconv>) # elsewhere it is in the C library
if(VPW_NLOPT)
    find_path(VPW_NLOPT_INCLUDE nlopt.h)
    find_library(VPW_NLOPT_LIBRARY nlopt)
endif()
if(VPW_MAPS)
    find_path(VPW_PNG_INCLUDE png.h)
    find_library(VPW_PNG_LIBRARY png)
    find_path(VPW_YAML_INCLUDE yaml.h)
    find_library(VPW_YAML_LIBRARY yaml)
endif()

set(host ${PROJECT_SOURCE_DIR}/host)
set(generated ${PROJECT_BINARY_DIR}/generated)
set(private_includes ${host} ${host}/include ${PROJECT_SOURCE_DIR}/kernels)

# Text, files and error messages. The library and the command each get a copy of their own.
file(GLOB support_sources CONFIGURE_DEPENDS ${host}/support/*.c)
add_library(vpw_support OBJECT ${support_sources})
target_include_directories(vpw_support PRIVATE ${private_includes})

include(${CMAKE_CURRENT_LIST_DIR}/Embed.cmake)

file(GLOB library_sources CONFIGURE_DEPENDS ${host}/core/*.c ${host}/model/*.c ${host}/engine/*.c
     ${host}/engine/opencl/*.c ${host}/engine/native/native.c ${host}/check/*.c ${host}/belief/*.c ${host}/search/*.c
     ${host}/solvers/*.c ${host}/solvers/*/*.c ${host}/planner/*.c ${host}/verify/*.c)
add_library(vpw_objects OBJECT ${embedded_sources})
set(library_dependencies OpenCL::OpenCL Threads::Threads m ${iconv_library} ${CMAKE_DL_LIBS})
if(VPW_NLOPT AND VPW_NLOPT_INCLUDE AND VPW_NLOPT_LIBRARY)
    set(has_nlopt TRUE)
    list(REMOVE_ITEM library_sources ${host}/solvers/bomcp/local_search_absent.c)
    list(APPEND library_dependencies ${VPW_NLOPT_LIBRARY})
    target_include_directories(vpw_objects SYSTEM PRIVATE ${VPW_NLOPT_INCLUDE})
else()
    message(STATUS "vpw: building without NLopt, so without bomcp")
    list(REMOVE_ITEM library_sources ${host}/solvers/bomcp/local_search.c)
endif()
if(VPW_MAPS AND VPW_PNG_INCLUDE AND VPW_PNG_LIBRARY AND VPW_YAML_INCLUDE AND VPW_YAML_LIBRARY)
    set(map_flags "-lpng -lyaml")
    list(REMOVE_ITEM library_sources ${host}/engine/map_files_absent.c)
    list(APPEND library_dependencies ${VPW_PNG_LIBRARY} ${VPW_YAML_LIBRARY})
    target_include_directories(vpw_objects SYSTEM PRIVATE ${VPW_PNG_INCLUDE} ${VPW_YAML_INCLUDE})
else()
    message(STATUS "vpw: building without libpng and libyaml, so without PNG and ROS maps")
    list(REMOVE_ITEM library_sources ${host}/engine/map_files.c)
endif()
target_sources(vpw_objects PRIVATE ${library_sources})
target_include_directories(vpw_objects PRIVATE ${private_includes})
target_compile_definitions(vpw_objects PRIVATE VPW_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(vpw_objects PRIVATE ${library_dependencies})
set(library_objects $<TARGET_OBJECTS:vpw_objects> $<TARGET_OBJECTS:vpw_support>)

add_library(vpw_shared SHARED ${library_objects})
set_target_properties(vpw_shared PROPERTIES EXPORT_NAME vpw VERSION ${PROJECT_VERSION} SOVERSION 0)

# An archive ignores visibility, so the objects are joined and their internal names made local.
# Apple's linker does the second as it joins them.
if(NOT APPLE)
    set(localize COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${generated}/vpw.o)
endif()
add_custom_command(
    OUTPUT ${generated}/vpw.o
    COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -o ${generated}/vpw.o ${library_objects}
    ${localize}
    DEPENDS vpw_objects vpw_support ${library_objects}
    COMMAND_EXPAND_LISTS VERBATIM)
add_library(vpw_static STATIC ${generated}/vpw.o)

foreach(library vpw_shared vpw_static)
    set_target_properties(${library} PROPERTIES OUTPUT_NAME vpw LINKER_LANGUAGE C)
    target_link_libraries(${library} PRIVATE ${library_dependencies})
    target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${host}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(vpw::vpw ALIAS vpw_shared)
add_library(vpw::vpw_static ALIAS vpw_static)
