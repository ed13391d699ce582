/* Starts a thread so that it runs at once. */
#ifndef MAPD_THREADS_H
#define MAPD_THREADS_H

#include <pthread.h>
#include <stdbool.h>

/* Returns false if the thread could not be made. */
bool thread_start(pthread_t *handle, void *(*run)(void *), void *context);

#endif
