/* The entry points of mapd.h. */
#include "planner.h"

typedef struct {
    Planner *planner;
    void (*work)(void *);
    int64_t argument;
    mapd_status status;
} Call;

static void guard_worker(void *context)
{
    Call *call = context;
    if (!memory_guard(&call->planner->workers->memory, call->work, call)) memory_fail(&call->planner->memory);
}

/* The calling thread allocates both as the planner and as worker 0. */
static mapd_status guarded(Planner *planner, void (*work)(void *), int64_t argument)
{
    Call call = {planner, work, argument, MAPD_OK};
    return memory_guard(&planner->memory, guard_worker, &call) ? call.status : MAPD_NO_MEMORY;
}

static void initialise(void *planner) { planner_init(planner); }

mapd_planner *mapd_create(const mapd_problem *problem, const mapd_settings *settings)
{
    Planner *planner = calloc(1, sizeof *planner);
    if (!planner) return NULL;
    planner->problem = *problem;
    planner->settings = *settings;
    if (memory_guard(&planner->memory, initialise, planner)) return planner;
    mapd_destroy(planner);
    return NULL;
}

void mapd_destroy(mapd_planner *planner)
{
    for (int k = 0; planner->workers && k < planner->settings.threads; k++)
        memory_free_all(&planner->workers[k].memory);
    memory_free_all(&planner->memory);
    free(planner);
}

static void solve(void *context)
{
    Call *call = context;
    call->status = find_plan(call->planner);
    if (call->status == MAPD_OK) planner_publish_costs(call->planner);
}

mapd_status mapd_solve(mapd_planner *planner) { return guarded(planner, solve, 0); }

static void run_improvement(void *context)
{
    Call *call = context;
    atomic_store(&call->planner->done, 0);
    atomic_store(&call->planner->phase, MAPD_IMPROVING);
    improve(call->planner, call->argument);
}

mapd_status mapd_improve(mapd_planner *planner, int64_t iterations)
{
    return guarded(planner, run_improvement, iterations);
}

void mapd_set_stopped(mapd_planner *planner, int32_t stopped) { atomic_store(&planner->stop, stopped); }

mapd_progress mapd_get_progress(const mapd_planner *planner)
{
    return (mapd_progress){(mapd_phase)atomic_load(&planner->phase), atomic_load(&planner->done),
                           atomic_load(&planner->flowtime), atomic_load(&planner->makespan)};
}

int32_t mapd_is_culprit(const mapd_planner *planner, int32_t index) { return planner->culprits[index]; }
double mapd_flowtime_bound(const mapd_planner *planner) { return planner->flowtime_bound; }
double mapd_makespan_bound(const mapd_planner *planner) { return planner->makespan_bound; }

static void list_actions(void *context)
{
    Call *call = context;
    Planner *planner = call->planner;
    int robot = (int)call->argument, job = planner->job_of[robot];
    Trip trip = trip_of(planner, robot, job);
    route_actions(&planner->memory, &planner->grid, planner->routes + robot, trip.robot,
                  trip.pallet ? &trip.pallet->target : NULL, job, &planner->actions);
}

int32_t mapd_actions(mapd_planner *planner, int32_t robot, const mapd_action **actions)
{
    if (guarded(planner, list_actions, robot) != MAPD_OK) return -1;
    *actions = planner->actions.at;
    return planner->actions.count;
}

typedef struct {
    Memory memory;
    const mapd_map *map;
    double radius;
    uint8_t *fits;
} Survey;

static void survey(void *context)
{
    Survey *job = context;
    Grid grid;
    grid_init(&grid, &job->memory, job->map);
    for (int i = 0; i < grid.cells; i++) job->fits[i] = grid_fits(&grid, grid_cell(&grid, i), job->radius, NULL);
}

int32_t mapd_standable(const mapd_map *map, double radius, uint8_t *fits)
{
    Survey job = {.map = map, .radius = radius, .fits = fits};
    bool done = memory_guard(&job.memory, survey, &job);
    memory_free_all(&job.memory);
    return done;
}
