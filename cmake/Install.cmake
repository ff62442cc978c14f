# cmake --install, and the .deb that CPack makes of it.
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/vpw)

install(TARGETS vpw_shared vpw_static EXPORT vpwTargets)
install(DIRECTORY ${host}/include/vpw TYPE INCLUDE)
install(EXPORT vpwTargets NAMESPACE vpw:: DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/vpwConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/vpwConfig.cmake ${generated}/vpwConfigVersion.cmake DESTINATION ${package_folder})

# The .pc file finds the prefix from its own place, so `cmake --install --prefix` keeps it right.
file(RELATIVE_PATH to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
if(has_nlopt)
    set(nlopt_flag -lnlopt)
endif()
configure_file(cmake/vpw.pc.in ${generated}/vpw.pc @ONLY)
install(FILES ${generated}/vpw.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(VPW_COMMAND)
    install(TARGETS vpw)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/vpw-plot TYPE BIN)
    install(FILES ${generated}/vpw.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
    install(FILES ${generated}/vpw.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
            RENAME vpw)
endif()
install(DIRECTORY examples problems DESTINATION ${CMAKE_INSTALL_DATADIR}/vpw)
install(DIRECTORY docs TYPE DOC PATTERN *.py EXCLUDE)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The vpw maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "pocl-opencl-icd | opencl-icd, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ocl-icd-opencl-dev, libnlopt-dev, libpng-dev, libyaml-dev") # for the static library
include(CPack)
