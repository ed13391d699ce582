/* Sixteen fields are measured at once, one in each vector lane, by sweeping the rows down and up until
 * nothing changes. A sweep has no queue and hardly a branch, which is what makes it faster than Dijkstra. */
#include "search/fields.h"

#include <string.h>

#include "util/vectors.h"

enum { SCALE = 256, FAR = INT32_MAX - 4 * SCALE, LONGEST_STEP = 3, EAST = 0, WEST = 2, TILE = 128 };

/* The steps of each length are one of these, mirrored. */
enum { STEP_KINDS = 5 };
static const Cell KINDS[STEP_KINDS] = {{0, 1}, {1, 1}, {1, 2}, {1, 3}, {2, 3}};

typedef int32_t Half __attribute__((vector_size(LANES / 2 * sizeof(int32_t))));

typedef union {
    _Alignas(64) int32_t lane[LANES];
    Half halves[2];
} Lanes;

/* The loop compiles to one instruction. */
#define LOWER(half, other) \
    do { \
        Half offer = other; \
        for (int k = 0; k < LANES / 2; k++) half[k] = least(half[k], offer[k]); \
    } while (0)

typedef struct {
    const atomic_bool *stop;
    const Grid *grid;
    const uint32_t *edges;
    ptrdiff_t offsets[DIRECTIONS]; /* in bytes */
    Half weights[DIRECTIONS], kind_weights[STEP_KINDS];
    uint32_t behind[2]; /* the directions that look back at finished rows, going down and going up */
} Sweep;

static inline bool is_any(const Half *half)
{
    int any = 0;
    for (int k = 0; k < LANES / 2; k++) any |= (*half)[k];
    return any;
}

/* On the open floor, a cell has all 15 steps into the rows behind, and they have only five lengths. */
static inline void relax_open(const Sweep *all, Half *half, const Half *at, ptrdiff_t row)
{
    enum { CELL = 2 };
#pragma GCC unroll 5
    for (int kind = 0; kind < STEP_KINDS; kind++) {
        int a = KINDS[kind].x, b = KINDS[kind].y;
        Half nearest = at[b * row + a * CELL];
        LOWER(nearest, at[b * row - a * CELL]);
        if (a && a != b) {
            LOWER(nearest, at[a * row + b * CELL]);
            LOWER(nearest, at[a * row - b * CELL]);
        }
        LOWER((*half), nearest + all->kind_weights[kind]);
    }
}

/* Lets each cell of a row take a shorter path through the rows behind or the cell before, then through the cell after.
 */
FOR_EACH_CPU static bool relax_row(const Sweep *all, Lanes *row, const uint32_t *edges, int width, int sweep)
{
    bool up = sweep & 1;
    uint32_t behind = all->behind[up];
    ptrdiff_t back = up ? 2 * width : -2 * width; /* in halves */
    Half changes = {0};
    for (int x = 0; x < width; x++) {
        if (!edges[x]) continue;
        Half low = row[x].halves[0], high = row[x].halves[1];
        uint32_t ways = edges[x] & behind;
        if (ways == behind) {
            relax_open(all, &low, row[x].halves, back);
            relax_open(all, &high, row[x].halves + 1, back);
            ways = 0;
        }
        for (; ways; ways &= ways - 1) {
            unsigned d = (unsigned)__builtin_ctz(ways);
            const Lanes *other = (const Lanes *)((const char *)(row + x) + all->offsets[d]);
            LOWER(low, other->halves[0] + all->weights[d]);
            LOWER(high, other->halves[1] + all->weights[d]);
        }
        if (edges[x] >> WEST & 1) {
            LOWER(low, row[x - 1].halves[0] + SCALE);
            LOWER(high, row[x - 1].halves[1] + SCALE);
        }
        changes |= (low ^ row[x].halves[0]) | (high ^ row[x].halves[1]);
        row[x].halves[0] = low, row[x].halves[1] = high;
    }
    if (sweep > 1 && !is_any(&changes)) return false; /* the row was left settled within itself */
    for (int x = width - 1; x-- > 0;) {
        if (!(edges[x] >> EAST & 1)) continue;
        Half low = row[x + 1].halves[0], high = row[x + 1].halves[1];
        for (; x >= 0 && edges[x] >> EAST & 1; x--) {
            low += SCALE, high += SCALE;
            LOWER(low, row[x].halves[0]);
            LOWER(high, row[x].halves[1]);
            changes |= (low ^ row[x].halves[0]) | (high ^ row[x].halves[1]);
            row[x].halves[0] = low, row[x].halves[1] = high;
        }
    }
    return is_any(&changes);
}

/* changed[y] is the last sweep that changed row y. A row is passed over while all that it looks at is old. */
static void settle(const Sweep *all, Lanes *lanes, int *changed)
{
    const Grid *grid = all->grid;
    for (int sweep = 1, last_change = 1; sweep <= last_change + 1 && !atomic_load(all->stop); sweep++) {
        int up = sweep & 1, back = up ? 1 : -1;
        for (int y = up ? grid->height - 1 : 0; y >= 0 && y < grid->height; y -= back) {
            int newest = 0, at = y * grid->width;
            for (int k = 0, other = y; k <= LONGEST_STEP && other >= 0 && other < grid->height; k++, other += back)
                newest = most(newest, changed[other]);
            if (newest && newest >= sweep - 1 && relax_row(all, lanes + at, all->edges + at, grid->width, sweep))
                changed[y] = last_change = sweep;
        }
    }
}

static inline int in_units(int length, int shift) { return length < FAR ? length >> shift : UNREACHABLE; }

/* Splits the lanes into fields of 16-bit lengths, each in the finest unit that holds its longest path, and leaves them
 * FAR for the next batch. Two cells are packed into a word before they are dealt out, which halves that work. */
FOR_EACH_CPU static void store(Lanes *lanes, int cells, Field *const *fields, int count)
{
    enum { FIRST = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 0 : 16 };
    Lanes longest = {{0}}, shifts = {{0}};
    for (int i = 0; i < cells; i++)
#pragma GCC unroll 1
        for (int k = 0; k < LANES; k++)
            longest.lane[k] = most(longest.lane[k], lanes[i].lane[k] < FAR ? lanes[i].lane[k] : 0);
    for (int k = 0; k < count; k++) {
        while (longest.lane[k] >> shifts.lane[k] >= UNREACHABLE) shifts.lane[k]++;
        fields[k]->unit = (double)(1 << shifts.lane[k]) / SCALE;
    }
    for (int first = 0; first < cells; first += TILE) {
        uint32_t pairs[TILE / 2][LANES], columns[LANES][TILE / 2];
        for (int i = 0; i < TILE / 2; i++) {
            Lanes *two = lanes + first + 2 * i;
#pragma GCC unroll 1
            for (int k = 0; k < LANES; k++) {
                pairs[i][k] = (uint32_t)in_units(two[0].lane[k], shifts.lane[k]) << FIRST |
                              (uint32_t)in_units(two[1].lane[k], shifts.lane[k]) << (16 - FIRST);
                two[0].lane[k] = two[1].lane[k] = FAR;
            }
        }
        for (int i = 0; i < TILE / 2; i++)
#pragma GCC unroll 16
            for (int k = 0; k < LANES; k++) columns[k][i] = pairs[i][k];
        for (int k = 0; k < count; k++)
            memcpy(fields[k]->lengths + first, columns[k], (size_t)least(TILE, cells - first) * sizeof(uint16_t));
    }
}

static int weight_of(Cell step) { return (int)(cell_distance((Cell){0, 0}, step) * SCALE); }

void fields_measure(Sweeper *sweeper, Memory *memory, const Grid *grid, const uint32_t *edges, Field *const *fields,
                    int count, const atomic_bool *stop)
{
    Sweep all = {.stop = stop, .grid = grid, .edges = edges};
    for (int d = 0; d < DIRECTIONS; d++) {
        all.offsets[d] = grid_index(grid, STEPS[d]) * (ptrdiff_t)sizeof(Lanes);
        all.weights[d] += weight_of(STEPS[d]);
        if (STEPS[d].y) all.behind[STEPS[d].y > 0] |= 1u << d;
    }
    for (int kind = 0; kind < STEP_KINDS; kind++) all.kind_weights[kind] += weight_of(KINDS[kind]);
    bool is_first = !sweeper->lanes;
    if (!sweeper->changed) sweeper->changed = NEW(memory, int, grid->height);
    if (is_first) sweeper->lanes = NEW(memory, Lanes, grid->cells + TILE + 1);
    Lanes *lanes = (Lanes *)(((uintptr_t)sweeper->lanes + sizeof(Lanes) - 1) / sizeof(Lanes) * sizeof(Lanes));

    memset(sweeper->changed, 0, (size_t)grid->height * sizeof(int));
    for (int i = 0; is_first && i < grid->cells; i++)
        for (int k = 0; k < LANES; k++) lanes[i].lane[k] = FAR;
    for (int k = 0; k < count; k++)
        for (int door = 0; door < fields[k]->doors.count; door++) {
            Cell at = fields[k]->doors.at[door];
            lanes[grid_index(grid, at)].lane[k] = (int)(cell_distance(at, fields[k]->target) * SCALE);
            sweeper->changed[at.y] = 1;
        }
    settle(&all, lanes, sweeper->changed);
    store(lanes, grid->cells, fields, count);
}
