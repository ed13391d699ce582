/* The fleet as a sliding puzzle, for when no priority order works. One robot steps at a time while the rest
 * stand still, so any solution can be given times at which no two disks touch. */
#ifndef MAPD_PUZZLE_H
#define MAPD_PUZZLE_H

#include "planner.h"

enum { NOBODY = -1, MOST_OPTIONS = DIRECTIONS + 4 };

/* A cell's index times two, plus one once nothing is left to pick up. */
typedef int Spot;

static inline int cell_of(Spot spot) { return spot >> 1; }

typedef struct {
    int robot;
    Spot from, to;
} Slide;

typedef struct {
    Planner *planner;
    Memory *memory;
    const Grid *grid;
    int count;
    Trip *trips;
    Spot *spots;
    int *occupant; /* by cell */
    LIST(Slide) slides;
    Rng rng;
} Puzzle;

/* Starts from where the planner's routes end. */
void puzzle_init(Puzzle *puzzle, Planner *planner, Rng rng);
void puzzle_free(Puzzle *puzzle);
void puzzle_slide(Puzzle *puzzle, int robot, Spot to);
void puzzle_rewind(Puzzle *puzzle, int slides); /* to when there were this many */

void puzzle_shorten(Puzzle *puzzle); /* for narrow disks: drops slides that achieve nothing */

/* Where a robot could step if it were alone with the obstacles, once they have parked. */
int puzzle_options(const Puzzle *puzzle, int robot, Spot from, Spot *options);
double puzzle_distance(const Puzzle *puzzle, int robot, Spot spot); /* left to drive; 0 only at the goal */
int puzzle_unfinished(const Puzzle *puzzle);

static inline bool puzzle_is_home(const Puzzle *puzzle, int robot)
{
    return puzzle_distance(puzzle, robot, puzzle->spots[robot]) == 0;
}

/* pibt.c. For narrow disks: moves the whole fleet until `patience` rounds bring no more robots home. */
void push_fleet(Puzzle *puzzle, int patience);

/* swaps.c. For narrow disks: brings every robot home, or changes nothing. */
bool sort_by_swaps(Puzzle *puzzle);

/* counting.c. For narrow disks: whether one of the culprits in this robot's part of the floor provably cannot get
 * home. If so, all the robots there become the culprits. */
bool jammed_by_count(Puzzle *puzzle, int robot);

/* group_search.c */
enum { LARGEST_SEARCH = 16 };

typedef struct {
    int size;
    int robots[LARGEST_SEARCH];
    bool must_finish[LARGEST_SEARCH];
    bool alone; /* leave the other robots out, and only ask whether there is a way */
} Group;

typedef enum { FOUND, EXHAUSTED, OVER_BUDGET } Outcome;

Outcome search_group(Puzzle *puzzle, const Group *group, int budget);

/* retime.c. Appends the slides to the planner's routes, and books them. */
void retime(const Puzzle *puzzle);

#endif
