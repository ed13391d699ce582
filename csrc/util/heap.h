/* A priority queue of indices. Among equal priorities the highest index, which is the newest, comes first. */
#ifndef MAPD_HEAP_H
#define MAPD_HEAP_H

#include <stdint.h>
#include <string.h>

#include "util/memory.h"

/* What comes out next has often just gone in, so the least key waits in `front`, outside the tree, until a lesser
 * one comes. It counts towards `count`, which a user may set to 0. */
typedef struct {
    uint64_t *at, front;
    int count, room;
    bool has_front;
} Heap;

/* Floats that are not negative sort as their bits do, and leave the top bit free. */
static inline uint32_t heap_priority(double value)
{
    float narrow = (float)value;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return bits;
}

static inline void heap_lift(uint64_t *keys, int hole, uint64_t key)
{
    for (; hole && key < keys[(hole - 1) / 2]; hole = (hole - 1) / 2) keys[hole] = keys[(hole - 1) / 2];
    keys[hole] = key;
}

static inline void heap_push(Memory *memory, Heap *heap, uint32_t priority, int index)
{
    uint64_t key = (uint64_t)priority << 32 | ~(uint32_t)index;
    RESERVE(memory, *heap, heap->count + 1);
    if (!heap->count || (!heap->has_front && key < heap->at[0])) heap->front = key, heap->has_front = true;
    else if (heap->has_front && key < heap->front) heap_lift(heap->at, heap->count - 1, heap->front), heap->front = key;
    else heap_lift(heap->at, heap->count - heap->has_front, key);
    heap->count++;
}

/* The hole sinks to a leaf without a branch, and the last key rises from there. */
static inline int heap_pop(Heap *heap)
{
    int count = --heap->count, hole = 0;
    if (heap->has_front) {
        heap->has_front = false;
        return (int)~(uint32_t)heap->front;
    }
    uint64_t *keys = heap->at, top = keys[0];
    for (int child = 1; child < count; child = 2 * hole + 1) {
        child += keys[child + 1] < keys[child];
        keys[hole] = keys[child];
        hole = child;
    }
    heap_lift(keys, hole, keys[count]);
    return (int)~(uint32_t)top;
}

#endif
