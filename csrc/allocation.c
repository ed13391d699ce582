/* Who does which job, and the lower bounds that the best choice gives. */
#include <string.h>

#include "assignment.h"
#include "planner.h"

/* Every task needs a carrier, and every robot with goals needs one of them. Each is a table whose rows must
 * all be served. */
typedef struct {
    bool of_tasks;
    IntList robots;
    int first_job;
    Assignment table;
} Market;

static int robot_at(const Market *market, int row, int column)
{
    return market->robots.at[market->of_tasks ? column : row];
}

static int job_at(const Market *market, int row, int column)
{
    return market->first_job + (market->of_tasks ? row : column);
}

static bool anyone_chooses(const mapd_problem *problem)
{
    for (int i = 0; i < problem->robot_count; i++)
        if (problem->robots[i].choices > 1) return true;
    return false;
}

static Market open_market(Planner *planner, bool of_tasks)
{
    const mapd_problem *problem = &planner->problem;
    Market market = {.of_tasks = of_tasks, .first_job = of_tasks ? 0 : problem->task_count};
    if (of_tasks || anyone_chooses(problem))
        for (int i = 0; i < planner->count; i++)
            if (of_tasks == !problem->robots[i].choices) APPEND(&planner->memory, market.robots, i);
    int rows = of_tasks ? problem->task_count : market.robots.count;
    int columns = of_tasks ? market.robots.count : problem->job_count - problem->task_count;
    market.table = (Assignment){rows,
                                columns,
                                planner_large(planner, rows, columns, sizeof(double)),
                                NEW(&planner->memory, int, rows),
                                NEW(&planner->memory, bool, rows),
                                &planner->stop};
    return market;
}

static void price(const Planner *planner, Market *market, double (*cost)(const Planner *, int, int))
{
    double *next = market->table.costs;
    for (int row = 0; row < market->table.rows; row++)
        for (int column = 0; column < market->table.columns; column++) {
            int robot = robot_at(market, row, column), job = job_at(market, row, column);
            *next++ = may_take(planner, robot, job) ? cost(planner, robot, job) : INFINITY;
        }
}

static mapd_status trade(Planner *planner, Market *market)
{
    Assignment *table = &market->table;
    price(planner, market, trip_bound);
    double longest = assign_least_maximum(&planner->memory, table);
    if (isinf(longest)) {
        for (int row = 0; row < table->rows; row++)
            if (table->crowded[row]) planner->culprits[market->of_tasks ? row : market->robots.at[row]] = true;
        return is_stopped(planner) ? MAPD_STOPPED : market->of_tasks ? MAPD_UNDELIVERABLE : MAPD_UNASSIGNABLE;
    }
    planner->makespan_bound = higher(planner->makespan_bound, longest);
    planner->flowtime_bound += assign_least_sum(&planner->memory, table, INFINITY);

    /* A narrow disk's bound is as good a price as its estimate. A wide disk's is only a straight line. */
    bool reprice = is_wide(planner->widest) && !planner->settings.neighbours;
    if (reprice) price(planner, market, trip_estimate);
    if (reprice && planner->settings.makespan) longest = assign_least_maximum(&planner->memory, table);
    if (reprice || planner->settings.makespan)
        assign_least_sum(&planner->memory, table, planner->settings.makespan ? longest : INFINITY);
    if (is_stopped(planner)) return MAPD_STOPPED;
    for (int row = 0; row < table->rows; row++)
        planner->job_of[robot_at(market, row, table->column_of[row])] = job_at(market, row, table->column_of[row]);
    return MAPD_OK;
}

/* The pallets' fields for one shape in the rule's own move set. NULL if stopped. */
static const Field *rule_fields(Planner *planner, const Shape *shape)
{
    int tasks = planner->problem.task_count, directions = planner->settings.assign == MAPD_ASTAR ? 4 : DIRECTIONS;
    if (directions == (planner->settings.neighbours ? planner->settings.neighbours : DIRECTIONS)) return shape->pallets;
    Field *fields = NEW(&planner->memory, Field, tasks), **each = NEW(&planner->memory, Field *, tasks);
    for (int task = 0; task < tasks; task++) fields[task] = shape->pallets[task], each[task] = fields + task;
    uint32_t *edges = shape_edges(&planner->grid, &planner->memory, shape->radius, directions);
    return fields_measure(planner, edges, each, tasks) ? fields : NULL;
}

/* The paper's rules: each robot in turn takes the nearest pallet left, or any. Where walls make that leave a
 * pallet without a carrier, the optimal assignment stays. */
static void deal_greedily(Planner *planner, const Market *market)
{
    Memory *memory = &planner->memory;
    mapd_assign rule = planner->settings.assign;
    int tasks = planner->problem.task_count, dealt = 0, *choice = NEW(memory, int, market->robots.count);
    bool *taken = NEW(memory, bool, tasks);
    const Field **fields = NEW(memory, const Field *, planner->shapes.count);
    Rng rng = rng_stream(planner->settings.seed, 1);
    for (int k = 0; k < market->robots.count; k++) {
        int robot = market->robots.at[k], shape = planner->shape_of[robot];
        Cell start = planner->problem.robots[robot].start;
        bool by_path = rule == MAPD_ASTAR || rule == MAPD_THETA;
        if (by_path && !fields[shape] && !(fields[shape] = rule_fields(planner, planner->shapes.at + shape))) return;
        double nearest = INFINITY;
        choice[k] = NO_JOB;
        for (int task = 0; task < tasks; task++) {
            if (taken[task] || isinf(trip_estimate(planner, robot, task))) continue;
            double distance = by_path ? field_at(fields[shape] + task, grid_index(&planner->grid, start))
                              : rule == MAPD_EUCLIDEAN ? cell_distance(start, planner->problem.jobs[task].pickup)
                                                       : rng_below(&rng, INT32_MAX);
            if (distance < nearest) nearest = distance, choice[k] = task;
        }
        if (choice[k] != NO_JOB) taken[choice[k]] = true, dealt++;
    }
    for (int k = 0; dealt == tasks && k < market->robots.count; k++) planner->job_of[market->robots.at[k]] = choice[k];
}

mapd_status allocate(Planner *planner)
{
    const mapd_problem *problem = &planner->problem;
    bool settled = !anyone_chooses(problem);
    for (int i = 0; i < planner->count; i++) {
        const Robot *robot = problem->robots + i;
        planner->job_of[i] = settled && robot->choices ? problem->choices[robot->first_choice] : NO_JOB;
        double bound = trip_bound(planner, i, planner->job_of[i]);
        if (isinf(bound)) {
            planner->culprits[i] = true;
            return MAPD_UNASSIGNABLE;
        }
        planner->flowtime_bound += bound;
        planner->makespan_bound = higher(planner->makespan_bound, bound);
    }
    Market goals = open_market(planner, false), tasks = open_market(planner, true);
    mapd_status status = trade(planner, &goals);
    if (status == MAPD_OK) status = trade(planner, &tasks);
    if (status == MAPD_OK && planner->settings.assign != MAPD_OPTIMAL) deal_greedily(planner, &tasks);
    memory_free(&planner->memory, goals.table.costs);
    memory_free(&planner->memory, tasks.table.costs);
    return is_stopped(planner) ? MAPD_STOPPED : status;
}

bool may_swap(const Planner *planner, int a, int b)
{
    int first = planner->job_of[a], second = planner->job_of[b];
    return first != second && may_take(planner, a, second) && may_take(planner, b, first) &&
           isfinite(trip_estimate(planner, a, second) + trip_estimate(planner, b, first));
}

/* Whether the robot could take the job, with the job's holder, if any, taking the robot's. */
static bool may_change_to(const Planner *planner, int robot, int job, const int *holders)
{
    if (holders[job] >= 0) return may_swap(planner, robot, holders[job]);
    return may_take(planner, robot, job) && isfinite(trip_estimate(planner, robot, job));
}

bool reassign_culprits(Planner *planner, Rng *rng)
{
    int *holders = NEW(&planner->memory, int, planner->problem.job_count), seen = 0, robot = 0, other = -1, job = 0;
    memset(holders, -1, (size_t)planner->problem.job_count * sizeof(int));
    for (int i = 0; i < planner->count; i++)
        if (planner->job_of[i] != NO_JOB) holders[planner->job_of[i]] = i;
    for (int i = 0; i < planner->count; i++) { /* draws one of all the possible changes */
        for (int k = 0; planner->culprits[i] && k < planner->problem.job_count; k++)
            if (may_change_to(planner, i, k, holders) && !rng_below(rng, ++seen))
                robot = i, other = holders[k], job = k;
        for (int k = 0; planner->culprits[i] && k < planner->count; k++)
            if (planner->job_of[k] == NO_JOB && may_swap(planner, i, k) && !rng_below(rng, ++seen))
                robot = i, other = k, job = NO_JOB;
    }
    if (other >= 0) planner->job_of[other] = planner->job_of[robot];
    if (seen) planner->job_of[robot] = job;
    memory_free(&planner->memory, holders);
    return seen;
}
