#define _GNU_SOURCE
#include "util/threads.h"

#include <sched.h>

/* Linux often queues a new thread behind its maker for milliseconds, although another processor is idle, and a round
 * of searches lasts no longer. So the thread is put on another processor, and is then free to go anywhere. */
static bool start_elsewhere(pthread_t *handle, void *(*run)(void *), void *context)
{
#ifdef __GLIBC__
    cpu_set_t allowed, others;
    pthread_attr_t attributes;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed)) return false;
    others = allowed;
    CPU_CLR((size_t)here, &others);
    if (!CPU_COUNT(&others) || pthread_attr_init(&attributes)) return false;
    bool started = !pthread_attr_setaffinity_np(&attributes, sizeof others, &others) &&
                   !pthread_create(handle, &attributes, run, context);
    pthread_attr_destroy(&attributes);
    if (started) pthread_setaffinity_np(*handle, sizeof allowed, &allowed);
    return started;
#else
    (void)handle, (void)run, (void)context;
    return false;
#endif
}

bool thread_start(pthread_t *handle, void *(*run)(void *), void *context)
{
    return start_elsewhere(handle, run, context) || !pthread_create(handle, NULL, run, context);
}
