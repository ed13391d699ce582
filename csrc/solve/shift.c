#include "solve/shift.h"

#include <string.h>

#include "solution/snapshot.h"

enum { ATTEMPTS = 24, MOST_DOUBLINGS = 6 };

/* Which robot's pallet a first pallet is taken to be until its trip is planned: the widest, or else the narrowest. */
static int expected_robot(const Estimates *estimates, int task, bool narrowest)
{
    const Instance *instance = estimates->instance;
    int robot = NONE;
    for (int i = 0; narrowest && i < instance->count; i++)
        if (isfinite(job_estimate(estimates, i, task)) &&
            (robot == NONE || robot_of(instance, i)->pallet.radius < robot_of(instance, robot)->pallet.radius))
            robot = i;
    return robot;
}

static void rush(Shift *shift)
{
    Dispatcher *dispatcher = shift->dispatcher;
    const Tasks *tasks = dispatcher->tasks;
    Memory *memory = &dispatcher->runtime->memory;
    bool *needed = NEW(memory, bool, tasks->list.count), possible = true;
    for (int k = shift->urgent.count; k-- && possible;) {
        int last = shift->urgent.at[k];
        needed[last] = true;
        for (int task = last; task >= 0; task--)
            for (int end = PICKUP; end <= DROPOFF && needed[task]; end++)
                if (predecessor(tasks, task, end) != NONE) needed[predecessor(tasks, task, end)] = true;
        for (int task = 0; task <= last && possible; task++)
            if (needed[task] && !is_planned(dispatcher->solution, task)) possible = dispatcher_rush(dispatcher, task);
    }
    memory_free(memory, needed);
}

mapd_status open_shift(Prioritized *opening, Lns *lns, bool *goals_last)
{
    Solution *solution = opening->solution;
    const Instance *instance = solution->instance;
    bool moving = false;
    for (int k = 0; k < instance->problem.obstacle_count; k++) moving |= instance->problem.obstacles[k].knots > 1;
    mapd_status status = MAPD_OK;
    if (!*goals_last && (moving || instance->carriers < instance->count)) status = find_plan(opening, lns);
    *goals_last |=
        (status == MAPD_JAMMED || status == MAPD_GAVE_UP) && instance->problem.pallet_count && instance->carriers;
    if (!*goals_last) return status;
    for (int i = 0; i < instance->count; i++) solution_clear(solution, i, INFINITY);
    status = moving ? MAPD_GAVE_UP : MAPD_OK;
    for (int attempt = 0; attempt < ATTEMPTS && status == MAPD_GAVE_UP; attempt++)
        status = plan_dodges(opening, attempt);
    for (int i = 0; i < instance->count; i++) solution->goal_of[i] = job_goal(instance, opening->job_of[i]);
    return status;
}

/* Attempts differ in their random numbers and in the pallets' expected sizes. In every third, each trip ends at its
 * robot's start. The first of those also moves no other robot, which always succeeds on a well-formed layout (Ma, Li,
 * Kumar and Koenig, 2017). */
static mapd_status try_shift(Shift *shift, int attempt, uint64_t stream)
{
    Dispatcher *dispatcher = shift->dispatcher;
    Solution *solution = dispatcher->solution;
    const Instance *instance = solution->instance;
    bool *culprits = shift->opening->culprits, goes_home = attempt % 3 == 2;
    int tasks = instance->problem.task_count;
    for (int i = 0; i < instance->count; i++) solution_clear(solution, i, INFINITY);
    for (int task = 0; task < tasks; task++)
        solution_expect(solution, task, expected_robot(dispatcher->estimates, task, attempt % 2));
    mapd_status status = open_shift(shift->opening, shift->lns, &shift->goals_last);
    if (status != MAPD_OK) return status;

    if (!shift->restarts)
        atomic_store(&dispatcher->runtime->progress.phase, MAPD_PRIORITIZING),
            atomic_store(&dispatcher->runtime->progress.done, 0);
    dispatcher_reset(dispatcher, rng_stream(instance->settings.seed, 6 + (stream << 8)));
    for (int i = 0; goes_home && i < instance->count; i++) {
        if (!robot_of(instance, i)->choices) dispatcher->extension.parking[i] = last_stop(solution->routes + i)->at;
        dispatcher->extension.thorough = dispatcher->extension.pinned[i] = attempt == 2;
    }
    for (int task = 0; task < tasks; task++) dispatcher_add(dispatcher, task);
    rush(shift);
    dispatch(dispatcher, INFINITY);
    memset(culprits, 0, (size_t)most(instance->count, tasks));
    if (is_stopped(dispatcher->runtime)) return MAPD_STOPPED;
    for (int task = 0; task < tasks; task++) culprits[task] = is_obstructed(dispatcher, task);
    if (dispatcher->waiting.count) return MAPD_OBSTRUCTED;
    for (int i = 0; i < instance->count; i++)
        if (!robot_of(instance, i)->choices) dispatcher->extension.parking[i] = NO_CELL;
    int lost = dispatcher_finish(dispatcher);
    if (lost != NONE) culprits[lost] = true;
    return lost == NONE ? MAPD_OK : MAPD_GAVE_UP;
}

static void note_urgent(Shift *shift, Rng *rng)
{
    int seen = 0, chosen = NONE, kept = 0;
    for (int task = 0; task < shift->dispatcher->tasks->list.count; task++)
        if (shift->opening->culprits[task] && !rng_below(rng, ++seen)) chosen = task;
    for (int k = 0; k < shift->urgent.count; k++)
        if (shift->urgent.at[k] != chosen) shift->urgent.at[kept++] = shift->urgent.at[k];
    shift->urgent.count = kept;
    if (chosen != NONE) APPEND(&shift->dispatcher->runtime->memory, shift->urgent, chosen);
}

mapd_status plan_shift(Shift *shift)
{
    Rng rng = rng_stream(shift->dispatcher->solution->instance->settings.seed, 7);
    mapd_status status = MAPD_OK;
    for (shift->attempt = 0; shift->attempt < ATTEMPTS; shift->attempt++) {
        status = try_shift(shift, shift->attempt, (uint64_t)shift->attempt);
        if (status == MAPD_OK) {
            atomic_store(&shift->dispatcher->runtime->progress.phase, MAPD_TIDYING);
            lns_tidy(shift->lns, 0);
        }
        if (shift->attempt == ATTEMPTS / 2 && status != MAPD_OK) shift->goals_last = true;
        if (status == MAPD_OBSTRUCTED) note_urgent(shift, &rng);
        else if (status != MAPD_GAVE_UP) break;
    }
    return status;
}

/* Takes up to `wanted` from a count of iterations, which may be endless. */
static int64_t spend(int64_t *left, int64_t wanted)
{
    if (*left < 0) return wanted;
    wanted = wanted < *left ? wanted : *left;
    *left -= wanted;
    return wanted;
}

void improve_shift(Shift *shift, int64_t iterations)
{
    Dispatcher *dispatcher = shift->dispatcher;
    Solution *solution = dispatcher->solution;
    const Instance *instance = solution->instance;
    Progress *progress = &dispatcher->runtime->progress;
    Snapshot best = {0};
    while (iterations && !is_stopped(dispatcher->runtime)) {
        int64_t effort = 2 << least(shift->restarts, MOST_DOUBLINGS),
                trials = effort * (16 + instance->problem.task_count) / 4;
        lns_improve(shift->lns, spend(&iterations, trials));
        if (spend(&iterations, trials) < trials || is_stopped(dispatcher->runtime)) break;
        snapshot_take(&best, solution);
        int64_t done = atomic_load(&progress->done);
        dispatcher->effort = (double)effort;
        shift->restarts++;
        bool found = try_shift(shift, shift->attempt, (uint64_t)(ATTEMPTS + shift->restarts)) == MAPD_OK;
        atomic_store(&progress->phase, MAPD_IMPROVING), atomic_store(&progress->done, done + trials);
        if (found) lns_improve(shift->lns, spend(&iterations, trials));
        if (!found || !is_cheaper(solution_costs(solution), best.costs, instance->settings.objective))
            snapshot_restore(&best, solution);
        solution_publish_costs(solution, progress);
    }
    snapshot_free(&best, solution);
}
