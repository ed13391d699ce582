/* The fleet's routes, when each task is done, and the reservations that robots and pallets make. */
#ifndef MAPD_SOLUTION_H
#define MAPD_SOLUTION_H

#include "model/tasks.h"
#include "search/reservations.h"

/* A new end for one robot's route. */
typedef struct {
    int robot;
    int keep;    /* the last stop that stays */
    int goal;    /* as in Solution */
    Route route; /* begins with a copy of that stop */
} Change;

typedef struct {
    const Instance *instance;
    const Tasks *tasks;
    Memory *memory;
    Route *routes; /* by robot */
    int *goal_of;  /* by robot: an index into the problem's goals, or NONE */
    Timings timings;
    Reservations reserved;
    Pieces pieces; /* scratch */
} Solution;

/* Every robot stands on its start for ever, and no task is planned. */
void solution_init(Solution *solution, Memory *memory, const Tasks *tasks);

/* Whether every robot starts empty, on the centre of a cell where it can turn. */
bool starts_are_plain(const Solution *solution);

/* Takes a robot back to its start, which it holds only until `until`. The solution is not a plan until it has a route
 * again. */
void solution_clear(Solution *solution, int robot, double until);

void solution_apply(Solution *solution, const Change *changes, int count);

/* Says who is expected to do a task that is not planned, and so how large its pallet is. It may be a new task. */
void solution_expect(Solution *solution, int task, int robot);

/* Reserves a stay afresh, or frees it if it is no longer in use. NONE is ignored. */
void solution_reserve_stay(Solution *solution, int stay);
Piece solution_stay(const Solution *solution, int stay);

static inline bool is_planned(const Solution *solution, int task)
{
    return isfinite(solution->timings.at[task].done[DROPOFF]);
}

static inline double finish_of(const Solution *solution, int robot)
{
    return route_finish(solution->routes + robot, robot_of(solution->instance, robot));
}

typedef struct {
    double flowtime, makespan, service;
} Costs;

/* The flowtime settles a tie. */
static inline bool is_cheaper(Costs a, Costs b, mapd_objective objective)
{
    if (objective == MAPD_SERVICE && a.service != b.service) return a.service < b.service;
    return objective == MAPD_MAKESPAN && a.makespan != b.makespan ? a.makespan < b.makespan : a.flowtime < b.flowtime;
}

Costs solution_costs(const Solution *solution);
void solution_publish_costs(const Solution *solution, Progress *progress);

#endif
