#include "util/runtime.h"

#include "util/numbers.h"
#include "util/threads.h"

void runtime_init(Runtime *runtime, int threads, uint64_t large_limit)
{
    runtime->thread_memory = NEW(&runtime->memory, Memory, threads);
    runtime->threads = threads;
    runtime->large_limit = large_limit;
}

void runtime_free(Runtime *runtime)
{
    for (int k = 0; k < runtime->threads; k++) memory_free_all(runtime->thread_memory + k);
    memory_free_all(&runtime->memory);
}

typedef struct {
    Runtime *runtime;
    void (*work)(void *), *context;
} Call;

static void guard_first_thread(void *context)
{
    const Call *call = context;
    if (!memory_guard(call->runtime->thread_memory, call->work, call->context)) memory_fail(&call->runtime->memory);
}

bool runtime_guard(Runtime *runtime, void (*work)(void *), void *context)
{
    Call call = {.runtime = runtime, .work = work, .context = context};
    return memory_guard(&runtime->memory, guard_first_thread, &call);
}

void *runtime_large(Runtime *runtime, int rows, int columns, size_t size)
{
    uint64_t count = (uint64_t)rows * (uint64_t)columns;
    runtime->large_bytes += count * size;
    if (runtime->large_bytes > runtime->large_limit || count > SIZE_MAX) memory_fail(&runtime->memory);
    return memory_zeroed(&runtime->memory, (size_t)count, size);
}

typedef struct {
    Runtime *runtime;
    void (*work)(void *, int, int), *context;
    int items;
    atomic_int next;
    atomic_bool failed;
} Loop;

typedef struct {
    Loop *loop;
    int index;
    pthread_t handle;
} Thread;

static void take_items(void *context)
{
    const Thread *thread = context;
    Loop *loop = thread->loop;
    for (int item; (item = atomic_fetch_add(&loop->next, 1)) < loop->items;)
        loop->work(loop->context, thread->index, item);
}

static void *run_thread(void *context)
{
    Thread *thread = context;
    if (!memory_guard(thread->loop->runtime->thread_memory + thread->index, take_items, thread))
        atomic_store(&thread->loop->failed, true);
    return NULL;
}

void parallel_for(Runtime *runtime, int items, void (*work)(void *, int, int), void *context)
{
    Loop loop = {.runtime = runtime, .work = work, .context = context, .items = items};
    int wanted = most(least(runtime->threads, items), 1), started = 1;
    Thread *threads = NEW(&runtime->memory, Thread, wanted);
    for (int k = 0; k < wanted; k++) threads[k] = (Thread){.loop = &loop, .index = k};
    /* Should a thread fail to start, the others do its share. */
    while (started < wanted && thread_start(&threads[started].handle, run_thread, threads + started)) started++;
    run_thread(threads);
    for (int k = 1; k < started; k++) pthread_join(threads[k].handle, NULL);
    memory_free(&runtime->memory, threads);
    if (atomic_load(&loop.failed)) memory_fail(&runtime->memory);
}
