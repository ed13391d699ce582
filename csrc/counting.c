/* Proves some jams by counting, where the exact search has too many positions (after Auletta et al., 1999).
 *
 * A robot's cell cuts the floor into at most four parts. Forget who the other robots are and where in a part they
 * stand, and only their number in each part is left. If even then the robot cannot reach its goal with enough of
 * them in each part for the goals there, no plan exists. Pallets' cells count as floor, which only adds room. */
#include <string.h>

#include "puzzle.h"

enum { LARGEST_AREA = 1000, MOST_STATES = 200000 };

/* The parts around one cell. Each is filed under the first side from which it is reached. */
typedef struct {
    int part_of[4]; /* by side; -1 at a wall */
    int size[4], robots[4], goals[4];
} Split;

typedef struct {
    int cell, robots[4];
} State;

typedef struct {
    Puzzle *puzzle;
    bool *is_floor, *is_goal;
    int *seen, *place, stamp; /* by cell; the place is its index in the area */
    IntList area, queue;
    Split *splits; /* by place */
    LIST(State) states;
    int *slots; /* hash table of state + 1 */
} Census;

static int beside(const Census *census, int cell, int side)
{
    const Grid *grid = census->puzzle->grid;
    Cell at = cell_plus(grid_cell(grid, cell), STEPS[side]);
    return grid_contains(grid, at) && census->is_floor[grid_index(grid, at)] ? grid_index(grid, at) : -1;
}

/* Lists the cells joined to `first` that were last seen before `since`, and gives them the present stamp. */
static void flood(Census *census, int first, int since, IntList *cells)
{
    cells->count = 0;
    census->seen[first] = census->stamp;
    APPEND(census->puzzle->memory, *cells, first);
    for (int k = 0; k < cells->count; k++)
        for (int side = 0, cell; side < 4; side++)
            if ((cell = beside(census, cells->at[k], side)) >= 0 && census->seen[cell] < since) {
                census->seen[cell] = census->stamp;
                APPEND(census->puzzle->memory, *cells, cell);
            }
}

static Split split_at(Census *census, int cell)
{
    Split split = {.part_of = {-1, -1, -1, -1}};
    int since = census->seen[cell] = census->stamp + 1;
    for (int side = 0; side < 4; side++) {
        int next = beside(census, cell, side);
        census->stamp = since + side;
        if (next < 0) continue;
        if (census->seen[next] < since) {
            flood(census, next, since, &census->queue);
            split.size[side] = census->queue.count;
            for (int k = 0; k < census->queue.count; k++) {
                split.robots[side] += census->puzzle->occupant[census->queue.at[k]] != NOBODY;
                split.goals[side] += census->is_goal[census->queue.at[k]];
            }
        }
        split.part_of[side] = census->seen[next] - since;
    }
    return split;
}

static void reach(Census *census, State state)
{
    uint64_t hash = (uint64_t)state.cell;
    for (int k = 0; k < 4; k++) hash = hash * 1009 + (uint64_t)state.robots[k];
    for (uint64_t at = scramble(hash); census->states.count < MOST_STATES; at++) {
        int *slot = census->slots + at % (2 * MOST_STATES);
        if (*slot && memcmp(census->states.at + *slot - 1, &state, sizeof state)) continue;
        if (*slot) return;
        APPEND(census->puzzle->memory, census->states, state);
        *slot = census->states.count;
        return;
    }
}

/* Shares out `ahead` robots among the parts from `part` on. Those left over go behind, where `room` cells are. */
static void share_out(Census *census, State state, int part, int behind, int ahead, int room)
{
    const Split *split = census->splits + census->place[state.cell];
    if (part == 4) {
        state.robots[behind] += ahead;
        if (ahead <= room) reach(census, state);
    } else if (part == behind) share_out(census, state, part + 1, behind, ahead, room);
    else
        for (int n = 0; n <= least(ahead, split->size[part]) && census->states.count < MOST_STATES; n++) {
            state.robots[part] = n;
            share_out(census, state, part + 1, behind, ahead - n, room - split->size[part]);
        }
}

static bool may_get_home(Census *census, int start, int goal)
{
    State first = {start, {0}};
    memcpy(first.robots, census->splits[census->place[start]].robots, sizeof first.robots);
    memset(census->slots, 0, 2 * MOST_STATES * sizeof(int));
    census->states.count = 0;
    reach(census, first);
    for (int k = 0; k < census->states.count; k++) {
        State state = census->states.at[k];
        const Split *split = census->splits + census->place[state.cell];
        int others = 0, served = 0;
        for (int part = 0; part < 4; part++)
            others += state.robots[part], served += state.robots[part] >= split->goals[part];
        if ((state.cell == goal && served == 4) || census->states.count == MOST_STATES) return true;
        for (int side = 0; side < 4; side++) {
            int part = split->part_of[side];
            if (part < 0) continue;
            State next = {beside(census, state.cell, side), {0}};
            int behind = census->splits[census->place[next.cell]].part_of[(side + 2) % 4];
            next.robots[behind] = others - state.robots[part];
            share_out(census, next, 0, behind, state.robots[part], split->size[part] - 1);
        }
    }
    return false;
}

static bool anyone_is_trapped(Census *census)
{
    Puzzle *puzzle = census->puzzle;
    for (int k = 0; k < census->area.count; k++) {
        census->place[census->area.at[k]] = k;
        census->splits[k] = split_at(census, census->area.at[k]);
    }
    for (int k = 0; k < census->area.count && !is_stopped(puzzle->planner); k++) {
        int robot = puzzle->occupant[census->area.at[k]];
        if (robot != NOBODY && puzzle->planner->culprits[robot] && puzzle->trips[robot].goal &&
            !may_get_home(census, census->area.at[k], grid_index(puzzle->grid, puzzle->trips[robot].goal->target)))
            return true;
    }
    return false;
}

bool jammed_by_count(Puzzle *puzzle, int robot)
{
    Memory *memory = puzzle->memory;
    const Grid *grid = puzzle->grid;
    bool *flags = NEW(memory, bool, 2 * grid->cells);
    int *numbers = NEW(memory, int, 2 * grid->cells + 2 * MOST_STATES);
    Census census = {puzzle,
                     flags,
                     flags + grid->cells,
                     numbers,
                     numbers + grid->cells,
                     1,
                     {0},
                     {0},
                     NEW(memory, Split, LARGEST_AREA),
                     {0},
                     numbers + 2 * grid->cells};
    for (int cell = 0; cell < grid->cells; cell++) census.is_floor[cell] = !grid->blocked[cell];
    for (const Trip *trip = puzzle->trips; trip < puzzle->trips + puzzle->count; trip++) {
        if (trip->pallet) census.is_floor[grid_index(grid, trip->pallet->target)] = true;
        if (trip->goal) census.is_goal[grid_index(grid, trip->goal->target)] = true;
    }
    flood(&census, cell_of(puzzle->spots[robot]), 1, &census.area);
    bool jammed = census.area.count <= LARGEST_AREA && anyone_is_trapped(&census);
    for (int i = 0; jammed && i < puzzle->count; i++)
        puzzle->planner->culprits[i] = census.seen[cell_of(puzzle->spots[i])];
    void *owned[] = {flags, numbers, census.splits, census.area.at, census.queue.at, census.states.at};
    for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) memory_free(memory, owned[k]);
    return jammed;
}
