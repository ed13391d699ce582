#include "priority/prioritized.h"

#include "util/rng.h"

#define INFLATION 0.1 /* see SippOptions */
#define HOMING 10     /* cells' time; see SippOptions */
#define STRIDE 8      /* cells; see SippOptions */
#define CRITICAL 0.9  /* trips longer than this share of the makespan's bound may come to decide the makespan */

enum { WIDEST_WINDOW = 12, ROBOTS_PER_GUESS = 12, LARGE_FLEET = 2 * ROBOTS_PER_GUESS };

/* A route that was found ahead of its robot's turn, beside others, and that holds unless one of those is in its way. */
typedef struct {
    int thread, place; /* among that thread's changes, or NONE if none was found */
    Change change;
} Guess;

typedef struct {
    const Prioritized *stage;
    const Instance *instance;
    bool dodging;  /* the jobs do not count */
    IntList queue; /* the robots from `next` on have no route */
    int next;
    int fetched; /* so many more robots have their fields at hand */
    Rng rng;
    Guess guesses[WIDEST_WINDOW];
    int guessed, used; /* of the guesses */
    int window;        /* how many to make at once; it shrinks when they fail */
} Pass;

static int job_of(const Pass *pass, int robot) { return pass->dodging ? NONE : pass->stage->job_of[robot]; }

static double short_hold(const Pass *pass, int robot) { return time_to_clear(robot_of(pass->instance, robot), 3); }

static bool stands_on_a_goal(const Pass *pass, int index)
{
    const Robot *robot = robot_of(pass->instance, index);
    for (int other = 0; other < pass->instance->count; other++) {
        int job = job_of(pass, other);
        const Robot *comer = robot_of(pass->instance, other);
        if (job != NONE && cell_distance(job_end(pass->instance, job), robot->start) <
                               robot->empty.radius + (comer->choices ? comer->empty : comer->laden).radius - GRAZE)
            return true;
    }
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
    double estimate = pass->dodging ? 0 : job_estimate(pass->stage->estimates, robot, job_of(pass, robot));
    if (order == MAPD_LISTED) return 0;
    if (order == MAPD_SHUFFLED) return rng_below(&pass->rng, INT32_MAX);
    bool critical = order == MAPD_AUTO && pass->instance->settings.objective == MAPD_MAKESPAN &&
                    estimate > CRITICAL * pass->stage->makespan_bound;
    return order == MAPD_LONGEST || critical ? -estimate : estimate;
}

/* An idle robot goes first, and so stays where it is, unless it stands on another's goal. Then it goes last. */
static void line_up(Pass *pass, mapd_order order)
{
    Memory *memory = &pass->stage->runtime->memory;
    int count = pass->instance->count;
    Rank *ranks = NEW(memory, Rank, count);
    for (int i = 0; i < count; i++) {
        double key = rank_key(pass, order, i);
        if (job_of(pass, i) == NONE && !pass->dodging) key = stands_on_a_goal(pass, i) ? INFINITY : -INFINITY;
        ranks[i] = (Rank){.key = key, .robot = i};
    }
    qsort(ranks, (size_t)count, sizeof *ranks, by_rank);
    for (int i = 0; i < count; i++) APPEND(memory, pass->queue, ranks[i].robot);
    memory_free(memory, ranks);
}

static void prefetch(Pass *pass)
{
    const Instance *instance = pass->instance;
    Memory *memory = &pass->stage->runtime->memory;
    FieldNames names = {0};
    atlas_trim(instance->atlas);
    for (pass->fetched = 0; pass->next + pass->fetched < instance->count && names.count < instance->atlas->room / 4;
         pass->fetched++) {
        int robot = pass->queue.at[pass->next + pass->fetched], job = job_of(pass, robot);
        if (job_task(instance, job) != NONE) task_fields(pass->stage->solution->tasks, robot, job, &names);
        else if (job != NONE)
            APPEND(memory, names,
                   (FieldName){.shape = instance->shapes[robot][false], .target = job_end(instance, job)});
    }
    atlas_prefetch(instance->atlas, names.at, names.count);
    memory_free(memory, names.at);
}

/* Those who came earlier may stand round a goal. Without homing, an any-angle search then tries every other approach
 * over the open floor before it drives round them. A short trip has too much to lose by it. */
static double homing_for(const Pass *pass, int robot)
{
    double homing = HOMING * robot_of(pass->instance, robot)->pace;
    if (pass->instance->settings.neighbours || pass->instance->count < LARGE_FLEET || pass->dodging) return 0;
    return homing < INFLATION * job_estimate(pass->stage->estimates, robot, job_of(pass, robot)) ? homing : 0;
}

static bool draft_route(const Pass *pass, Router *router, int robot)
{
    int job = job_of(pass, robot), goal = job_goal(pass->instance, job);
    Errand errand = {.task = job_task(pass->instance, job),
                     .goal = goal == NONE ? NO_CELL : job_end(pass->instance, job),
                     .rest = INFINITY};
    SippOptions options = sipp_options(router, INFLATION);
    options.homing = homing_for(pass, robot);
    options.lattice = options.homing > 0; /* it too is for long trips */
    if (pass->instance->count >= LARGE_FLEET) options.stride = STRIDE;
    router_open(router, robot, 0, 0, INFINITY);
    draft_of(router)->goal = goal;
    return router_travel(router, 0, &errand, &options);
}

static void guess_one(void *context, int thread, int index)
{
    Pass *pass = context;
    Router *router = router_for(pass->stage->router, pass->stage->runtime, pass->stage->solution, thread);
    router_begin(router);
    bool found = draft_route(pass, router, pass->queue.at[pass->next + index]);
    pass->guesses[index].thread = thread, pass->guesses[index].place = found ? router->first : NONE;
}

/* Searches for the next few robots at once. How many does not depend on the threads, so neither does the plan. */
static void guess_ahead(Pass *pass)
{
    Runtime *runtime = pass->stage->runtime;
    Router *routers = pass->stage->router;
    int widest = least(WIDEST_WINDOW, pass->instance->count / ROBOTS_PER_GUESS);
    pass->window = least(pass->window + 2, widest);
    pass->used = 0, pass->guessed = least(least(pass->window, pass->fetched), pass->instance->count - pass->next);
    if (pass->guessed < 2) pass->guessed = 0;
    if (!pass->guessed) return;
    for (int k = 0; k < runtime->threads; k++) routers[k].changes.count = 0;
    parallel_for(runtime, pass->guessed, guess_one, pass);
    for (Guess *guess = pass->guesses; guess < pass->guesses + pass->guessed; guess++) {
        if (guess->place == NONE) continue;
        const Change *found = routers[guess->thread].changes.at + guess->place;
        Route copy = {.at = guess->change.route.at, .room = guess->change.route.room};
        for (int k = 0; k < found->route.count; k++) APPEND(&runtime->memory, copy, found->route.at[k]);
        guess->change = *found, guess->change.route = copy;
    }
}

/* The next robot's route, if it has been guessed and still fits. */
static const Change *take_guess(Pass *pass)
{
    if (pass->used == pass->guessed) guess_ahead(pass);
    if (!pass->guessed) return NULL;
    const Guess *guess = pass->guesses + pass->used++;
    if (guess->place != NONE) router_check(pass->stage->router, &guess->change, 1);
    if (guess->place != NONE && !pass->stage->router->conflicts.count) return &guess->change;
    pass->window = most(pass->window - 1, 0);
    return NULL;
}

typedef enum { AROUND_ALL, AROUND_STARTS, AROUND_NOBODY } Courtesy;

/* Drafts the robot's route. AROUND_STARTS is as if it came first, and left the others a moment to get away. */
static bool find_route(Pass *pass, int robot, Courtesy courtesy)
{
    Router *router = pass->stage->router;
    router_forget(router);
    for (int i = 0; courtesy != AROUND_ALL && i < pass->instance->count; i++) {
        Change stay = {.robot = i, .route = {.at = pass->stage->solution->routes[i].at, .count = 1}};
        if (courtesy == AROUND_STARTS)
            overlay_show(&router->overlay, &stay, short_hold(pass, i) * (1 + rng_below(&pass->rng, 3)));
        else overlay_hide(&router->overlay, i, -INFINITY);
        overlay_withdraw(&router->overlay, i, 0);
    }
    return draft_route(pass, router, robot);
}

/* Puts the robots in `conflicts` back in the queue. Their pallets then stand for longer, and may displace more. */
static void displace(Pass *pass, IntList *conflicts)
{
    const Prioritized *stage = pass->stage;
    Solution *solution = stage->solution;
    rng_shuffle(&pass->rng, conflicts->at, conflicts->count);
    for (int k = 0; k < conflicts->count; k++) {
        int other = conflicts->at[k], task;
        if (other >= solution->tasks->first_stay) { /* a pallet that was delivered */
            task = solution->tasks->stays.at[other - solution->tasks->first_stay].dropper;
            other = task == NONE ? NONE : solution->timings.at[task].robot;
        }
        if (other == NONE || other >= pass->instance->count) continue;
        solution_clear(solution, other, short_hold(pass, other));
        if (stage->culprits[other]) continue;
        pass->queue.at[--pass->next] = other;
        stage->culprits[other] = true;
        if ((task = job_task(pass->instance, job_of(pass, other))) == NONE) continue;
        Piece pallet = solution_stay(solution, solution->tasks->list.at[task].stay[PICKUP]);
        Traffic traffic = {.shared = &solution->reserved, .margin = pass->instance->settings.time_margin};
        traffic_conflicts(&traffic, stage->router->memory, &pallet, pallet.radius > 0, conflicts);
    }
}

static mapd_status run_pass(const Prioritized *stage, bool dodging, int attempt)
{
    const Instance *instance = stage->solution->instance;
    const mapd_settings *settings = &instance->settings;
    Router *router = stage->router;
    Pass pass = {.stage = stage,
                 .instance = instance,
                 .dodging = dodging,
                 .rng = rng_stream(settings->seed, 2 + ((uint64_t)attempt << 8))};
    line_up(&pass, attempt ? MAPD_SHUFFLED : settings->order);
    for (int i = 0; i < instance->count; i++) {
        double hold = attempt % 4 == 3                          ? 0
                      : attempt || settings->reserve_starts < 0 ? short_hold(&pass, i)
                                                                : settings->reserve_starts;
        stage->culprits[i] = true;
        solution_clear(stage->solution, i, hold);
    }
    for (int i = 0; i < instance->count; i++)
        if (job_task(instance, stage->job_of[i]) != NONE) solution_expect(stage->solution, stage->job_of[i], i);
    int failures_left = settings->reorder == MAPD_FAILED_FIRST || dodging ? 16 + instance->count / 8 : 0;
    int hopeless = NONE;
    while (pass.next < instance->count && !is_stopped(stage->runtime)) {
        if (--pass.fetched <= 0) prefetch(&pass);
        int robot = pass.queue.at[pass.next];
        const Change *guess = take_guess(&pass);
        bool failed = !guess && !find_route(&pass, robot, AROUND_ALL);
        if (failed && !find_route(&pass, robot, AROUND_STARTS) && !find_route(&pass, robot, AROUND_NOBODY)) {
            hopeless = is_stopped(stage->runtime) ? NONE : robot;
            break;
        }
        if (failed && failures_left-- <= 0) break;
        pass.next++;
        if (failed) { /* it goes first, and only the robots that its route displaces are planned again */
            router_check(router, draft_of(router), 1);
            displace(&pass, &router->conflicts);
            pass.used = pass.guessed;
        }
        solution_apply(stage->solution, guess ? guess : draft_of(router), 1);
        stage->culprits[robot] = false;
        atomic_store(&stage->runtime->progress.done, pass.next);
    }
    memory_free(&stage->runtime->memory, pass.queue.at);
    for (int k = 0; k < WIDEST_WINDOW; k++) memory_free(&stage->runtime->memory, pass.guesses[k].change.route.at);
    if (hopeless == NONE || !instance->problem.obstacle_count)
        return pass.next == instance->count ? MAPD_OK : MAPD_GAVE_UP;
    for (int i = 0; i < instance->count; i++) stage->culprits[i] = i == hopeless;
    return MAPD_JAMMED;
}

mapd_status plan_by_priority(const Prioritized *stage, int attempt) { return run_pass(stage, false, attempt); }

mapd_status plan_dodges(const Prioritized *stage, int attempt) { return run_pass(stage, true, attempt); }
