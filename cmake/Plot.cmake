# vpw-plot, as one executable zip of the Python package's plot folder. Building it needs no Python.
set(plot_folder ${PROJECT_SOURCE_DIR}/python/vpw/plot)
set(plot_stage ${generated}/vpw-plot)
file(GLOB plot_sources CONFIGURE_DEPENDS ${plot_folder}/*.py ${plot_folder}/*.html)
file(CONFIGURE OUTPUT ${plot_stage}/__main__.py CONTENT "from plot.command import main\nmain()\n")
file(CONFIGURE OUTPUT ${plot_stage}/interpreter CONTENT "#!/usr/bin/python3\n")
add_custom_command(
    OUTPUT ${PROJECT_BINARY_DIR}/vpw-plot
    COMMAND ${CMAKE_COMMAND} -E make_directory plot
    COMMAND ${CMAKE_COMMAND} -E copy ${plot_sources} plot
    COMMAND ${CMAKE_COMMAND} -E tar cf code.zip --format=zip __main__.py plot
    COMMAND ${CMAKE_COMMAND} -E cat interpreter code.zip >${PROJECT_BINARY_DIR}/vpw-plot
    COMMAND chmod +x ${PROJECT_BINARY_DIR}/vpw-plot
    DEPENDS ${plot_sources}
    WORKING_DIRECTORY ${plot_stage})
add_custom_target(vpw_plot DEPENDS ${PROJECT_BINARY_DIR}/vpw-plot)
add_dependencies(vpw vpw_plot)
