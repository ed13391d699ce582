#include "planner.h"

#include <pthread.h>

void planner_init(Planner *planner)
{
    Memory *memory = &planner->memory;
    const mapd_problem *problem = &planner->problem;
    int count = planner->count = problem->robot_count;
    planner->workers = NEW(memory, Worker, planner->settings.threads);
    grid_init(&planner->grid, memory, &problem->map);
    planner->shape_of = NEW(memory, int, count);
    planner->job_of = NEW(memory, int, count);
    planner->routes = NEW(memory, Route, count);
    planner->culprits = NEW(memory, bool, most(count, problem->task_count));
    for (int i = 0; i < count; i++) planner->widest = higher(planner->widest, problem->robots[i].radius);

    reservations_init(&planner->booked, memory, &planner->grid, problem);
    Pieces pieces = {0};
    for (int k = 0; k < problem->obstacle_count; k++) {
        track_pieces(memory, problem->obstacles + k, problem->knots, &pieces);
        reservations_add(&planner->booked, count + k, pieces.at, pieces.count);
    }
    memory_free(memory, pieces.at);
}

void *planner_large(Planner *planner, int rows, int columns, size_t size)
{
    uint64_t count = (uint64_t)rows * (uint64_t)columns;
    planner->large_bytes += count * size;
    if (planner->large_bytes > planner->settings.memory_limit || count > SIZE_MAX) memory_fail(&planner->memory);
    return memory_zeroed(&planner->memory, (size_t)count, size);
}

typedef struct {
    void (*work)(void *, Worker *, int);
    void *context;
    int count;
    atomic_int next;
    atomic_bool failed;
} Chores;

typedef struct {
    Chores *chores;
    Worker *worker;
    pthread_t thread;
} Hand;

static void take_chores(void *context)
{
    Hand *hand = context;
    Chores *chores = hand->chores;
    for (int item; (item = atomic_fetch_add(&chores->next, 1)) < chores->count;)
        chores->work(chores->context, hand->worker, item);
}

static void *run_hand(void *context)
{
    Hand *hand = context;
    if (!memory_guard(&hand->worker->memory, take_chores, hand)) atomic_store(&hand->chores->failed, true);
    return NULL;
}

void in_parallel(Planner *planner, int count, void (*work)(void *, Worker *, int), void *context)
{
    Chores chores = {.work = work, .context = context, .count = count};
    int wanted = most(least(planner->settings.threads, count), 1), started = 1;
    Hand *hands = NEW(&planner->memory, Hand, wanted);
    for (int k = 0; k < wanted; k++) hands[k] = (Hand){.chores = &chores, .worker = planner->workers + k};
    /* Should a thread fail to start, the others do its share. */
    while (started < wanted && !pthread_create(&hands[started].thread, NULL, run_hand, hands + started)) started++;
    run_hand(hands);
    for (int k = 1; k < started; k++) pthread_join(hands[k].thread, NULL);
    memory_free(&planner->memory, hands);
    if (atomic_load(&chores.failed)) memory_fail(&planner->memory);
}

Worker *worker_ready(Planner *planner, Worker *worker)
{
    if (worker->search) return worker;
    int owners = planner->count + planner->problem.obstacle_count;
    worker->hidden = NEW(&worker->memory, bool, owners);
    reservations_init(&worker->own, &worker->memory, &planner->grid, &planner->problem);
    worker->search = search_create(&worker->memory, &planner->grid);
    return worker;
}

Aims planner_aims(const Planner *planner, double greed)
{
    int effort = 20000 + 4 * least(planner->grid.cells, 1 << 22);
    return (Aims){planner->settings.neighbours, greed, INFINITY, effort, &planner->stop};
}

void planner_book(Planner *planner, int robot, const Route *route)
{
    Worker *worker = planner->workers;
    if (route != planner->routes + robot) route_copy(&planner->memory, planner->routes + robot, route);
    route_pieces(&worker->memory, route, planner->problem.robots + robot, &worker->pieces);
    reservations_remove(&planner->booked, robot);
    reservations_add(&planner->booked, robot, worker->pieces.at, worker->pieces.count);
}

void planner_conflicts(const Planner *planner, Worker *worker, int robot, const Route *route, double margin)
{
    route_pieces(&worker->memory, route, planner->problem.robots + robot, &worker->pieces);
    reservations_conflicts(&planner->booked, worker->hidden, planner->settings.time_margin + margin, &worker->memory,
                           &worker->pieces, &worker->conflicts);
}

void planner_publish_costs(Planner *planner)
{
    double flowtime = 0, makespan = 0;
    for (int i = 0; i < planner->count; i++) {
        flowtime += planner->routes[i].finish;
        makespan = higher(makespan, planner->routes[i].finish);
    }
    atomic_store(&planner->flowtime, (int64_t)lower(flowtime, 1e18));
    atomic_store(&planner->makespan, (int64_t)lower(makespan, 1e18));
}
