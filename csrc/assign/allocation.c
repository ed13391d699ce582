#include "assign/allocation.h"

#include <string.h>

#include "assign/matching.h"
#include "assign/rules.h"
#include "geometry/graph.h"

enum { BATCH = 16 }; /* rows that a thread prices at a time */

/* Every task needs a carrier, and every robot with goals needs one of them. Each is a table whose rows must
 * all be served. */
typedef struct {
    bool of_tasks;
    IntList robots;
    int first_job;
    Matching table;
} Bipartite;

static int robot_at(const Bipartite *graph, int row, int column)
{
    return graph->robots.at[graph->of_tasks ? column : row];
}

static int job_at(const Bipartite *graph, int row, int column)
{
    return graph->first_job + (graph->of_tasks ? row : column);
}

static bool anyone_chooses(const mapd_problem *problem)
{
    for (int i = 0; i < problem->robot_count; i++)
        if (problem->robots[i].choices > 1) return true;
    return false;
}

static Bipartite make_graph(Runtime *runtime, const Estimates *estimates, bool of_tasks)
{
    const mapd_problem *problem = &estimates->instance->problem;
    Bipartite graph = {.of_tasks = of_tasks, .first_job = of_tasks ? 0 : problem->task_count};
    if (of_tasks || anyone_chooses(problem))
        for (int i = 0; i < estimates->instance->count; i++)
            if (of_tasks == !problem->robots[i].choices) APPEND(&runtime->memory, graph.robots, i);
    int rows = of_tasks ? problem->task_count : graph.robots.count;
    int columns = of_tasks ? graph.robots.count : problem->goal_count;
    graph.table = (Matching){.rows = rows,
                             .columns = columns,
                             .costs = runtime_large(runtime, rows, columns, sizeof(double)),
                             .column_of = NEW(&runtime->memory, int, rows),
                             .crowded = NEW(&runtime->memory, bool, rows),
                             .stop = &runtime->progress.stop};
    return graph;
}

typedef struct {
    const Estimates *estimates;
    Bipartite *graph;
    double (*cost)(const Estimates *, int robot, int job);
} Pricing;

static void price_rows(void *context, int thread, int batch)
{
    (void)thread;
    const Pricing *pricing = context;
    const Bipartite *graph = pricing->graph;
    const Matching *table = &graph->table;
    for (int row = batch * BATCH; row < least((batch + 1) * BATCH, table->rows); row++) {
        double *costs = table->costs + (size_t)row * (size_t)table->columns;
        for (int column = 0; column < table->columns; column++)
            costs[column] = pricing->cost(pricing->estimates, robot_at(graph, row, column), job_at(graph, row, column));
    }
}

static void price(const Estimates *estimates, Bipartite *graph, double (*cost)(const Estimates *, int, int))
{
    Pricing pricing = {.estimates = estimates, .graph = graph, .cost = cost};
    parallel_for(estimates->atlas->runtime, (graph->table.rows + BATCH - 1) / BATCH, price_rows, &pricing);
}

static mapd_status match(Allocation *allocation, Runtime *runtime, const Estimates *estimates, Bipartite *graph,
                         bool *culprits)
{
    Matching *table = &graph->table;
    price(estimates, graph, job_bound);
    double longest = match_least_maximum(&runtime->memory, table);
    if (isinf(longest)) {
        for (int row = 0; row < table->rows; row++)
            if (table->crowded[row]) culprits[graph->of_tasks ? row : graph->robots.at[row]] = true;
        return is_stopped(runtime) ? MAPD_STOPPED : graph->of_tasks ? MAPD_UNDELIVERABLE : MAPD_UNASSIGNABLE;
    }
    allocation->makespan_bound = higher(allocation->makespan_bound, longest);
    double sum = match_least_sum(&runtime->memory, table, INFINITY);
    allocation->flowtime_bound += sum, allocation->service_bound += graph->of_tasks ? sum : 0;

    /* A narrow disk's bound is as good a price as its estimate. A wide disk's is only a straight line. */
    bool for_makespan = estimates->instance->settings.objective == MAPD_MAKESPAN;
    bool reprice = is_wide(estimates->instance->widest) && !estimates->instance->settings.neighbours;
    if (reprice) price(estimates, graph, job_estimate);
    if (reprice && for_makespan) longest = match_least_maximum(&runtime->memory, table);
    if (reprice || for_makespan) match_least_sum(&runtime->memory, table, for_makespan ? longest : INFINITY);
    if (is_stopped(runtime)) return MAPD_STOPPED;
    for (int row = 0; row < table->rows; row++)
        allocation->job_of[robot_at(graph, row, table->column_of[row])] = job_at(graph, row, table->column_of[row]);
    return MAPD_OK;
}

/* The paper's rules: each robot in turn takes the nearest pallet left, or any. Where walls make that leave a
 * pallet without a carrier, the optimal assignment stays. */
static void assign_greedily(int *job_of, Runtime *runtime, const Estimates *estimates, const Bipartite *graph)
{
    Memory *memory = &runtime->memory;
    int tasks = estimates->instance->problem.task_count, dealt = 0, *choice = NEW(memory, int, graph->robots.count);
    bool *taken = NEW(memory, bool, tasks);
    Rule rule;
    if (!rule_init(&rule, estimates)) return;
    for (int k = 0; k < graph->robots.count; k++) {
        int robot = graph->robots.at[k];
        double nearest = INFINITY;
        choice[k] = NONE;
        for (int task = 0; task < tasks; task++) {
            if (taken[task] || isinf(job_estimate(estimates, robot, task))) continue;
            double distance = rule_distance(&rule, robot, NONE, task);
            if (distance < nearest) nearest = distance, choice[k] = task;
        }
        if (choice[k] != NONE) taken[choice[k]] = true, dealt++;
    }
    for (int k = 0; dealt == tasks && k < graph->robots.count; k++) job_of[graph->robots.at[k]] = choice[k];
}

mapd_status allocate(Allocation *allocation, Runtime *runtime, const Estimates *estimates, bool with_tasks,
                     bool *culprits)
{
    *allocation = (Allocation){.job_of = NEW(&runtime->memory, int, estimates->instance->count)};
    const mapd_problem *problem = &estimates->instance->problem;
    bool settled = !anyone_chooses(problem);
    for (int i = 0; i < estimates->instance->count; i++) {
        const Robot *robot = problem->robots + i;
        allocation->job_of[i] =
            settled && robot->choices ? problem->task_count + problem->choices[robot->first_choice] : NONE;
        double bound = allocation->job_of[i] == NONE ? 0 : job_bound(estimates, i, allocation->job_of[i]);
        if (isinf(bound)) {
            culprits[i] = true;
            return MAPD_UNASSIGNABLE;
        }
        allocation->flowtime_bound += bound;
        allocation->makespan_bound = higher(allocation->makespan_bound, bound);
    }
    mapd_status status = MAPD_OK;
    for (int of_tasks = false; of_tasks <= with_tasks && status == MAPD_OK; of_tasks++) {
        Bipartite graph = make_graph(runtime, estimates, of_tasks);
        status = match(allocation, runtime, estimates, &graph, culprits);
        if (status == MAPD_OK && of_tasks && estimates->instance->settings.assign != MAPD_OPTIMAL)
            assign_greedily(allocation->job_of, runtime, estimates, &graph);
        memory_free(&runtime->memory, graph.table.costs);
    }
    return is_stopped(runtime) ? MAPD_STOPPED : status;
}

/* Matches until the best assignment, by the sum or by the maximum, uses only refined costs. */
static double match_refined(Memory *memory, Bipartite *graph, bool by_sum, bool *refined, Refine *refine, void *context)
{
    for (Matching *table = &graph->table;;) {
        double best = by_sum ? match_least_sum(memory, table, INFINITY) : match_least_maximum(memory, table);
        bool raised = false;
        for (int row = 0; refine && isfinite(best) && row < table->rows; row++) {
            int column = table->column_of[row], pair = row * table->columns + column;
            double known = table->costs[pair];
            if (!refined[pair])
                table->costs[pair] = refine(context, robot_at(graph, row, column), job_at(graph, row, column), known);
            refined[pair] = true, raised |= table->costs[pair] > known;
        }
        if (!raised) return best;
    }
}

mapd_bounds allocation_bounds(const Estimates *estimates, Refine *refine, void *context)
{
    Runtime *runtime = estimates->atlas->runtime;
    const mapd_problem *problem = &estimates->instance->problem;
    mapd_bounds bounds = {0};
    for (int i = 0, count = anyone_chooses(problem) ? 0 : problem->robot_count; i < count; i++) {
        if (!problem->robots[i].choices) continue;
        int job = problem->task_count + problem->choices[problem->robots[i].first_choice];
        double bound = job_bound(estimates, i, job);
        if (refine) bound = refine(context, i, job, bound);
        bounds.flowtime += bound, bounds.makespan = higher(bounds.makespan, bound);
    }
    for (int of_tasks = false; of_tasks <= true; of_tasks++) {
        Bipartite graph = make_graph(runtime, estimates, of_tasks);
        bool *refined = NEW(&runtime->memory, bool, refine ? graph.table.rows *graph.table.columns : 0);
        price(estimates, &graph, job_bound);
        bounds.flowtime += match_refined(&runtime->memory, &graph, true, refined, refine, context);
        bounds.makespan =
            higher(bounds.makespan, match_refined(&runtime->memory, &graph, false, refined, refine, context));
        memory_free(&runtime->memory, refined);
        memory_free(&runtime->memory, graph.table.costs);
    }
    return bounds;
}

bool may_swap(const Estimates *estimates, const int *job_of, int a, int b)
{
    int first = job_of[a], second = job_of[b];
    return first != second && isfinite(job_estimate(estimates, a, second) + job_estimate(estimates, b, first));
}

/* Whether the robot could take the job, with the job's holder, if any, taking the robot's. */
static bool may_change_to(const Estimates *estimates, const int *job_of, int robot, int job, const int *holders)
{
    if (holders[job] >= 0) return may_swap(estimates, job_of, robot, holders[job]);
    return isfinite(job_estimate(estimates, robot, job));
}

bool reassign_culprits(Memory *memory, const Estimates *estimates, int *job_of, int first_job, const bool *culprits,
                       Rng *rng)
{
    int jobs = estimates->instance->problem.task_count + estimates->instance->problem.goal_count;
    int *holders = NEW(memory, int, jobs), seen = 0, robot = 0, other = -1, job = 0;
    memset(holders, -1, (size_t)jobs * sizeof(int));
    for (int i = 0; i < estimates->instance->count; i++)
        if (job_of[i] != NONE) holders[job_of[i]] = i;
    for (int i = 0; i < estimates->instance->count; i++) { /* draws one of all the possible changes */
        for (int k = first_job; culprits[i] && k < jobs; k++)
            if (may_change_to(estimates, job_of, i, k, holders) && !rng_below(rng, ++seen))
                robot = i, other = holders[k], job = k;
        for (int k = 0; culprits[i] && k < estimates->instance->count; k++)
            if (job_of[k] == NONE && may_swap(estimates, job_of, i, k) && !rng_below(rng, ++seen))
                robot = i, other = k, job = NONE;
    }
    if (other >= 0) job_of[other] = job_of[robot];
    if (seen) job_of[robot] = job;
    memory_free(memory, holders);
    return seen;
}
