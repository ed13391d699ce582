/* What each job would cost each robot if it were alone. */
#include <string.h>

#include "planner.h"

static int directions(const Planner *planner)
{
    return planner->settings.neighbours ? planner->settings.neighbours : DIRECTIONS;
}

static bool same_doors(const Planner *planner, double a, double b)
{
    for (int task = 0; task < planner->problem.task_count; task++) {
        Cell pallet = planner->problem.jobs[task].pickup;
        Doors first = shape_doors(&planner->grid, pallet, a), second = shape_doors(&planner->grid, pallet, b);
        if (memcmp(&first, &second, sizeof first)) return false;
    }
    return true;
}

static int find_shape(Planner *planner, int robot)
{
    double radius = planner->problem.robots[robot].radius;
    for (int other = 0; other < robot; other++) {
        double known = planner->problem.robots[other].radius;
        if (known == radius || (known < 0.5 && radius < 0.5)) return planner->shape_of[other];
    }
    Memory *memory = &planner->memory;
    Shape shape = {.radius = radius, .edges = shape_edges(&planner->grid, memory, radius, directions(planner))};
    for (int k = 0; k < planner->shapes.count; k++) {
        const Shape *known = planner->shapes.at + k;
        if (!memcmp(known->edges, shape.edges, (size_t)planner->grid.cells * sizeof *shape.edges) &&
            same_doors(planner, known->radius, radius) && is_wide(known->radius) == is_wide(radius)) {
            memory_free(memory, shape.edges);
            return k;
        }
    }
    shape.pallets = NEW(memory, Field, planner->problem.task_count);
    shape.goals = NEW(memory, Field, planner->problem.job_count);
    shape.carry = NEW(memory, double, planner->problem.task_count);
    APPEND(memory, planner->shapes, shape);
    return planner->shapes.count - 1;
}

static bool measure_shape(Planner *planner, int index)
{
    const mapd_problem *problem = &planner->problem;
    const Grid *grid = &planner->grid;
    Shape *shape = planner->shapes.at + index;
    bool *wanted = NEW(&planner->memory, bool, problem->job_count), carries = false;
    for (int i = 0; i < planner->count; i++) {
        const Robot *robot = problem->robots + i;
        if (planner->shape_of[i] != index) continue;
        carries |= !robot->choices;
        for (int k = 0; k < robot->choices; k++) wanted[problem->choices[robot->first_choice + k]] = true;
    }
    Field **fields = NEW(&planner->memory, Field *, problem->job_count + problem->task_count);
    int count = 0;
    for (int job = 0; job < problem->job_count; job++) {
        Cell pickup = problem->jobs[job].pickup, goal = problem->jobs[job].goal;
        if (job < problem->task_count ? !carries : !wanted[job]) continue;
        shape->goals[job] = (Field){.target = goal, .doors = {1, {goal}}};
        fields[count++] = shape->goals + job;
        if (job >= problem->task_count) continue;
        shape->pallets[job] = (Field){.target = pickup, .doors = shape_doors(grid, pickup, shape->radius)};
        fields[count++] = shape->pallets + job;
    }
    if (!fields_measure(planner, shape->edges, fields, count)) return false;
    for (int task = 0; carries && task < problem->task_count; task++) {
        const Field *pallet = shape->pallets + task;
        shape->carry[task] = INFINITY;
        for (const Cell *door = pallet->doors.at; door < pallet->doors.at + pallet->doors.count; door++)
            shape->carry[task] = lower(shape->carry[task], cell_distance(pallet->target, *door) +
                                                               field_at(shape->goals + task, grid_index(grid, *door)));
    }
    memory_free(&planner->memory, fields);
    memory_free(&planner->memory, wanted);
    return true;
}

bool trips_measure(Planner *planner)
{
    for (int i = 0; i < planner->count && !is_stopped(planner); i++) planner->shape_of[i] = find_shape(planner, i);
    for (int k = 0; k < planner->shapes.count; k++)
        if (is_stopped(planner) || !measure_shape(planner, k)) return false;
    return !is_stopped(planner);
}

Trip trip_of(const Planner *planner, int robot, int job)
{
    const Shape *shape = planner->shapes.at + planner->shape_of[robot];
    Trip trip = {.robot = planner->problem.robots + robot, .edges = shape->edges};
    if (job == NO_JOB) return trip;
    trip.goal = shape->goals + job;
    if (job < planner->problem.task_count) trip.pallet = shape->pallets + job, trip.carry = shape->carry[job];
    return trip;
}

bool may_take(const Planner *planner, int index, int job)
{
    const Robot *robot = planner->problem.robots + index;
    for (int k = 0; k < robot->choices; k++)
        if (planner->problem.choices[robot->first_choice + k] == job) return true;
    return !robot->choices && job < planner->problem.task_count;
}

static double time_for(const Trip *trip, double length)
{
    const Robot *robot = trip->robot;
    int moves = trip->pallet ? 2 : length > 0;
    return length * robot->pace + moves * (2 * robot->ramp + robot->pause) +
           (trip->pallet ? robot->pickup_time + robot->dropoff_time : 0);
}

static double lone_length(const Planner *planner, const Trip *trip)
{
    const Field *first = trip->pallet ? trip->pallet : trip->goal;
    return first ? field_at(first, grid_index(&planner->grid, trip->robot->start)) + trip->carry : 0;
}

double trip_estimate(const Planner *planner, int robot, int job)
{
    Trip trip = trip_of(planner, robot, job);
    double length = lone_length(planner, &trip);
    return time_for(&trip, length);
}

double trip_bound(const Planner *planner, int robot, int job)
{
    Trip trip = trip_of(planner, robot, job);
    double length = lone_length(planner, &trip);
    if (planner->settings.neighbours || isinf(length) || !trip.goal) return time_for(&trip, length);
    Cell start = trip.robot->start, by = trip.pallet ? trip.pallet->target : start;
    double straight = cell_distance(start, by) + cell_distance(by, trip.goal->target);
    /* A wide disk's long move may pass where its short steps cannot, so its fields prove nothing. */
    return time_for(&trip, is_wide(trip.robot->radius) ? straight : higher(straight, length / ANY_ANGLE_STRETCH));
}
