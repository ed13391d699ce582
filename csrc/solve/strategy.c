#include "solve/strategy.h"

#include <string.h>

#include "assign/allocation.h"
#include "geometry/graph.h"
#include "joint/joint.h"
#include "solution/snapshot.h"
#include "solve/crowd.h"

enum {
    SMOOTHING_TRIALS = 128,
    MOST_SMOOTHED = 50000, /* steps of a crowd's lone paths; smoothing more would take minutes */
    SMALL_FLEET = 8,
    TINY_FLEET = 4,         /* for which a joint search costs next to nothing */
    SHORT_TRIPS = 600,      /* cells, in all, over which a small fleet is polished whatever it might gain */
    POLISHING_WORK = 25000, /* nodes of the searches */
    POLISHING_STEP = 8,     /* trials */
    FRESH_STARTS = 12,
    RESHUFFLES = 8,      /* random orders before each joint search, where those were asked for */
    JAMS_TO_BELIEVE = 4, /* small disks may slip by in ways that the joint search lacks, so other orders get a turn */
    JAMS_TO_GIVE_UP = 64 /* each under another assignment */
};

static int count_culprits(const Prioritized *stage)
{
    int count = 0;
    for (int i = 0; i < stage->solution->instance->count; i++) count += stage->culprits[i];
    return count;
}

static bool culprits_fill_cells(const Prioritized *stage)
{
    for (int i = 0; i < stage->solution->instance->count; i++)
        if (stage->culprits[i] && stage->solution->instance->problem.robots[i].empty.radius < 0.5) return false;
    return true;
}

static bool try_orders(const Prioritized *stage, int attempt)
{
    int orders = stage->solution->instance->settings.reorder == MAPD_RESHUFFLE ? RESHUFFLES : 1;
    if (attempt && stage->solution->instance->settings.reorder == MAPD_KEEP_ORDER) return false;
    atomic_store(&stage->runtime->progress.phase, MAPD_PRIORITIZING);
    for (int k = 0; k < orders; k++)
        if (plan_by_priority(stage, attempt * orders + k) == MAPD_OK) return true;
    return false;
}

/* With moving obstacles the robots first only dodge, and the puzzle starts when the obstacles have parked. */
static mapd_status try_jointly(const Prioritized *stage, int attempt, int effort)
{
    const Instance *instance = stage->solution->instance;
    if (!starts_are_plain(stage->solution)) return MAPD_JAMMED; /* it knows nothing of docks, or of loads on board */
    mapd_status status = instance->problem.obstacle_count ? plan_dodges(stage, attempt) : MAPD_OK;
    if (status != MAPD_OK) return status;
    for (int i = 0; !instance->problem.obstacle_count && i < instance->count; i++)
        solution_clear(stage->solution, i, INFINITY);
    Rng rng = rng_stream(instance->settings.seed, 4 + ((uint64_t)attempt << 8));
    return plan_jointly(stage->runtime, stage->solution, stage->job_of, rng, effort, stage->culprits);
}

/* A plan from the joint search crawls from cell to cell, so it gets a fixed share of improvement. */
static void smooth(Lns *lns)
{
    atomic_store(&lns->runtime->progress.phase, MAPD_TIDYING);
    lns_tidy(lns, 1);
    lns_improve(lns, SMOOTHING_TRIALS);
}

/* Improvement would undo an order, a hold or an assignment rule that was asked for. */
static bool is_left_to_choose(const mapd_settings *settings)
{
    return settings->order == MAPD_AUTO && settings->reserve_starts < 0 && settings->assign == MAPD_OPTIMAL;
}

/* The work of all threads, which does not depend on how many there are. A wide disk has four times the steps. */
static int64_t work_done(const Lns *lns)
{
    int64_t work = 0;
    for (int k = 0; k < lns->runtime->threads; k++) work += lns->routers[k].sipp ? sipp_work(lns->routers[k].sipp) : 0;
    return is_wide(lns->solution->instance->widest) ? 4 * work : work;
}

static void smooth_within(Lns *lns, int64_t last_work)
{
    lns_tidy(lns, 1);
    for (int done = 0; done < SMOOTHING_TRIALS && work_done(lns) < last_work; done += POLISHING_STEP)
        lns_improve(lns, POLISHING_STEP);
}

/* A few robots cost little to plan again. In a tight spot, improvement cannot change who gives way to whom, so they
 * are also planned afresh, by other orders and by the joint search, and the best plan is kept. */
static void polish(const Prioritized *stage, Lns *lns)
{
    Solution *solution = stage->solution;
    const Instance *instance = solution->instance;
    double bound = 0, cells = 0;
    for (int i = 0; i < instance->count; i++) {
        bound += job_bound(stage->estimates, i, stage->job_of[i]);
        cells += job_estimate(stage->estimates, i, stage->job_of[i]) / robot_of(instance, i)->pace;
    }
    if (is_wide(instance->widest)) cells *= 4;
    if (cells > SHORT_TRIPS && solution_costs(solution).flowtime < 1.5 * bound) return;
    int64_t last_work = work_done(lns) + POLISHING_WORK;
    atomic_store(&stage->runtime->progress.phase, MAPD_TIDYING);
    smooth_within(lns, last_work);
    Snapshot best = {0};
    snapshot_take(&best, solution);
    for (int start = 1; start <= FRESH_STARTS && instance->count > 1 && best.costs.flowtime > 1.1 * bound; start++) {
        if (work_done(lns) >= last_work || is_stopped(stage->runtime)) break;
        bool jointly = start % 3 == 0 && instance->count <= TINY_FLEET && cells <= SHORT_TRIPS / 4;
        if ((jointly ? try_jointly(stage, start, 0) : plan_by_priority(stage, start)) != MAPD_OK) continue;
        smooth_within(lns, last_work);
        if (is_cheaper(solution_costs(solution), best.costs, instance->settings.objective))
            snapshot_take(&best, solution);
    }
    snapshot_restore(&best, solution);
    snapshot_free(&best, solution);
}

static bool try_as_crowd(const Prioritized *stage, Lns *lns)
{
    Crowd crowd;
    if (!crowd_solve(&crowd, stage->runtime, stage->solution)) return false;
    crowd_install(&crowd, stage->job_of);
    bool is_small = fleet_bound(&crowd.solver.fleet) <= MOST_SMOOTHED;
    crowd_free(&crowd);
    if (is_small) smooth(lns);
    return true;
}

mapd_status find_plan(const Prioritized *stage, Lns *lns)
{
    size_t count = (size_t)stage->solution->instance->count;
    bool *fewest_stuck = NEW(&stage->runtime->memory, bool, count),
         provable = !stage->solution->instance->problem.obstacle_count && starts_are_plain(stage->solution);
    Rng rng = rng_stream(stage->solution->instance->settings.seed, 5);
    bool polished = count <= SMALL_FLEET && is_left_to_choose(&stage->solution->instance->settings);
    CrowdRole role = crowd_role(stage->runtime, stage->solution);
    if (role == CROWD_FIRST && try_as_crowd(stage, lns)) return MAPD_OK;
    for (int attempt = 0, jams = 0, fewest = INT32_MAX;; attempt += attempt < 1 << 20) {
        if (try_orders(stage, attempt)) {
            if (polished) polish(stage, lns);
            return MAPD_OK;
        }
        if (role == CROWD_FALLBACK && !attempt && try_as_crowd(stage, lns)) return MAPD_OK;
        atomic_store(&stage->runtime->progress.phase, MAPD_UNTANGLING);
        mapd_status status = is_stopped(stage->runtime) ? MAPD_STOPPED : try_jointly(stage, attempt, attempt - jams);
        if (status == MAPD_OK) {
            smooth(lns);
            if (polished) polish(stage, lns);
            return MAPD_OK;
        }
        if (count_culprits(stage) < fewest) {
            fewest = count_culprits(stage);
            memcpy(fewest_stuck, stage->culprits, count);
        }
        if (is_stopped(stage->runtime)) {
            memcpy(stage->culprits, fewest_stuck, count);
            return MAPD_STOPPED;
        }
        bool other_jobs = (status == MAPD_JAMMED || attempt % 2) &&
                          reassign_culprits(&stage->runtime->memory, stage->estimates, stage->job_of, stage->first_job,
                                            stage->culprits, &rng);
        if (attempt - jams + 1 == stage->attempts && status != MAPD_JAMMED) return MAPD_GAVE_UP;
        if (status != MAPD_JAMMED) continue;
        jams++;
        /* A robot might pass before an obstacle parks, so with obstacles a jam proves nothing. */
        if (!other_jobs && provable && (jams >= JAMS_TO_BELIEVE || culprits_fill_cells(stage))) return MAPD_JAMMED;
        if (jams >= (other_jobs || !starts_are_plain(stage->solution) ? JAMS_TO_GIVE_UP : JAMS_TO_BELIEVE))
            return MAPD_GAVE_UP;
    }
}
