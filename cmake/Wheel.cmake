# What pip installs: the library and the command inside the Python package, with the libraries that they
# load, so that a wheel needs only an OpenCL driver and what manylinux promises: the runtimes and zlib.
set(bundle vpw/_bundle)
if(APPLE)
    set_target_properties(vpw vpw_shared PROPERTIES INSTALL_RPATH @loader_path)
else()
    set_target_properties(vpw vpw_shared PROPERTIES INSTALL_RPATH $ORIGIN)
endif()
set_property(TARGET vpw_shared PROPERTY VERSION) # a wheel cannot hold links
install(TARGETS vpw vpw_shared RUNTIME DESTINATION ${bundle} LIBRARY DESTINATION ${bundle} NAMELINK_SKIP)
install(CODE "include(\"${CMAKE_CURRENT_LIST_DIR}/Licences.cmake\")
              set(licences \"${SKBUILD_METADATA_DIR}/licenses\")")
install(CODE [[
    file(GET_RUNTIME_DEPENDENCIES EXECUTABLES $<TARGET_FILE:vpw> RESOLVED_DEPENDENCIES_VAR libraries
         PRE_EXCLUDE_REGEXES "^(ld-|lib(c|m|dl|rt|pthread|z|gcc_s|stdc..)\\.so)" "^/usr/lib/.*dylib" "^/System/")
    foreach(library ${libraries})
        cmake_path(GET library FILENAME name)
        file(REAL_PATH ${library} file)
        file(INSTALL ${file} DESTINATION ${CMAKE_INSTALL_PREFIX}/vpw/_bundle RENAME ${name})
        vpw_install_licence(${file} ${name} ${licences})
    endforeach()
]])
