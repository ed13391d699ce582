/* Prioritized planning: robots are planned one by one around those already fixed. */
#include <string.h>

#include "planner.h"

#define GREED 0.1    /* see Aims */
#define CRITICAL 0.9 /* trips longer than this share of the makespan's bound may come to decide the makespan */

typedef struct {
    Planner *planner;
    Worker *worker;
    bool dodging;  /* the jobs do not count */
    IntList queue; /* the robots from `next` on have no route */
    int next;
    Rng rng;
} Pass;

static int job_of(const Pass *pass, int robot) { return pass->dodging ? NO_JOB : pass->planner->job_of[robot]; }

/* Long enough to turn round and drive clear. */
static double short_hold(const Robot *robot)
{
    return turn_time(robot, 0, HALF_TURN) + robot->pause + 2 * robot->ramp +
           3 * higher(2 * robot->radius, 1) * robot->pace;
}

static void hold_start(Reservations *table, const Planner *planner, int index, double until)
{
    const Robot *robot = planner->problem.robots + index;
    Piece stay = standing_piece(robot->start, 0, until < 0 ? short_hold(robot) : until, robot->radius);
    reservations_remove(table, index);
    reservations_add(table, index, &stay, stay.t1 > 0);
}

static bool stands_on_a_goal(const Pass *pass, int index)
{
    const mapd_problem *problem = &pass->planner->problem;
    for (int other = 0; other < problem->robot_count; other++)
        if (job_of(pass, other) != NO_JOB &&
            cell_distance(problem->jobs[job_of(pass, other)].goal, problem->robots[index].start) <
                problem->robots[index].radius + problem->robots[other].radius - GRAZE)
            return true;
    return false;
}

typedef struct {
    double key;
    int robot;
} Rank;

static int by_rank(const void *first, const void *second)
{
    const Rank *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->robot - b->robot;
}

/* Lower goes first. Short trips first is best for the flowtime. For the makespan the few longest go before them. */
static double rank_key(Pass *pass, mapd_order order, int robot)
{
    const Planner *planner = pass->planner;
    double estimate = trip_estimate(planner, robot, job_of(pass, robot));
    if (order == MAPD_LISTED) return 0;
    if (order == MAPD_SHUFFLED) return rng_below(&pass->rng, INT32_MAX);
    bool critical = order == MAPD_AUTO && planner->settings.makespan && estimate > CRITICAL * planner->makespan_bound;
    return order == MAPD_LONGEST || critical ? -estimate : estimate;
}

/* An idle robot goes first, and so stays where it is, unless it stands on another's goal. Then it goes last. */
static void line_up(Pass *pass, mapd_order order)
{
    Planner *planner = pass->planner;
    Rank *ranks = NEW(&planner->memory, Rank, planner->count);
    for (int i = 0; i < planner->count; i++) {
        double key = rank_key(pass, order, i);
        if (job_of(pass, i) == NO_JOB && !pass->dodging) key = stands_on_a_goal(pass, i) ? INFINITY : -INFINITY;
        ranks[i] = (Rank){key, i};
    }
    qsort(ranks, (size_t)planner->count, sizeof *ranks, by_rank);
    for (int i = 0; i < planner->count; i++) APPEND(&planner->memory, pass->queue, ranks[i].robot);
    memory_free(&planner->memory, ranks);
}

static const Route *find_route(Pass *pass, int robot, const Reservations *own)
{
    Planner *planner = pass->planner;
    Trip trip = trip_of(planner, robot, job_of(pass, robot));
    Traffic traffic = {&planner->booked, own, pass->worker->hidden, planner->settings.time_margin};
    Aims aims = planner_aims(planner, GREED);
    return search_route(pass->worker->search, &trip, &traffic, &aims);
}

/* The route that the robot would take if it came first, leaving the others a moment to get away. */
static const Route *find_route_first(Pass *pass, int robot)
{
    Planner *planner = pass->planner;
    Worker *worker = pass->worker;
    memset(worker->hidden, true, (size_t)planner->count);
    for (int i = 0; i < planner->count; i++)
        if (i != robot)
            hold_start(&worker->own, planner, i,
                       short_hold(planner->problem.robots + i) * (1 + rng_below(&pass->rng, 3)));
    const Route *route = find_route(pass, robot, &worker->own);
    for (int i = 0; i < planner->count; i++) reservations_remove(&worker->own, i);
    if (!route) route = find_route(pass, robot, NULL);
    memset(worker->hidden, false, (size_t)planner->count);
    return route;
}

/* The failed robot goes first. Only the robots that its route displaces are planned again. */
static void displace(Pass *pass, int robot, const Route *route)
{
    Planner *planner = pass->planner;
    Worker *worker = pass->worker;
    planner_conflicts(planner, worker, robot, route, 0);
    rng_shuffle(&pass->rng, worker->conflicts.at, worker->conflicts.count);
    for (int k = 0; k < worker->conflicts.count; k++) {
        int other = worker->conflicts.at[k];
        if (other >= planner->count) continue;
        hold_start(&planner->booked, planner, other, -1);
        if (!planner->culprits[other]) pass->queue.at[--pass->next] = other;
        planner->culprits[other] = true;
    }
}

static mapd_status run_pass(Planner *planner, bool dodging, int attempt)
{
    const mapd_settings *settings = &planner->settings;
    Pass pass = {planner, worker_ready(planner, planner->workers),
                 dodging, {0},
                 0,       rng_stream(settings->seed, 2 + ((uint64_t)attempt << 8))};
    line_up(&pass, attempt ? MAPD_SHUFFLED : settings->order);
    for (int i = 0; i < planner->count; i++) {
        planner->culprits[i] = true;
        hold_start(&planner->booked, planner, i, attempt % 4 == 3 ? 0 : attempt ? -1 : settings->reserve_starts);
    }
    int failures_left = settings->reorder == MAPD_FAILED_FIRST || dodging ? 16 + planner->count / 8 : 0;
    int hopeless = -1;
    while (pass.next < planner->count && !is_stopped(planner)) {
        int robot = pass.queue.at[pass.next];
        reservations_remove(&planner->booked, robot);
        const Route *route = find_route(&pass, robot, NULL);
        bool failed = !route;
        if (failed && !(route = find_route_first(&pass, robot)) && !is_stopped(planner)) hopeless = robot;
        if (!route || (failed && failures_left-- <= 0)) break;
        pass.next++;
        if (failed) displace(&pass, robot, route);
        planner_book(planner, robot, route);
        planner->culprits[robot] = false;
        atomic_store(&planner->done, pass.next);
    }
    memory_free(&planner->memory, pass.queue.at);
    if (hopeless < 0 || !planner->problem.obstacle_count) return pass.next == planner->count ? MAPD_OK : MAPD_GAVE_UP;
    for (int i = 0; i < planner->count; i++) planner->culprits[i] = i == hopeless;
    return MAPD_JAMMED;
}

mapd_status plan_by_priority(Planner *planner, int attempt) { return run_pass(planner, false, attempt); }

mapd_status plan_dodges(Planner *planner, int attempt) { return run_pass(planner, true, attempt); }
