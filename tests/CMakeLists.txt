pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
find_path(RANDOM123_INCLUDE Random123/threefry.h)
if(NOT CMOCKA_FOUND OR NOT RANDOM123_INCLUDE)
    message(STATUS "vpw: no tests, which need cmocka and Random123 (Debian: libcmocka-dev librandom123-dev)")
    return()
endif()
find_package(Python3 COMPONENTS Interpreter)

# ---- cmocka: each NAME_test.c is a program that can reach the library's insides ----

set(benchmarks ${PROJECT_SOURCE_DIR}/benchmarks)
add_library(test_support STATIC harness.c ${benchmarks}/modelled/device.c
            ${benchmarks}/filters/cases.c ${library_objects})
target_include_directories(test_support PUBLIC ${private_includes} ${benchmarks} .)
target_include_directories(test_support SYSTEM PUBLIC ${RANDOM123_INCLUDE})
target_compile_definitions(test_support PUBLIC SOURCE_FOLDER="${PROJECT_SOURCE_DIR}"
                                               HAS_NLOPT=$<BOOL:${has_nlopt}>)
target_link_libraries(test_support PUBLIC PkgConfig::CMOCKA ${library_dependencies})

add_executable(vpw_modelled ${benchmarks}/modelled/tables.c)
target_link_libraries(vpw_modelled PRIVATE test_support)
add_executable(vpw_filter_cases ${benchmarks}/filters/table.c)
target_link_libraries(vpw_filter_cases PRIVATE test_support)
add_executable(vpw_control_loop ${benchmarks}/control_loop.c)
target_include_directories(vpw_control_loop PRIVATE ${host})
target_link_libraries(vpw_control_loop PRIVATE vpw::vpw)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.c)
foreach(source ${sources})
    get_filename_component(program ${source} NAME_WE)
    string(REPLACE _test.c "" name ${source})
    add_executable(${program} ${source})
    target_link_libraries(${program} PRIVATE vpw_commands test_support)
    add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E env "VPW_TEST_SKIP=* on GPU_SHAPE" $<TARGET_FILE:${program}>)
    file(STRINGS ${source} on_gpu_shape REGEX "ON_ALL|ON_OPENCL_SHAPES|GPU_SHAPE\\),")
    if(on_gpu_shape)
        add_test(NAME ${name}/gpu_shape
                 COMMAND ${CMAKE_COMMAND} -E env "VPW_TEST_FILTER=* on GPU_SHAPE" $<TARGET_FILE:${program}>)
    endif()
endforeach()

# The failure test stands between the library and every function that it has a wrapper for.
file(STRINGS engine/failure_test.c wrappers REGEX "^WRAP")
list(TRANSFORM wrappers REPLACE "^WRAP[A-Z_]*\\(([A-Za-z_]+),.*" "LINKER:--wrap=\\1")
target_link_options(failure_test PRIVATE ${wrappers})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS engine/failure_test.c)

# ---- libFuzzer ----

foreach(parser model belief table results)
    add_executable(fuzz_${parser} EXCLUDE_FROM_ALL fuzz/${parser}.c)
    target_link_libraries(fuzz_${parser} PRIVATE vpw_commands test_support -fsanitize=fuzzer)
endforeach()

# ---- The command, as users run it ----

add_library(faulty_libraries MODULE engine/faulty_libraries.c)
target_include_directories(faulty_libraries PRIVATE ${private_includes})
target_link_libraries(faulty_libraries PRIVATE OpenCL::OpenCL ${CMAKE_DL_LIBS})

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
if(VPW_SANITIZE) # an interpreter cannot load a sanitized library
    list(FILTER scripts EXCLUDE REGEX ^python/)
endif()
foreach(script ${scripts})
    string(REGEX REPLACE "test_(.*)\\.py" "\\1" name ${script})
    add_test(NAME ${name} COMMAND ${Python3_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
                                  ${CMAKE_CURRENT_SOURCE_DIR}/${script})
endforeach()

# ---- Other devices and other machines ----

if(NOT VPW_SANITIZE)
    add_test(NAME engine/oclgrind COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/engine/oclgrind.sh
                                          $<TARGET_FILE:every_kernel_test>)
    foreach(vendor intel amd nvidia)
        add_test(NAME engine/gpu_compilers/${vendor}
                 COMMAND ${Python3_EXECUTABLE} -B ${benchmarks}/gpu_compilers.py --only ${vendor}
                         --build ${PROJECT_BINARY_DIR})
    endforeach()
    add_test(NAME engine/gpu_rusticl COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/engine/rusticl.sh ${PROJECT_BINARY_DIR})
    add_test(NAME packaging/macos COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/macos.sh ${PROJECT_BINARY_DIR})
    add_test(NAME packaging/installed COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/installed.sh
                                              ${PROJECT_BINARY_DIR})
    add_test(NAME packaging/fetched COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/fetched.sh)
    add_test(NAME packaging/pip COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/pip.sh ${Python3_EXECUTABLE})
endif()

get_property(tests DIRECTORY PROPERTY TESTS)
set(environment VPW=$<TARGET_FILE:vpw> VPW_HAS_MPI=$<BOOL:${has_mpi}>
                VPW_FAULTS=$<TARGET_FILE:faulty_libraries> VPW_SANITIZED=$<BOOL:${VPW_SANITIZE}>
                LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp:print_suppressions=0
                # LLVM, inside the driver, frees the alternate signal stack that ASan would manage.
                # The leak check guesses where a loaded library keeps its thread-local storage,
                # and crashes when it guesses wrong.
                ASAN_OPTIONS=use_sigaltstack=0:intercept_tls_get_addr=0)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1800 SKIP_RETURN_CODE 77)
set(python_tests ${tests})
list(FILTER python_tests INCLUDE REGEX ^python/)
set_property(TEST ${python_tests} APPEND PROPERTY ENVIRONMENT LD_LIBRARY_PATH=${PROJECT_BINARY_DIR}
             PYTHONPATH=${PROJECT_SOURCE_DIR}/python:${PROJECT_SOURCE_DIR}/examples/python)

# These go first, so that no core is left alone with one at the end.
set(longest ${tests})
list(FILTER longest INCLUDE REGEX "rusticl|oclgrind|pip|every_kernel|user_model|exact|models|plan$|tracing|verify")
set_tests_properties(${longest} PROPERTIES COST 100)

# What simulates a GPU, a faulty driver or a user's installation is left to `./dev test-slow`.
list(FILTER tests INCLUDE REGEX "gpu_|oclgrind|modelled|failure|drivers|packaging/|released/")
set_tests_properties(${tests} PROPERTIES LABELS slow)
