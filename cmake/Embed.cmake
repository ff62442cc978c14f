# Embeds the kernels and the built-in models as text, and compiles each model as scalar C.
# Sets embedded_sources.
set(builtin_problems lqg tiger vdp-tag lander classic-tiger light-dark light-dark-10 rock-sample lqg-8)
set(kernel_files
    shared/functions.h shared/jobs.h basics/lanes.h basics/polynomials.h basics/maths.h
    calls/coordinates.h calls/tables.h calls/matvec.h basics/hash.h basics/random.h basics/team.h
    basics/search_noise.h calls/guard.h calls/step.h calls/legal.cl calls/call.cl
    filters/propagate.cl filters/reveal.cl filters/weight.cl filters/jitter.h filters/resample.cl
    filters/small_set.h filters/condition.cl searches/rollout.cl searches/belief_rollout.cl
    searches/reward.cl searches/sparse.cl searches/pooled.cl searches/expand.cl searches/plan_draw.h
    searches/score.cl searches/forecast.cl searches/appraise.cl calls/probe.cl calls/repeat.cl
    entry.cl)

# Appends to `arrays` a C string with the contents of some files.
function(vpw_embed declaration)
    set(bytes "")
    foreach(file ${ARGN})
        file(READ ${file} hex HEX)
        string(APPEND bytes "${hex}")
    endforeach()
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
    set(arrays "${arrays}${declaration}[] = {${bytes}0};\n" PARENT_SCOPE)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
endfunction()

file(GLOB parser_sources CONFIGURE_DEPENDS ${host}/model/parse*.c)
add_executable(vpw_write_prelude ${host}/engine/native/write_prelude.c ${parser_sources}
               ${host}/model/model.c ${host}/model/prelude.c ${host}/core/field.c
               $<TARGET_OBJECTS:vpw_support>)
target_include_directories(vpw_write_prelude PRIVATE ${private_includes})
target_link_libraries(vpw_write_prelude PRIVATE m ${iconv_library})

list(TRANSFORM kernel_files PREPEND ${PROJECT_SOURCE_DIR}/kernels/ OUTPUT_VARIABLE kernel_paths)
file(CONFIGURE OUTPUT ${generated}/kernel_files.txt CONTENT "${kernel_paths}") # for other compilers
list(TRANSFORM kernel_files REPLACE "(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE kernel_includes)
string(JOIN "" kernel_includes ${kernel_includes})

# A model's functions have fixed signatures, whichever arguments they use.
set(native_options -Wno-unused-parameter)
if(VPW_SANITIZE)
    list(APPEND native_options -g1) # full debugging information on the inlined kernels takes minutes
endif()
if(CMAKE_C_FLAGS MATCHES fuzzer)
    list(APPEND native_options -O0 -fno-sanitize=all) # no fuzzer runs a kernel
endif()

set(arrays "")
set(rows "")
set(embedded_sources ${generated}/embedded.c)
vpw_embed("const unsigned char kernel_source" ${kernel_paths})
vpw_embed("const unsigned char canary_source" ${host}/engine/canary.cl)
vpw_embed("const unsigned char drift_source" ${host}/verify/drift.cl)
foreach(problem ${builtin_problems})
    string(MAKE_C_IDENTIFIER ${problem} id)
    set(model ${PROJECT_SOURCE_DIR}/problems/${problem}.cl)
    vpw_embed("static const unsigned char ${id}_source" ${model})
    string(APPEND arrays "extern NativeKernel *const ${id}_kernels[];\n")
    string(APPEND rows "{\"${problem}\", ${id}_source, ${id}_kernels}, ")

    add_custom_command(OUTPUT ${generated}/${id}_prelude.h
                       COMMAND vpw_write_prelude ${model} ${generated}/${id}_prelude.h
                       DEPENDS vpw_write_prelude ${model} VERBATIM)
    configure_file(${host}/engine/native/model.c.in ${generated}/${id}_native.c @ONLY)
    set_source_files_properties(${generated}/${id}_native.c PROPERTIES COMPILE_OPTIONS "${native_options}")
    list(APPEND embedded_sources ${generated}/${id}_native.c ${generated}/${id}_prelude.h)
endforeach()
file(CONFIGURE OUTPUT ${generated}/embedded.c @ONLY CONTENT
     "#include \"engine/embedded.h\"\n@arrays@const BuiltinModel builtin_models[] = {@rows@{0}};\n")
