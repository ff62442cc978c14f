#include "engine/mirror.h"

void mirror_release(Engine *engine, Mirror *mirror)
{
    if (mirror->staging.handle)
        engine->backend->unpin(engine->queue, &mirror->staging);
    mirror->host = NULL;
    buffer_release(engine, &mirror->device);
}

vpw_status mirror_reserve(Engine *engine, Mirror *mirror, size_t words, vpw_error *error)
{
    if (mirror->host && words <= mirror->device.words)
        return VPW_OK;
    mirror_release(engine, mirror);
    TRY(buffer_reserve(engine, &mirror->device, MAX(words, 1), error));
    if (!engine->backend->host_memory)
        TRY(engine->backend->pin(engine->queue, mirror->device.words * sizeof(uint32_t),
                                 &mirror->staging, error));
    mirror->host = engine->backend->host_memory ? mirror->device.handle : mirror->staging.memory;
    return VPW_OK;
}

vpw_status mirror_send(const Engine *engine, const Mirror *mirror, size_t words, vpw_error *error)
{
    if (engine->backend->host_memory || words == 0)
        return VPW_OK;
    return engine->backend->write(engine->queue, mirror->device.handle, 0, words * sizeof(uint32_t),
                                  mirror->host, error);
}

vpw_status mirror_fetch(const Engine *engine, const Mirror *mirror, size_t words, void **fence,
                        vpw_error *error)
{
    if (engine->backend->host_memory)
        return VPW_OK;
    return engine->backend->read(engine->queue, mirror->device.handle, 0, words * sizeof(uint32_t),
                                 mirror->host, fence, error);
}
