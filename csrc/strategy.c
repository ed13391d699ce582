/* The order in which the planner's methods are tried. Effort is counted in work, never in time, so that a seed
 * always gives the same plan. */
#include <string.h>

#include "planner.h"

enum {
    SMOOTHING_TRIALS = 128,
    RESHUFFLES = 8,      /* random orders before each joint search, where those were asked for */
    JAMS_TO_BELIEVE = 4, /* small disks may slip by in ways that the joint search lacks, so other orders get a turn */
    JAMS_TO_GIVE_UP = 64 /* each under another assignment */
};

static int count_culprits(const Planner *planner)
{
    int count = 0;
    for (int i = 0; i < planner->count; i++) count += planner->culprits[i];
    return count;
}

static bool culprits_fill_cells(const Planner *planner)
{
    for (int i = 0; i < planner->count; i++)
        if (planner->culprits[i] && planner->problem.robots[i].radius < 0.5) return false;
    return true;
}

static bool try_orders(Planner *planner, int attempt)
{
    int orders = planner->settings.reorder == MAPD_RESHUFFLE ? RESHUFFLES : 1;
    if (attempt && planner->settings.reorder == MAPD_KEEP_ORDER) return false;
    atomic_store(&planner->phase, MAPD_PRIORITIZING);
    for (int k = 0; k < orders; k++)
        if (plan_by_priority(planner, attempt * orders + k) == MAPD_OK) return true;
    return false;
}

/* A plan from the joint search crawls from cell to cell, so it gets a fixed share of improvement. */
static void smooth(Planner *planner)
{
    atomic_store(&planner->phase, MAPD_TIDYING);

    tidy(planner);
    improve(planner, SMOOTHING_TRIALS);
}

mapd_status find_plan(Planner *planner)
{
    if (!trips_measure(planner)) return MAPD_STOPPED;
    mapd_status status = allocate(planner);
    if (status != MAPD_OK) return status;

    size_t count = (size_t)planner->count;
    bool *fewest_stuck = NEW(&planner->memory, bool, count), obstacles = planner->problem.obstacle_count;
    Rng rng = rng_stream(planner->settings.seed, 5);
    for (int attempt = 0, jams = 0, fewest = INT32_MAX;; attempt += attempt < 1 << 20) {
        if (try_orders(planner, attempt)) return MAPD_OK;
        atomic_store(&planner->phase, MAPD_UNTANGLING);
        status = is_stopped(planner) ? MAPD_STOPPED : plan_jointly(planner, attempt, attempt - jams);
        if (status == MAPD_OK) {
            smooth(planner);
            return MAPD_OK;
        }
        if (count_culprits(planner) < fewest) {
            fewest = count_culprits(planner);
            memcpy(fewest_stuck, planner->culprits, count);
        }
        if (is_stopped(planner)) {
            memcpy(planner->culprits, fewest_stuck, count);
            return MAPD_STOPPED;
        }
        bool other_jobs = (status == MAPD_JAMMED || attempt % 2) && reassign_culprits(planner, &rng);
        if (status != MAPD_JAMMED) continue;
        jams++;
        /* A robot might pass before an obstacle parks, so with obstacles a jam proves nothing. */
        if (!other_jobs && !obstacles && (jams >= JAMS_TO_BELIEVE || culprits_fill_cells(planner))) return MAPD_JAMMED;
        if (jams >= (other_jobs ? JAMS_TO_GIVE_UP : JAMS_TO_BELIEVE)) return MAPD_GAVE_UP;
    }
}
