#include "search/atlas.h"

#include <stdlib.h>

#include "geometry/graph.h"

#define CEILING 1.2e9 /* bytes: 10,000 fields of a warehouse of 340 x 164 cells */

enum { SLAB = 1 << 19 }; /* cells of the fields that are allocated together */

typedef struct Page {
    Field field;
    int shape;
    int64_t wanted; /* by the atlas's clock; NONE once the lengths cannot be trusted */
    struct Page *next_spare;
} Page;

void atlas_init(Atlas *atlas, Runtime *runtime, const Grid *grid, int directions)
{
    double bytes = lower(CEILING, (double)runtime->large_limit / 2);
    *atlas = (Atlas){.runtime = runtime,
                     .grid = grid,
                     .directions = directions,
                     .room = (int)lower(higher(bytes / (2.0 * grid->cells), 4 * LANES), 1 << 20)};
    pthread_mutex_init(&atlas->lock, NULL);
    atlas->sweepers = NEW(&runtime->memory, Sweeper, runtime->threads);
}

void atlas_free(Atlas *atlas)
{
    if (atlas->runtime) pthread_mutex_destroy(&atlas->lock);
    memory_free_all(&atlas->memory);
    atlas->runtime = NULL;
}

static bool is_alike(Footprint a, Footprint b)
{
    if (is_wide(a.radius) || is_wide(b.radius)) return a.radius == b.radius && a.side == b.side;
    return (a.radius < 0.5) == (b.radius < 0.5);
}

static uint32_t *edges_for(const Atlas *atlas, Footprint footprint)
{
    Memory *memory = &atlas->runtime->memory;
    if (!atlas->is_relaxed) return graph_edges(atlas->grid, memory, footprint.radius, atlas->directions);
    return graph_relaxed_edges(atlas->grid, memory, lower(footprint.radius, extent(footprint)));
}

int atlas_shape(Atlas *atlas, Footprint footprint)
{
    for (int k = 0; k < atlas->shapes.count; k++)
        if (is_alike(atlas->shapes.at[k].footprint, footprint)) return k;
    Memory *memory = &atlas->runtime->memory;
    Shape shape = {
        .footprint = footprint, .pages = NEW(memory, Page *, atlas->grid->cells), .edges = edges_for(atlas, footprint)};
    APPEND(memory, atlas->shapes, shape);
    return atlas->shapes.count - 1;
}

static Page **slot_of(const Atlas *atlas, FieldName name)
{
    return atlas->shapes.at[name.shape].pages + grid_index(atlas->grid, name.target);
}

typedef struct {
    Atlas *atlas;
    FieldName name;
    Page *page;
} Opening;

/* Small fields are allocated many at a time, since a thread's heap grows by a system call for each. */
static void make_pages(Atlas *atlas)
{
    size_t cells = (size_t)atlas->grid->cells;
    if (2.0 * (double)cells * (atlas->kept.count + 1) > (double)atlas->runtime->large_limit)
        memory_fail(&atlas->memory);
    int count = least(most(SLAB / atlas->grid->cells, 1), most(atlas->kept.count, 1));
    uint16_t *lengths = memory_resize(&atlas->memory, NULL, (size_t)count * cells, sizeof *lengths);
    Page *pages = NEW(&atlas->memory, Page, count);
    for (int k = count; k--;) {
        pages[k] = (Page){.field.lengths = lengths + (size_t)k * cells, .next_spare = atlas->spare};
        atlas->spare = pages + k;
    }
}

static void open_page(void *context)
{
    Opening *opening = context;
    Atlas *atlas = opening->atlas;
    const Grid *grid = atlas->grid;
    if (!atlas->spare) make_pages(atlas);
    Page *page = atlas->spare;
    atlas->spare = page->next_spare;
    Cell target = page->field.target = opening->name.target;
    Footprint footprint = atlas->shapes.at[page->shape = opening->name.shape].footprint;
    page->field.doors = doors_or_self(grid, target, footprint);
    APPEND(&atlas->memory, atlas->kept, page);
    *slot_of(atlas, opening->name) = opening->page = page;
}

/* The field's page, or NULL if memory is short. A new one has yet to be measured. */
static Page *want(Atlas *atlas, FieldName name, bool *is_new)
{
    Opening opening = {.atlas = atlas, .name = name, .page = *slot_of(atlas, name)};
    *is_new = !opening.page || opening.page->wanted == NONE;
    if (!opening.page && !memory_guard(&atlas->memory, open_page, &opening)) return NULL;
    opening.page->wanted = atlas->clock++;
    return opening.page;
}

typedef struct {
    Atlas *atlas;
    int thread, count;
    Page *pages[LANES]; /* of one shape */
} Batch;

static void measure(void *context)
{
    const Batch *batch = context;
    Atlas *atlas = batch->atlas;
    Runtime *runtime = atlas->runtime;
    Field *fields[LANES];
    for (int k = 0; k < batch->count; k++) fields[k] = &batch->pages[k]->field;
    fields_measure(atlas->sweepers + batch->thread, runtime->thread_memory + batch->thread, atlas->grid,
                   atlas->shapes.at[batch->pages[0]->shape].edges, fields, batch->count, &runtime->progress.stop);
    for (int k = 0; k < batch->count && is_stopped(runtime); k++) batch->pages[k]->wanted = NONE;
}

const Field *atlas_field(Atlas *atlas, int thread, FieldName name)
{
    Memory *memory = atlas->runtime->thread_memory + thread;
    bool is_new;
    pthread_mutex_lock(&atlas->lock);
    bool known = *slot_of(atlas, name) && is_stopped(atlas->runtime); /* another thread may be reading it */
    Page *page = known ? *slot_of(atlas, name) : want(atlas, name, &is_new);
    Batch batch = {.atlas = atlas, .thread = thread, .count = 1, .pages = {page}};
    bool done = page && (known || !is_new || memory_guard(memory, measure, &batch));
    pthread_mutex_unlock(&atlas->lock);
    if (!done) memory_fail(memory);
    return &page->field;
}

static void measure_item(void *context, int thread, int item)
{
    Batch *batch = (Batch *)context + item;
    batch->thread = thread;
    measure(batch);
}

static int by_shape_and_row(const void *first, const void *second)
{
    const Page *a = *(Page *const *)first, *b = *(Page *const *)second;
    return a->shape != b->shape ? a->shape - b->shape : a->field.target.y - b->field.target.y;
}

/* Targets in neighbouring rows go together, because their fields settle in the same sweeps. */
void atlas_prefetch(Atlas *atlas, const FieldName *names, int count)
{
    Memory *memory = &atlas->runtime->memory;
    LIST(Page *) missing = {0};
    for (int k = 0; k < count; k++) {
        bool is_new;
        Page *page = want(atlas, names[k], &is_new);
        if (!page) memory_fail(memory);
        if (is_new) APPEND(memory, missing, page);
    }
    if (!missing.count) return;
    qsort(missing.at, (size_t)missing.count, sizeof(Page *), by_shape_and_row);
    LIST(Batch) batches = {0};
    for (int k = 0; k < missing.count; k++) {
        if (!k || missing.at[k]->shape != missing.at[k - 1]->shape || batches.at[batches.count - 1].count == LANES)
            APPEND(memory, batches, (Batch){.atlas = atlas});
        Batch *batch = batches.at + batches.count - 1;
        batch->pages[batch->count++] = missing.at[k];
    }
    parallel_for(atlas->runtime, batches.count, measure_item, batches.at);
    memory_free(memory, batches.at);
    memory_free(memory, missing.at);
}

static void keep_first(Atlas *atlas, int count)
{
    while (atlas->kept.count > count) {
        Page *page = atlas->kept.at[--atlas->kept.count];
        *slot_of(atlas, (FieldName){.shape = page->shape, .target = page->field.target}) = NULL;
        page->next_spare = atlas->spare;
        atlas->spare = page;
    }
}

static int newest_first(const void *first, const void *second)
{
    int64_t a = (*(Page *const *)first)->wanted, b = (*(Page *const *)second)->wanted;
    return (a < b) - (a > b);
}

void atlas_trim(Atlas *atlas)
{
    if (atlas->kept.count <= atlas->room) return;
    qsort(atlas->kept.at, (size_t)atlas->kept.count, sizeof(Page *), newest_first);
    keep_first(atlas, atlas->room - atlas->room / 8);
}

void atlas_redraw(Atlas *atlas)
{
    keep_first(atlas, 0);
    for (Shape *shape = atlas->shapes.at; shape < atlas->shapes.at + atlas->shapes.count; shape++) {
        memory_free(&atlas->runtime->memory, shape->edges);
        shape->edges = edges_for(atlas, shape->footprint);
    }
}
