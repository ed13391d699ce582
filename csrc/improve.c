/* Anytime large-neighbourhood search (after Li, Chen, Harabor, Stuckey and Koenig, 2021).
 *
 * A trial plans a small group afresh around the rest of the fleet. The trials of a round all read the same
 * plan and each has its own random numbers, so threads may take them in any order. They are then accepted in
 * turn, each only if it still fits. */
#include <string.h>

#include "planner.h"

enum { LARGEST_GROUP = 5, COUNTED_ROUND = 16, PARTNER_DRAWS = 60, MOST_TIDYINGS = 24 };

typedef struct {
    int size; /* 0 if it came to nothing */
    int robots[LARGEST_GROUP], jobs[LARGEST_GROUP];
    Route routes[LARGEST_GROUP];
    Memory memory; /* of the routes, which any thread may fill */
} Trial;

typedef struct {
    Planner *planner;
    Trial *trials;
    int64_t *changed; /* by robot: the iteration count at the start of the last round that changed it */
    double makespan;
    int first_robot; /* when tidying, trial k plans robot first_robot + k alone; otherwise -1 */
} Round;

/* Under the makespan objective the last robots weigh far more than the rest, but every robot counts. */
static double cost_of(const Round *round, double finish)
{
    if (!round->planner->settings.makespan) return finish;
    double weight = finish / higher(round->makespan, 1);
    for (int k = 0; k < 6; k++) weight *= weight;
    return finish * (1 + 10 * weight);
}

static double delay_of(const Planner *planner, int robot)
{
    return planner->routes[robot].finish - trip_estimate(planner, robot, planner->job_of[robot]);
}

/* The worst of a few robots drawn at random: the most delayed, or for the makespan often the last to finish. */
static int pick_robot(const Planner *planner, Rng *rng)
{
    bool by_finish = planner->settings.makespan && rng_below(rng, 2);
    int worst = 0;
    double record = -INFINITY;
    for (int draws = 1 + rng_below(rng, by_finish ? 2 * planner->count : 3); draws--;) {
        int robot = rng_below(rng, planner->count);
        double badness = by_finish ? planner->routes[robot].finish : delay_of(planner, robot);
        if (badness > record) record = badness, worst = robot;
    }
    return worst;
}

static void enrol(const Planner *planner, Trial *trial, int robot)
{
    for (int k = 0; k < trial->size; k++)
        if (trial->robots[k] == robot) return;
    trial->robots[trial->size] = robot;
    trial->jobs[trial->size++] = planner->job_of[robot];
}

/* Adds a robot whose job the first could take at little cost, and swaps the two jobs. */
static void enrol_partner(const Round *round, Trial *trial, Rng *rng)
{
    const Planner *planner = round->planner;
    int robot = trial->robots[0], partner = -1;
    double best = INFINITY;
    for (int draws = 0; draws < PARTNER_DRAWS; draws++) {
        int other = rng_below(rng, planner->count);
        if (!may_swap(planner, robot, other)) continue;
        double change = cost_of(round, trip_estimate(planner, robot, planner->job_of[other])) +
                        cost_of(round, trip_estimate(planner, other, planner->job_of[robot])) -
                        cost_of(round, planner->routes[other].finish);
        if (change < best) best = change, partner = other;
    }
    if (partner < 0) return;
    enrol(planner, trial, partner);
    trial->jobs[0] = planner->job_of[partner];
    trial->jobs[1] = planner->job_of[robot];
}

/* Adds robots that are in the way of a member's lone route, or that pass close to its present one. */
static void enrol_neighbours(Planner *planner, Worker *worker, Trial *trial, int member, int size, Rng *rng)
{
    int robot = trial->robots[member];
    Trip trip = trip_of(planner, robot, trial->jobs[member]);
    Aims aims = planner_aims(planner, 0.1);
    bool present = rng_below(rng, 5) < 3;
    const Route *route = present ? planner->routes + robot : search_route(worker->search, &trip, &(Traffic){0}, &aims);
    if (!route) return;
    planner_conflicts(planner, worker, robot, route, present ? trip.robot->pace : 0);
    rng_shuffle(rng, worker->conflicts.at, worker->conflicts.count);
    for (int k = 0; k < worker->conflicts.count && trial->size < size; k++)
        if (worker->conflicts.at[k] < planner->count) enrol(planner, trial, worker->conflicts.at[k]);
}

static void choose_group(const Round *round, Worker *worker, Trial *trial, Rng *rng)
{
    Planner *planner = round->planner;
    int size = 1 + rng_below(rng, LARGEST_GROUP);
    enrol(planner, trial, pick_robot(planner, rng));
    if (!rng_below(rng, 4)) enrol_partner(round, trial, rng);
    for (int member = 0; member < trial->size && trial->size < size; member++)
        enrol_neighbours(planner, worker, trial, member, size, rng);
}

typedef struct {
    Trial *trial;
    int member;
    const Route *route;
} Keeping;

static void keep_route(void *context)
{
    Keeping *keeping = context;
    route_copy(&keeping->trial->memory, keeping->trial->routes + keeping->member, keeping->route);
}

/* Plans the members in the given order. Gives up as soon as they cannot match what they had. */
static bool replan(const Round *round, Worker *worker, Trial *trial, const int *order, double boldness)
{
    Planner *planner = round->planner;
    Traffic traffic = {&planner->booked, &worker->own, worker->hidden, planner->settings.time_margin};
    Aims aims = planner_aims(planner, 0);
    double spare = 0;
    for (int k = 0; k < trial->size; k++)
        spare += cost_of(round, planner->routes[trial->robots[k]].finish) -
                 cost_of(round, trip_bound(planner, trial->robots[k], trial->jobs[k]));
    for (int k = 0; k < trial->size && spare >= 0; k++) {
        int member = order[k], robot = trial->robots[member];
        Trip trip = trip_of(planner, robot, trial->jobs[member]);
        double bound = trip_bound(planner, robot, trial->jobs[member]);
        aims.limit = lower(bound + spare + 1e-3, planner->settings.makespan ? round->makespan : INFINITY);
        /* The later a robot is, the less its lone distance says, and the more it needs a greedy search. */
        double lateness = higher(planner->routes[robot].finish / higher(bound, 1) - 1, 0);
        aims.greed = boldness * lower(0.01 + 0.4 * lateness, 2);
        aims.effort = (int)lower(1000 + 30 * bound / trip.robot->pace, 1e9);
        Keeping keeping = {trial, member, search_route(worker->search, &trip, &traffic, &aims)};
        if (!keeping.route) return false;
        if (!memory_guard(&trial->memory, keep_route, &keeping)) memory_fail(&worker->memory);
        spare -= cost_of(round, keeping.route->finish) - cost_of(round, bound);
        route_pieces(&worker->memory, keeping.route, trip.robot, &worker->pieces);
        reservations_add(&worker->own, robot, worker->pieces.at, worker->pieces.count);
    }
    return spare >= -1e-3;
}

static void run_trial(void *context, Worker *worker, int index)
{
    const Round *round = context;
    Planner *planner = round->planner;
    Trial *trial = round->trials + index;
    Rng rng = rng_stream(planner->settings.seed, 3 + ((uint64_t)(planner->iterations + index) << 8));
    worker_ready(planner, worker);
    trial->size = 0;
    if (round->first_robot >= 0) enrol(planner, trial, round->first_robot + index);
    else choose_group(round, worker, trial, &rng);

    int order[LARGEST_GROUP], fixed = rng_below(&rng, 4) > 0; /* the robot that was picked mostly goes first */
    for (int k = 0; k < trial->size; k++) order[k] = k, worker->hidden[trial->robots[k]] = true;
    rng_shuffle(&rng, order + fixed, trial->size - fixed);
    bool better = replan(round, worker, trial, order, rng_below(&rng, 101) / 100.0);
    for (int k = 0; k < trial->size; k++) {
        worker->hidden[trial->robots[k]] = false;
        reservations_remove(&worker->own, trial->robots[k]);
    }
    if (!better) trial->size = 0;
}

/* Whether the trials accepted before it in this round have left its robots and its way alone. */
static bool still_fits(const Round *round, const Trial *trial)
{
    Planner *planner = round->planner;
    Worker *worker = worker_ready(planner, planner->workers);
    bool fits = true;
    for (int k = 0; k < trial->size; k++) {
        worker->hidden[trial->robots[k]] = true;
        fits &= round->changed[trial->robots[k]] != planner->iterations;
        fits &= !planner->settings.makespan || trial->routes[k].finish <= (double)atomic_load(&planner->makespan);
    }
    for (int k = 0; k < trial->size && fits; k++) {
        planner_conflicts(planner, worker, trial->robots[k], trial->routes + k, 0);
        fits = !worker->conflicts.count;
    }
    for (int k = 0; k < trial->size; k++) worker->hidden[trial->robots[k]] = false;
    return fits;
}

static void run_round(Round *round, int trials)
{
    Planner *planner = round->planner;
    round->makespan = (double)atomic_load(&planner->makespan);
    in_parallel(planner, trials, run_trial, round);
    for (const Trial *trial = round->trials; trial < round->trials + trials; trial++) {
        if (!trial->size || !still_fits(round, trial)) continue;
        for (int k = 0; k < trial->size; k++) {
            planner->job_of[trial->robots[k]] = trial->jobs[k];
            planner_book(planner, trial->robots[k], trial->routes + k);
            round->changed[trial->robots[k]] = planner->iterations;
        }
        planner_publish_costs(planner);
    }
    planner->iterations += trials;
}

typedef struct {
    Round round;
    int size;
    int64_t iterations;
} Run;

static void tidy_rounds(void *context)
{
    Run *run = context;
    Planner *planner = run->round.planner;
    int64_t before = INT64_MAX;
    for (int k = 0; k < MOST_TIDYINGS && atomic_load(&planner->flowtime) < before - before / 100; k++) {
        before = atomic_load(&planner->flowtime);
        for (int first = 0; first < planner->count && !is_stopped(planner); first += run->size) {
            run->round.first_robot = first;
            run_round(&run->round, least(run->size, planner->count - first));
        }
    }
}

static void group_rounds(void *context)
{
    Run *run = context;
    Planner *planner = run->round.planner;
    for (int64_t done = 0; done != run->iterations && !is_stopped(planner);) {
        int trials =
            run->iterations < 0 || run->iterations - done > run->size ? run->size : (int)(run->iterations - done);
        run_round(&run->round, trials);
        atomic_store(&planner->done, done += trials);
    }
}

static void run_rounds(Planner *planner, void (*rounds)(void *), int size, int64_t iterations)
{
    if (!planner->count) return;
    Memory *memory = &planner->memory;
    Run run = {{planner, NEW(memory, Trial, size), NEW(memory, int64_t, planner->count), 0, -1}, size, iterations};
    memset(run.round.changed, -1, (size_t)planner->count * sizeof(int64_t));
    planner_publish_costs(planner);
    bool done = memory_guard(memory, rounds, &run);
    for (int k = 0; k < size; k++) memory_free_all(&run.round.trials[k].memory);
    memory_free(memory, run.round.trials);
    memory_free(memory, run.round.changed);
    if (!done) memory_fail(memory);
}

void tidy(Planner *planner) { run_rounds(planner, tidy_rounds, COUNTED_ROUND, 0); }

void improve(Planner *planner, int64_t iterations)
{
    int size = iterations < 0 ? most(COUNTED_ROUND, 4 * planner->settings.threads) : COUNTED_ROUND;
    run_rounds(planner, group_rounds, size, iterations);
}
