/* The state that the planner's stages share, and the stages themselves. */
#ifndef MAPD_PLANNER_H
#define MAPD_PLANNER_H

#include "rng.h"
#include "sipp.h"

enum { NO_JOB = -1 };

/* What one thread owns. Worker 0 is the calling thread's. */
typedef struct {
    Memory memory;
    void *lanes;
    Search *search;
    Reservations own;
    bool *hidden; /* by owner */
    Pieces pieces;
    IntList conflicts;
} Worker;

/* Robots whose disks have the same steps share their distance fields. */
typedef struct {
    double radius;
    uint32_t *edges;
    Field *pallets, *goals; /* by job; measured only for the jobs that one of the robots could take */
    double *carry;          /* by task */
} Shape;

typedef struct mapd_planner {
    Memory memory;
    mapd_problem problem;
    mapd_settings settings;
    Grid grid;
    int count; /* of robots; obstacles follow them as owners of reservations */
    double widest;
    Worker *workers;
    uint64_t large_bytes;

    LIST(Shape) shapes;
    int *shape_of, *job_of;
    Route *routes;
    Reservations booked;
    double flowtime_bound, makespan_bound;
    bool *culprits;
    int64_t iterations;
    Actions actions;

    atomic_bool stop;
    atomic_int phase;
    _Atomic int64_t done, flowtime, makespan;
} Planner;

static inline bool is_stopped(const Planner *planner) { return atomic_load(&planner->stop); }

/* planner.c */
void planner_init(Planner *planner);
void *planner_large(Planner *planner, int rows, int columns, size_t size); /* counts against the memory limit */
void in_parallel(Planner *planner, int count, void (*work)(void *context, Worker *, int item), void *context);
Worker *worker_ready(Planner *planner, Worker *worker); /* with its search and its table made */
Aims planner_aims(const Planner *planner, double greed);
void planner_book(Planner *planner, int robot, const Route *route); /* in place of what it had */
/* Lists in worker->conflicts the owners, less those hidden, that come within `margin` of a robot's route. */
void planner_conflicts(const Planner *planner, Worker *worker, int robot, const Route *route, double margin);
void planner_publish_costs(Planner *planner);

/* trips.c */
bool trips_measure(Planner *planner);
Trip trip_of(const Planner *planner, int robot, int job);
bool may_take(const Planner *planner, int robot, int job);
double trip_estimate(const Planner *planner, int robot, int job); /* alone and without turns; may be infinite */
double trip_bound(const Planner *planner, int robot, int job);    /* what no route can beat */

/* allocation.c */
mapd_status allocate(Planner *planner);
bool may_swap(const Planner *planner, int a, int b);
bool reassign_culprits(Planner *planner, Rng *rng); /* gives one of them another job, if any can have one */

/* prioritized.c. MAPD_JAMMED blames a robot that the obstacles stop even when it is alone with them. */
mapd_status plan_by_priority(Planner *planner, int attempt);
mapd_status plan_dodges(Planner *planner, int attempt); /* routes that only keep out of the obstacles' way */

/* joint.c. Each level of effort doubles the searches' budget. */
mapd_status plan_jointly(Planner *planner, int attempt, int effort);

/* strategy.c */
mapd_status find_plan(Planner *planner);

/* improve.c */
void tidy(Planner *planner); /* plans each robot again in turn, until that gains under 1% */
void improve(Planner *planner, int64_t iterations);

#endif
