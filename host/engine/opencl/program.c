// Compiles the kernels together with a model, a few at a time as they are needed.
#include <string.h>
#include <sys/mman.h>

#include "engine/cache.h"
#include "engine/opencl/common.h"

// A bare 1.0 in a model must not be a double, which some GPUs lack. Weights can be minus infinity,
// and faults are found by their NaNs, so the finite-maths options are out.
#define BUILD_OPTIONS "-cl-std=CL1.2 -w -cl-single-precision-constant -cl-denorms-are-zero"

// Drivers' compilers abort when they run out of memory, so this much is made sure of first.
enum { COMPILER_BYTES = 256 << 20 };

// Clang expects as much as a main thread has.
enum { COMPILER_STACK_BYTES = 8 << 20 };

#define KERNEL_PROGRAM(name, program) KERNEL_##program,

struct OpenclProgram {
    OpenclDevice *device;
    const Model *model;
    Shape shape;
    KernelId program_of[KERNEL_COUNT];
    pthread_mutex_t lock;
    cl_program built[KERNEL_COUNT]; // by the first kernel in each
};

// ---- The source ----

// Makes the compiler's messages point at the user's own file and line. The path is escaped, so
// that no character in it can end the string or the line.
static void write_line_marker(const char *path, Text *text)
{
    text_add(text, "\n#line 1 \"");
    for (const unsigned char *c = (const unsigned char *)path; *c && text->length + 16 < text->size;
         ++c) {
        if (*c < ' ' || *c > '~' || strchr("\"\\?", *c))
            text_add(text, "\\%03o", *c);
        else
            text_add(text, "%c", *c);
    }
    text_add(text, "\"\n");
}

static size_t most_source_bytes(const Model *model)
{
    return 2 * MODEL_PRELUDE_BYTES + strlen((const char *)kernel_source) + strlen(model->source);
}

static void write_source(const OpenclProgram *program, KernelId first, Text *text)
{
    const Shape *shape = &program->shape;
    text_add(text,
             "#define VPW_LANES %zu\n#define VPW_TEAMS %d\n#define VPW_FAST_MATHS %d\n"
             "#define VPW_CONSTANT_PARAMS %d\n#define VPW_BUILT_KERNELS(X)",
             shape->lanes, shape->teams, shape->fast_maths, shape->constant_params);
    for (KernelId id = 0; id < KERNEL_COUNT; ++id)
        if (program->program_of[id] == first)
            text_add(text, " X(%s, )", kernel_name(id));
    text_add(text, "\n");
    model_write_prelude(program->model, text);

    // A helper that is not inlined would pass its vectors through memory.
    const bool wide = shape->lanes > 1;
    char marker[2048];
    Text marker_text = text_in(marker, sizeof marker);
    write_line_marker(program->model->path, &marker_text);
    text_add(
        text, "%s%s%s%s\n\n%s", (const char *)kernel_source,
        wide ? "#pragma clang attribute push(__attribute__((always_inline)), apply_to = function)"
             : "",
        marker, program->model->source, wide ? "#pragma clang attribute pop\n" : "");
}

// ---- Building ----

static bool rejects_every_program(const OpenclDevice *device)
{
    const char *source = "__kernel void nothing(void) {}";
    cl_program empty = clCreateProgramWithSource(device->context, 1, &source, NULL, NULL);
    if (!empty)
        return false;
    const cl_int code = clBuildProgram(empty, 1, &device->id, BUILD_OPTIONS, NULL, NULL);
    clReleaseProgram(empty);
    return code == CL_BUILD_PROGRAM_FAILURE;
}

static bool may_include_a_file(const char *source)
{
    for (const char *at = source; (at = strchr(at, '#')); at += strcspn(at, "\n")) {
        const char *word = strstr(at, "include");
        if (word && word < at + strcspn(at, "\n"))
            return true;
    }
    return false;
}

static vpw_status report_log(const OpenclProgram *program, cl_program failed, vpw_error *error)
{
    OpenclDevice *device = program->device;
    size_t size = 0;
    char *log = NULL;
    TRY_CL(device, error, clGetProgramBuildInfo, failed, device->id, CL_PROGRAM_BUILD_LOG, 0, NULL,
           &size);
    ALLOCATE(log, size + 1, error);
    const cl_int code =
        clGetProgramBuildInfo(failed, device->id, CL_PROGRAM_BUILD_LOG, size, log, NULL);
    const bool driver_is_at_fault = rejects_every_program(device);
    if (driver_is_at_fault)
        error_format(error,
                     "the OpenCL driver cannot compile even an empty kernel. It may be older than "
                     "this processor; install a newer one, or choose another device. It says:\n%s",
                     log);
    else if (may_include_a_file(program->model->source) && strstr(log, "not found"))
        error_format(error, "%s does not compile; give each #include an absolute path:\n%s",
                     program->model->path, log);
    else
        error_format(error, "%s does not compile:\n%s", program->model->path, log);
    free(log);
    TRY(opencl_check(device, code, "clGetProgramBuildInfo", error));
    return driver_is_at_fault ? VPW_ERROR_DEVICE : VPW_ERROR_INPUT;
}

static vpw_status build_from_source(const OpenclProgram *program, const char *source,
                                    cl_program *built, vpw_error *error)
{
    OpenclDevice *device = program->device;
    TRY_CL_CREATE(device, error, *built, clCreateProgramWithSource, device->context, 1, &source,
                  NULL);
    const cl_int code = clBuildProgram(*built, 1, &device->id, BUILD_OPTIONS, NULL, NULL);
    if (code == CL_BUILD_PROGRAM_FAILURE)
        return report_log(program, *built, error);
    return opencl_check(device, code, "clBuildProgram", error);
}

// NULL if the cache has no binary that the driver accepts.
static cl_program load_binary(const OpenclDevice *device, const char *key)
{
    size_t size = 0;
    unsigned char *binary = cache_load(key, &size);
    if (!binary)
        return NULL;
    cl_int code = CL_SUCCESS;
    cl_program built = clCreateProgramWithBinary(device->context, 1, &device->id, &size,
                                                 (const unsigned char **)&binary, NULL, &code);
    free(binary);
    if (code != CL_SUCCESS)
        return NULL;
    if (clBuildProgram(built, 1, &device->id, BUILD_OPTIONS, NULL, NULL) == CL_SUCCESS)
        return built;
    clReleaseProgram(built);
    return NULL;
}

static void store_binary(cl_program built, const char *key)
{
    size_t size = 0;
    clGetProgramInfo(built, CL_PROGRAM_BINARY_SIZES, sizeof size, &size, NULL);
    unsigned char *binary = size > 0 ? malloc(size) : NULL;
    if (binary && clGetProgramInfo(built, CL_PROGRAM_BINARIES, sizeof binary, (void *)&binary,
                                   NULL) == CL_SUCCESS)
        cache_store(key, binary, size);
    free(binary);
}

// The cache's key is everything that the binary follows from, and ends with the source. It would
// not notice a change to an included file.
static vpw_status build(const OpenclProgram *program, KernelId first, Text *key, cl_program *built,
                        vpw_error *error)
{
    text_add(key, "%s%s\n", program->device->identity, BUILD_OPTIONS);
    const char *source = key->start + key->length;
    write_source(program, first, key);

    const bool cached = !program->device->caches_programs && cache_is_enabled() &&
                        !may_include_a_file(program->model->source);
    *built = cached ? load_binary(program->device, key->start) : NULL;
    if (*built)
        return VPW_OK;
    TRY(build_from_source(program, source, built, error));
    if (cached)
        store_binary(*built, key->start);
    return VPW_OK;
}

static vpw_status build_program(OpenclProgram *program, KernelId first, vpw_error *error)
{
    void *room = mmap(NULL, COMPILER_BYTES, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED)
        return FAIL_MEMORY(error);
    munmap(room, COMPILER_BYTES);

    const size_t size = sizeof program->device->identity + most_source_bytes(program->model);
    char *buffer = NULL;
    ALLOCATE(buffer, size, error);
    Text key = text_in(buffer, size);
    cl_program built = NULL;
    const vpw_status status = build(program, first, &key, &built, error);
    free(buffer);
    if (status == VPW_OK)
        program->built[first] = built;
    else if (built)
        clReleaseProgram(built);
    return status;
}

// One program's build, on a thread of its own if there is one to be had.
typedef struct {
    OpenclProgram *program;
    KernelId first;
    vpw_status status;
    vpw_error error;
    pthread_t thread;
    bool threaded;
} Build;

static void *run_build(void *context)
{
    Build *build = context;
    build->status = build_program(build->program, build->first, &build->error);
    return NULL;
}

static vpw_status build_side_by_side(OpenclProgram *program, KernelSet firsts, vpw_error *error)
{
    Build *builds = NULL;
    size_t count = 0;
    ALLOCATE(builds, __builtin_popcountll(firsts), error);
    for (KernelId id = 0; id < KERNEL_COUNT; ++id)
        if (firsts & kernel_set_of(id))
            builds[count++] = (Build){.program = program, .first = id};

    pthread_attr_t roomy;
    pthread_attr_init(&roomy);
    pthread_attr_setstacksize(&roomy, COMPILER_STACK_BYTES);
    for (Build *build = builds + 1; build < builds + count; ++build)
        build->threaded = !program->device->builds_in_turn &&
                          pthread_create(&build->thread, &roomy, run_build, build) == 0;
    pthread_attr_destroy(&roomy);

    vpw_status status = VPW_OK;
    for (Build *build = builds; build < builds + count; ++build) {
        if (build->threaded)
            pthread_join(build->thread, NULL);
        else
            run_build(build);
        if (status == VPW_OK && build->status != VPW_OK)
            status = FAIL(error, build->status, "%s", build->error.message);
    }
    free(builds);
    return status;
}

vpw_status opencl_build_kernels(OpenclProgram *program, KernelSet kernels, vpw_error *error)
{
    pthread_mutex_lock(&program->lock);
    KernelSet firsts = 0;
    for (KernelId id = 0; id < KERNEL_COUNT; ++id)
        if ((kernels & kernel_set_of(id)) && !program->built[program->program_of[id]])
            firsts |= kernel_set_of(program->program_of[id]);
    const vpw_status status = firsts ? build_side_by_side(program, firsts, error) : VPW_OK;
    pthread_mutex_unlock(&program->lock);
    return status;
}

vpw_status opencl_compile_model(OpenclProgram *program, vpw_error *error)
{
    // Nearly every use of a model starts with the initial kernel, so one build serves for both.
    program->program_of[KERNEL_probe] = KERNEL_initial;
    return opencl_build_kernels(program, KERNEL_SET(probe) | KERNEL_SET(propagate), error);
}

vpw_status opencl_create_kernel(OpenclProgram *program, KernelId id, cl_kernel *kernel,
                                vpw_error *error)
{
    char name[64];
    Text text = text_in(name, sizeof name);
    text_add(&text, "vpw_kernel_%s", kernel_name(id));
    TRY_CL_CREATE(program->device, error, *kernel, clCreateKernel,
                  program->built[program->program_of[id]],
                  program->shape.teams ? name : "vpw_any_kernel");
    return VPW_OK;
}

vpw_status opencl_create_program(const vpw_device *device, const Model *model, Shape shape,
                                 OpenclProgram **program, vpw_error *error)
{
    ALLOCATE(*program, 1, error);
    **program = (OpenclProgram){
        device->opencl, model, shape, {VPW_KERNELS(KERNEL_PROGRAM)}, PTHREAD_MUTEX_INITIALIZER,
        {NULL}};
    return VPW_OK;
}

void opencl_release_program(OpenclProgram *program)
{
    if (!program)
        return;
    for (KernelId id = 0; id < KERNEL_COUNT; ++id)
        if (program->built[id])
            clReleaseProgram(program->built[id]);
    pthread_mutex_destroy(&program->lock);
    free(program);
}
