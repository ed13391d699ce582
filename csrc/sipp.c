/* A node is a cell, one of its safe intervals, a heading, and whether the pallet is on board. Moves are
 * queued at the time they would take with nobody about, and are tested against walls and traffic only when
 * they reach the front, which most never do. */
#include "sipp.h"

#include "heap.h"

/* A node is dropped when a rival in its interval came at most SLACK cells' time later and could turn to its
 * heading by then, counting TURN_SHARE of the turn. Exact dominance (0 and 1) takes half as long again, for
 * routes that are 0.1% shorter. */
#define SLACK 0.1
#define TURN_SHARE 0.5
#define SHORTCUT_PATIENCE 2 /* cells' time by which a shortcut may arrive after the step that it stands for */

typedef struct {
    double from, until;
    int best[2]; /* the newest node here before and after the pickup, or -1 */
} Interval;

typedef struct {
    int stamp, first, end; /* its safe intervals, known if the stamp is this search's */
} Place;

typedef struct {
    Cell at;
    double depart, arrive; /* of the move that led here */
    double held;           /* how long that move had to wait */
    double ready;          /* after any pickup */
    int heading, interval, parent, rival;
    bool loaded, outdone;
} Node;

typedef enum { SHORTCUT, STEP, EXPAND } Deed;

/* A STEP goes from the node to a neighbour, arriving in `interval` or later. A SHORTCUT goes to that neighbour
 * straight from the node's parent, and offers the step afterwards. */
typedef struct {
    Deed deed;
    int node, interval;
    Cell to;
} Offer;

/* A move as it would go with nobody about. */
typedef struct {
    int heading;
    double ready, earliest, latest, lasts; /* `earliest` starts as `ready` */
} Move;

struct Search {
    Memory *memory;
    const Grid *grid;
    Place *places;
    int stamp;
    LIST(Interval) intervals;
    LIST(Node) nodes;
    LIST(Offer) offers;
    Heap queue;
    Spans unsafe;
    Route route;

    Trip trip;
    Traffic traffic;
    Aims aims;
    double pace;       /* time per cell */
    double slack;      /* a node must beat its rivals by this much */
    double goal_opens; /* from then on the goal is free for ever */
    double after_pickup;
};

Search *search_create(Memory *memory, const Grid *grid)
{
    Search *search = NEW(memory, Search, 1);
    *search = (Search){.memory = memory, .grid = grid, .places = NEW(memory, Place, grid->cells)};
    return search;
}

static const Place *place_at(Search *search, Cell at)
{
    Place *place = search->places + grid_index(search->grid, at);
    if (place->stamp == search->stamp) return place;
    traffic_unsafe_stays(&search->traffic, search->memory, at, search->trip.robot->radius, &search->unsafe);
    *place = (Place){search->stamp, search->intervals.count, 0};
    double from = 0;
    for (int k = 0; k <= search->unsafe.count; k++) {
        Span unsafe = k < search->unsafe.count ? search->unsafe.at[k] : (Span){INFINITY, INFINITY};
        if (unsafe.from > from + 1e-6)
            APPEND(search->memory, search->intervals, (Interval){from, unsafe.from, {-1, -1}});
        from = higher(from, unsafe.until);
    }
    place->end = search->intervals.count;
    return place;
}

static bool is_pallet(const Search *search, Cell at)
{
    return search->trip.pallet && cell_equal(at, search->trip.pallet->target);
}

/* Queues an offer that puts the robot on `at` at `time`. Whatever is loaded goes before all that is not: a
 * robot can wait under its pallet, so the first arrival there is nearly always the best. */
static void enqueue(Search *search, Offer offer, Cell at, bool loaded, double time)
{
    const Trip *trip = &search->trip;
    const Field *field = loaded ? trip->goal : trip->pallet;
    bool under = is_pallet(search, at);
    double left = !field || under ? 0 : field_at(field, grid_index(search->grid, at)) * search->pace;
    if (time + left / ANY_ANGLE_STRETCH + (loaded && !under ? 0 : search->after_pickup) > search->aims.limit) return;
    if (isinf(left)) return;
    double expected = loaded && !under ? higher(time + left, search->goal_opens) : time + left;
    uint32_t priority = heap_priority(expected + search->aims.greed * left) | (uint32_t)(!loaded || under) << 31;
    heap_push(search->memory, &search->queue, priority, search->offers.count);
    APPEND(search->memory, search->offers, offer);
}

static inline Move plan_move(const Search *search, const Node *from, Cell to)
{
    const Robot *robot = search->trip.robot;
    int heading = grid_heading(search->grid, from->at, to);
    double ready = from->ready + turn_time(robot, from->heading, heading) + robot->pause;
    return (Move){heading, ready, ready, search->intervals.at[from->interval].until - robot->ramp,
                  move_time(robot, from->at, to)};
}

static double arrival_facing(const Search *search, const Node *node, int heading)
{
    return node->arrive + TURN_SHARE * turn_between(node->heading, heading) * search->trip.robot->turn_pace;
}

static bool is_outdone(const Search *search, int interval, bool loaded, double arrive, int heading)
{
    for (int k = search->intervals.at[interval].best[loaded]; k >= 0; k = search->nodes.at[k].rival)
        if (arrival_facing(search, search->nodes.at + k, heading) <= arrive + search->slack) return true;
    return false;
}

/* The first interval from `interval` on in which the move could bring something new, or -1. The move's
 * earliest start is put back to suit it. */
static int open_interval(const Search *search, const Place *place, int interval, bool loaded, Move *move)
{
    double under_way = move->lasts - search->trip.robot->ramp;
    for (interval = most(interval, place->first); interval < place->end; interval++) {
        const Interval *safe = search->intervals.at + interval;
        if (safe->from - under_way > move->earliest) move->earliest = whole(safe->from - under_way);
        if (move->earliest > move->latest) break;
        if (move->earliest + move->lasts <= safe->until &&
            !is_outdone(search, interval, loaded, move->earliest + move->lasts, move->heading))
            return interval;
    }
    return -1;
}

static void offer_step(Search *search, int index, Cell to, int interval)
{
    const Node *node = search->nodes.at + index;
    const Place *place = search->places + grid_index(search->grid, to);
    bool loaded = node->loaded || is_pallet(search, to);
    Move move = plan_move(search, node, to);
    if (place->stamp != search->stamp) interval = -1;
    else if ((interval = open_interval(search, place, interval, loaded, &move)) < 0) return;
    if (move.earliest <= move.latest)
        enqueue(search, (Offer){STEP, index, interval, to}, to, loaded, move.earliest + move.lasts);
}

static bool may_shortcut(const Search *search, const Node *node, Cell to)
{
    if (node->parent < 0) return false;
    Cell from = search->nodes.at[node->parent].at, at = node->at;
    if (!search->aims.neighbours && !is_pallet(search, from) && !is_pallet(search, at) && !is_pallet(search, to))
        return !cell_equal(from, to);
    int ax = at.x - from.x, ay = at.y - from.y, bx = to.x - at.x, by = to.y - at.y;
    return ax * by == ay * bx && ax * bx + ay * by > 0 && !is_pallet(search, at);
}

static void offer_neighbour(Search *search, int index, Cell to)
{
    const Node *node = search->nodes.at + index;
    if (!may_shortcut(search, node, to)) {
        offer_step(search, index, to, 0);
        return;
    }
    const Node *parent = search->nodes.at + node->parent;
    const Place *place = search->places + grid_index(search->grid, to);
    bool loaded = node->loaded || is_pallet(search, to);
    Move move = plan_move(search, parent, to);
    move.earliest += node->held; /* what held up the move to the node will probably hold up this one too */
    double unhindered = move.earliest;
    if (place->stamp == search->stamp &&
        (open_interval(search, place, 0, loaded, &move) < 0 || move.earliest > unhindered + search->pace))
        offer_step(search, index, to, 0);
    else enqueue(search, (Offer){SHORTCUT, index, 0, to}, to, loaded, move.earliest + move.lasts);
}

static void add_node(Search *search, Node node)
{
    int *best = search->intervals.at[node.interval].best + node.loaded, index = search->nodes.count;
    for (int k = *best; k >= 0; k = search->nodes.at[k].rival) {
        Node *rival = search->nodes.at + k;
        if (arrival_facing(search, &node, rival->heading) <= rival->arrive) rival->outdone = true;
    }
    node.rival = *best;
    *best = index;
    APPEND(search->memory, search->nodes, node);
    enqueue(search, (Offer){EXPAND, index, 0, node.at}, node.at, node.loaded, node.arrive);
}

/* Drives the move at its first safe time. Returns the interval in which it arrives, or -1. */
static int drive(Search *search, int index, Cell to, bool loaded, const Place *place, const Move *move)
{
    const Robot *robot = search->trip.robot;
    double depart = traffic_departure(&search->traffic, robot, search->nodes.at[index].at, to, move->lasts,
                                      move->earliest, move->latest);
    double arrive = depart + move->lasts;
    int interval = place->first;
    while (interval < place->end && search->intervals.at[interval].until < arrive - robot->ramp - 1e-6) interval++;
    if (isinf(depart) || interval == place->end) return -1;
    if (search->intervals.at[interval].from > arrive - robot->ramp + 1e-3) return interval - 1;
    if (!is_outdone(search, interval, loaded, arrive, move->heading))
        add_node(search, (Node){to, depart, arrive, depart - move->ready,
                                arrive + (is_pallet(search, to) ? robot->pickup_time : 0), move->heading, interval,
                                index, -1, loaded, false});
    return interval;
}

static bool clears_walls(const Search *search, Cell from, Cell to)
{
    return is_pallet(search, from) || is_pallet(search, to) ||
           grid_sweep_is_clear(search->grid, from, to, search->trip.robot->radius);
}

static void try_shortcut(Search *search, Offer offer)
{
    const Place *place = place_at(search, offer.to);
    const Node *node = search->nodes.at + offer.node, *parent = search->nodes.at + node->parent;
    bool loaded = node->loaded || is_pallet(search, offer.to);
    Move move = plan_move(search, parent, offer.to), step = plan_move(search, node, offer.to);
    move.latest = lower(move.latest, step.earliest + step.lasts + SHORTCUT_PATIENCE * search->pace - move.lasts);
    if (open_interval(search, place, 0, loaded, &move) >= 0 && clears_walls(search, parent->at, offer.to))
        drive(search, node->parent, offer.to, loaded, place, &move);
    offer_step(search, offer.node, offer.to, 0);
}

static void try_step(Search *search, Offer offer)
{
    const Place *place = place_at(search, offer.to);
    const Node *node = search->nodes.at + offer.node;
    bool loaded = node->loaded || is_pallet(search, offer.to);
    Move move = plan_move(search, node, offer.to);
    int interval = open_interval(search, place, offer.interval, loaded, &move);
    if (interval < 0 || !clears_walls(search, node->at, offer.to)) return;
    if (interval == most(offer.interval, place->first) || offer.interval < 0) {
        int reached = drive(search, offer.node, offer.to, loaded, place, &move);
        if (reached < 0) return;
        interval = most(reached, interval) + 1;
    }
    offer_step(search, offer.node, offer.to, interval);
}

static double finish_time(const Search *search, const Node *node)
{
    return node->ready + closing_time(search->trip.robot, node->heading, search->trip.pallet);
}

static bool is_final(const Search *search, const Node *node)
{
    return node->loaded && isinf(search->intervals.at[node->interval].until) &&
           (!search->trip.goal || cell_equal(node->at, search->trip.goal->target)) &&
           finish_time(search, node) <= search->aims.limit;
}

static void expand(Search *search, int index)
{
    const Trip *trip = &search->trip;
    const Node *node = search->nodes.at + index;
    Cell at = node->at;
    if (is_pallet(search, at)) {
        for (int k = 0; k < trip->pallet->doors.count; k++) offer_step(search, index, trip->pallet->doors.at[k], 0);
        return;
    }
    for (int k = 0; !node->loaded && k < trip->pallet->doors.count; k++)
        if (cell_equal(at, trip->pallet->doors.at[k])) offer_neighbour(search, index, trip->pallet->target);

    uint32_t ways = trip->edges[grid_index(search->grid, at)];
    if (!search->aims.neighbours && !is_wide(trip->robot->radius)) ways &= 0xFF /* the eight neighbours */;
    for (; ways; ways &= ways - 1) offer_neighbour(search, index, cell_plus(at, STEPS[__builtin_ctz(ways)]));
}

static const Route *trace_route(Search *search, int last)
{
    Route *route = &search->route;
    int count = 0;
    for (int k = last; k >= 0; k = search->nodes.at[k].parent) count++;
    RESERVE(search->memory, route->stops, count);
    route->stops.count = count;
    for (int k = last; k >= 0; k = search->nodes.at[k].parent) {
        const Node *node = search->nodes.at + k;
        route->stops.at[--count] = (Stop){node->at, node->depart, node->arrive};
    }
    route->finish = finish_time(search, search->nodes.at + last);
    return route;
}

static bool begin(Search *search)
{
    const Trip *trip = &search->trip;
    const Robot *robot = trip->robot;
    search->stamp++;
    search->intervals.count = search->nodes.count = search->offers.count = search->queue.count = 0;
    search->pace = robot->pace;
    search->slack = SLACK * search->pace;
    search->after_pickup = trip->pallet ? robot->pickup_time + trip->carry * search->pace / ANY_ANGLE_STRETCH : 0;
    search->goal_opens = 0;
    if (trip->goal) {
        const Place *goal = place_at(search, trip->goal->target);
        if (goal->first == goal->end || !isinf(search->intervals.at[goal->end - 1].until)) return false;
        search->goal_opens = search->intervals.at[goal->end - 1].from;
        if (search->goal_opens > search->aims.limit) return false;
    }
    const Place *start = place_at(search, robot->start);
    if (start->first == start->end || search->intervals.at[start->first].from > 0) return false;
    add_node(search, (Node){robot->start, 0, 0, 0, 0, robot->heading, start->first, -1, -1, !trip->pallet, false});
    return true;
}

const Route *search_route(Search *search, const Trip *trip, const Traffic *traffic, const Aims *aims)
{
    search->trip = *trip, search->traffic = *traffic, search->aims = *aims;
    if (!begin(search)) return NULL;
    for (int effort = aims->effort; search->queue.count && effort;) {
        Offer offer = search->offers.at[heap_pop(&search->queue)];
        if (offer.deed == SHORTCUT) try_shortcut(search, offer);
        else if (offer.deed == STEP) try_step(search, offer);
        else if (is_final(search, search->nodes.at + offer.node)) return trace_route(search, offer.node);
        else if (!search->nodes.at[offer.node].outdone) {
            if (atomic_load_explicit(aims->stop, memory_order_relaxed)) break;
            effort--;
            expand(search, offer.node);
        }
    }
    return NULL;
}
