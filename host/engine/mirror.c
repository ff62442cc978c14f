#include "engine/mirror.h"

static bool has_copy(const Engine *engine, const Mirror *mirror)
{
    return !engine->backend->host_memory && !mirror->staging.shared;
}

void mirror_release(Engine *engine, Mirror *mirror)
{
    if (!mirror->staging.shared)
        buffer_release(engine, &mirror->device);
    if (mirror->staging.handle || mirror->staging.memory)
        engine->backend->unpin(engine->queue, &mirror->staging);
    *mirror = (Mirror){0};
}

vpw_status mirror_reserve(Engine *engine, Mirror *mirror, size_t words, vpw_error *error)
{
    if (mirror->host && words <= mirror->device.words)
        return VPW_OK;
    mirror_release(engine, mirror);
    words = MAX(words, 1);
    TRY(buffer_check_size(words, error));
    if (!engine->backend->host_memory)
        TRY(engine->backend->pin(engine->queue, words * sizeof(uint32_t), &mirror->staging, error));
    if (mirror->staging.shared)
        mirror->device = (Buffer){mirror->staging.handle, words};
    TRY(buffer_reserve(engine, &mirror->device, words, error));
    mirror->host = engine->backend->host_memory ? mirror->device.handle : mirror->staging.memory;
    return VPW_OK;
}

vpw_status mirror_send(const Engine *engine, const Mirror *mirror, size_t words, vpw_error *error)
{
    if (!has_copy(engine, mirror) || words == 0)
        return VPW_OK;
    return engine->backend->write(engine->queue, mirror->device.handle, 0, words * sizeof(uint32_t),
                                  mirror->host, error);
}

vpw_status mirror_fetch(const Engine *engine, const Mirror *mirror, size_t words, void **fence,
                        vpw_error *error)
{
    if (mirror->staging.shared)
        return engine->backend->mark(engine->queue, fence, error);
    if (!has_copy(engine, mirror))
        return VPW_OK;
    return engine->backend->read(engine->queue, mirror->device.handle, 0, words * sizeof(uint32_t),
                                 mirror->host, fence, error);
}

vpw_status mirror_read(Engine *engine, const Mirror *mirror, size_t first, size_t words,
                       vpw_error *error)
{
    return has_copy(engine, mirror)
               ? buffer_read(engine, &mirror->device, first, words, mirror->host + first, error)
               : VPW_OK;
}
