#include "solution/router.h"

Router *router_for(Router *routers, Runtime *runtime, const Solution *solution, int thread)
{
    Router *router = routers + thread;
    if (router->sipp) return router;
    *router = (Router){.memory = runtime->thread_memory + thread, .runtime = runtime, .thread = thread};
    overlay_init(&router->overlay, router->memory, solution);
    router->sipp = sipp_create(router->memory, &solution->instance->grid);
    return router;
}

SippOptions sipp_options(const Router *router, double inflation)
{
    const Instance *instance = router->overlay.solution->instance;
    return (SippOptions){.neighbours = instance->settings.neighbours,
                         .inflation = inflation,
                         .limit = INFINITY,
                         .effort = 20000 + 4 * least(instance->grid.cells, 1 << 22),
                         .stop = &router->runtime->progress.stop};
}

void router_begin(Router *router)
{
    router->first = router->changes.count;
    router->unshown = NONE;
    overlay_reset(&router->overlay);
}

void router_discard(Router *router)
{
    router->changes.count = router->first;
    router_begin(router);
}

void router_forget(Router *router)
{
    router->changes.count = 0;
    router_begin(router);
}

int router_open(Router *router, int robot, int first, double time, double hold)
{
    const Solution *solution = router->overlay.solution;
    const Route *route = solution->routes + robot;
    if (router->changes.count == router->made) {
        APPEND(router->memory, router->changes, (Change){0});
        router->made++;
    } else router->changes.count++;
    Change *change = router->changes.at + router->changes.count - 1;
    Stop resume;
    change->robot = robot, change->goal = solution->goal_of[robot];
    change->keep = route_cut(route, robot_of(solution->instance, robot), first, time, &resume);
    change->route.count = 0;
    APPEND(router->memory, change->route, route->at[change->keep]);
    if (resume.ready > route->at[change->keep].ready) APPEND(router->memory, change->route, resume);
    overlay_withdraw(&router->overlay, robot, change->keep);
    overlay_hide(&router->overlay, robot, resume.ready + hold);
    return draft_size(router) - 1;
}

bool router_is_ready(const Router *router, int task)
{
    for (int end = PICKUP; end <= DROPOFF; end++) {
        const Timing *before =
            overlay_timing(&router->overlay, predecessor(router->overlay.solution->tasks, task, end));
        if (before && isinf(before->done[DROPOFF])) return false;
    }
    return true;
}

bool router_travel(Router *router, int member, const Errand *errand, const SippOptions *options)
{
    Change *change = draft_of(router) + member;
    if (router->unshown != NONE && router->unshown != member) {
        overlay_show(&router->overlay, draft_of(router) + router->unshown, router->unshown_rest);
        router->unshown = NONE;
    }
    Trip trip;
    trip_for(&trip, &router->overlay, router->thread, change->robot, last_stop(&change->route), errand);
    Traffic traffic = overlay_traffic(&router->overlay);
    const Route *route = sipp_route(router->sipp, &trip, &traffic, options);
    if (!route) return false;
    int first = change->route.count, last = isinf(errand->rest) ? route->count - 1 : route_tail(route);
    for (int k = 1; k <= last; k++) APPEND(router->memory, change->route, route->at[k]);
    overlay_record(&router->overlay, change, first);
    router->unshown = member, router->unshown_rest = errand->rest;
    return true;
}

const Route *router_lone_route(Router *router, int robot, const Stop *start, const Errand *errand)
{
    Trip trip;
    SippOptions options = sipp_options(router, 0.1);
    trip_for(&trip, &router->overlay, router->thread, robot, start, errand);
    return sipp_route(router->sipp, &trip, &(Traffic){0}, &options);
}

void router_check(Router *router, const Change *changes, int count)
{
    overlay_reset(&router->overlay);
    overlay_conflicts(&router->overlay, changes, count, &router->conflicts);
    overlay_reset(&router->overlay);
    router->unshown = NONE;
}

void router_neighbours(Router *router, int robot, const Route *route, int first, double margin)
{
    const Solution *solution = router->overlay.solution;
    Pieces *pieces = &router->overlay.pieces;
    Traffic traffic = {.shared = &solution->reserved, .margin = solution->instance->settings.time_margin + margin};
    route_pieces(router->memory, route, first, robot_of(solution->instance, robot), robot, pieces);
    router->conflicts.count = 0;
    traffic_conflicts(&traffic, router->memory, pieces->at, pieces->count, &router->conflicts);
}
