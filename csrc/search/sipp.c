/* A node is a leg, a cell, one of its safe intervals, and a heading. Moves are queued at the time they would take with
 * nobody about, and are tested against walls and traffic only when they reach the front, which most never do. A later
 * leg goes before all of an earlier one, since the first arrival at a pickup is nearly always the best. */
#include "search/sipp.h"

#include "geometry/graph.h"
#include "search/strides.h"
#include "util/heap.h"

/* A node is dropped when another in its interval came at most SLACK cells' time later and could turn to its
 * heading by then, counting TURN_SHARE of the turn. Exact dominance (0 and 1) takes half as long again, for
 * routes that are 0.1% shorter. */
#define SLACK 0.1
#define TURN_SHARE 0.5
#define GREEDY 0.1          /* the least inflation at which a search puts off some steps */
#define LEAST_GAIN 0.3      /* cells nearer the target that a step must lead, or be put off */
#define LATTICE_SLACK 3     /* cells' time that must be lost before the cells off the lattice are searched */
#define NEAR 5              /* cells from a target; see SippOptions.homing */
#define SHORTCUT_PATIENCE 2 /* cells' time by which a shortcut may arrive after the step that it stands for */

typedef struct {
    double from, until;
    int newest; /* node, or NONE */
} Interval;

typedef struct {
    int stamp, first, end; /* its safe intervals, known if the stamp is this search's */
} Place;

typedef struct {
    Cell at;
    double depart; /* of the move that led here */
    double ready;  /* its arrival, or at the root of a leg the end of the event before */
    double held;   /* how long that move had to wait */
    int heading, interval, parent;
    int sibling;  /* the node before it in the same interval, or NONE */
    bool soonest; /* that move could not have left sooner */
    bool is_root, adrift, recentred, dominated;
} Node;

typedef enum { SHORTCUT, STEP, EXPAND, RETREAT, BRANCH } Operation;

/* A STEP goes from the node to a neighbour, arriving in `interval` or later. A SHORTCUT goes to that neighbour
 * straight from the node's parent, and queues the step afterwards. A RETREAT queues the node's
 * steps that were put off, and a BRANCH those that it left out for strides. */
typedef struct {
    Operation operation;
    int node, interval;
    Cell to;
} Successor;

/* A move as it would go with nobody about. */
typedef struct {
    int heading;
    double ready, earliest, latest, lasts; /* `earliest` starts as `ready` */
} Move;

/* The search's state in one leg. */
typedef struct {
    const Leg *leg;
    Footprint footprint;
    Cell origin, target;
    Cell dock; /* the target if it is entered through a door, or else NO_CELL */
    Traffic traffic;
    double limit;
    Span window;          /* of the times that matter */
    double opens;         /* the robot has nothing to gain by reaching the target sooner */
    double stride_within; /* cells from the target; further back, traffic has stopped a stride */
    Place *places;
    Spans pallet_unsafe; /* when the pallet could not stand at the target */
    Heap queue;
} Layer;

struct Sipp {
    Memory *memory;
    const Grid *grid;
    int stamp;
    int64_t work;
    LIST(Interval) intervals;
    LIST(Node) nodes;
    LIST(Successor) successors;
    Spans unsafe;
    Route route;
    Layer layers[MOST_LEGS];

    const Trip *trip;
    const Robot *robot;
    SippOptions options;
    double slack; /* a node must beat the others in its interval by this much */
};

Sipp *sipp_create(Memory *memory, const Grid *grid)
{
    Sipp *sipp = NEW(memory, Sipp, 1);
    *sipp = (Sipp){.memory = memory, .grid = grid};
    for (int k = 0; k < MOST_LEGS; k++) sipp->layers[k].places = NEW(memory, Place, grid->cells);
    return sipp;
}

int64_t sipp_work(const Sipp *sipp) { return sipp->work; }

static bool leaves_dock(const Layer *layer, const Node *node)
{
    return (node->is_root || node->recentred) && layer->leg->exit.straight;
}

static bool is_recentring(const Sipp *sipp, const Layer *layer, Cell to)
{
    return sipp->trip->recentres && layer == sipp->layers && cell_equal(to, sipp->trip->recoveries->to);
}

/* The layer's traffic, less what the robot may be under on its way out and on its way in. */
static Traffic docking_traffic(const Layer *layer, bool out, bool in)
{
    Traffic traffic = layer->traffic;
    const Leg *leg = layer->leg;
    if (out) traffic_ignore(&traffic, leg->exit.station), traffic_ignore(&traffic, leg->exit.pallet);
    if (in) traffic_ignore(&traffic, leg->entry.station), traffic_ignore(&traffic, leg->entry.pallet);
    return traffic;
}

static Place survey(Sipp *sipp, const Layer *layer, Point at, bool out, bool in)
{
    Footprint footprint = out || in ? layer->footprint : disk(layer->footprint.radius);
    Piece mine = standing_piece(sipp->trip->owner, footprint, at, layer->window.from, layer->window.until);
    Traffic docking;
    if (out || in) docking = docking_traffic(layer, out, in);
    traffic_unsafe_stays(out || in ? &docking : &layer->traffic, sipp->memory, &mine, &sipp->unsafe);
    Place place = {.stamp = sipp->stamp, .first = sipp->intervals.count};
    double from = 0;
    for (int k = 0; k <= sipp->unsafe.count; k++) {
        Span unsafe = k < sipp->unsafe.count ? sipp->unsafe.at[k] : (Span){INFINITY, INFINITY};
        if (unsafe.from > from + 1e-6 && unsafe.from >= layer->window.from - 1e-6)
            APPEND(sipp->memory, sipp->intervals, (Interval){.from = from, .until = unsafe.from, .newest = NONE});
        from = higher(from, unsafe.until);
    }
    place.end = sipp->intervals.count;
    return place;
}

static const Place *place_at(Sipp *sipp, const Layer *layer, Cell at)
{
    Place *place = layer->places + grid_index(sipp->grid, at);
    if (place->stamp != sipp->stamp)
        *place = survey(sipp, layer, centre_of(at), is_recentring(sipp, layer, at), cell_equal(at, layer->dock));
    return place;
}

/* Queues a successor that puts the robot on `to` at `time`. */
static void enqueue(Sipp *sipp, Layer *layer, Successor successor, double time)
{
    const Field *field = layer->leg->field;
    double left = field ? field_at(field, grid_index(sipp->grid, successor.to)) * sipp->robot->pace : 0;
    if (isinf(left)) { /* off the graph: at a dock, or walled off */
        bool is_root = successor.operation == EXPAND && sipp->nodes.at[successor.node].is_root;
        if (!is_root && !cell_equal(successor.to, layer->dock) && !is_recentring(sipp, layer, successor.to)) return;
        left = 0;
    }
    if (time + left / ANY_ANGLE_STRETCH + layer->leg->after > layer->limit) return;
    double expected = higher(time + left, layer->opens) - layer->window.from + sipp->options.inflation * left;
    if (left > NEAR * sipp->robot->pace) expected += sipp->options.homing;
    heap_push(sipp->memory, &layer->queue, heap_priority(expected), sipp->successors.count);
    APPEND(sipp->memory, sipp->successors, successor);
}

static inline Move plan_move(const Sipp *sipp, const Node *from, Cell to)
{
    const Robot *robot = sipp->robot;
    int heading = grid_heading(sipp->grid, from->at, to);
    double length = cell_distance(from->at, to);
    for (int k = 0; from->adrift && k < sipp->trip->recovery_count; k++) {
        const Recovery *recovery = sipp->trip->recoveries + k;
        if (cell_equal(recovery->to, to)) heading = recovery->heading, length = recovery->length;
    }
    double ready = from->ready + turn_time(robot, from->heading, heading) + robot->pause;
    return (Move){.heading = heading,
                  .ready = ready,
                  .earliest = ready,
                  .latest = sipp->intervals.at[from->interval].until - robot->ramp,
                  .lasts = move_time(robot, length)};
}

static double ready_facing(const Sipp *sipp, const Node *node, int heading)
{
    return node->ready + TURN_SHARE * turn_between(node->heading, heading) * sipp->robot->turn_pace;
}

static bool is_dominated(const Sipp *sipp, int interval, double arrive, int heading)
{
    for (int k = sipp->intervals.at[interval].newest; k != NONE; k = sipp->nodes.at[k].sibling)
        if (ready_facing(sipp, sipp->nodes.at + k, heading) <= arrive + sipp->slack) return true;
    return false;
}

/* The first interval from `interval` on in which the move could bring something new, or NONE. The move's
 * earliest start is put back to suit it. */
static int open_interval(const Sipp *sipp, const Place *place, int interval, Move *move)
{
    double under_way = move->lasts - sipp->robot->ramp;
    for (interval = most(interval, place->first); interval < place->end; interval++) {
        const Interval *safe = sipp->intervals.at + interval;
        if (safe->from - under_way > move->earliest) move->earliest = whole(safe->from - under_way);
        if (move->earliest > move->latest) break;
        if (move->earliest + move->lasts <= safe->until &&
            !is_dominated(sipp, interval, move->earliest + move->lasts, move->heading))
            return interval;
    }
    return NONE;
}

static void queue_step(Sipp *sipp, Layer *layer, int index, Cell to, int interval)
{
    const Place *place = layer->places + grid_index(sipp->grid, to);
    Move move = plan_move(sipp, sipp->nodes.at + index, to);
    if (place->stamp != sipp->stamp) interval = NONE;
    else if ((interval = open_interval(sipp, place, interval, &move)) == NONE) return;
    if (move.earliest <= move.latest)
        enqueue(sipp, layer, (Successor){.operation = STEP, .node = index, .interval = interval, .to = to},
                move.earliest + move.lasts);
}

static bool may_shortcut(const Sipp *sipp, const Layer *layer, const Node *node, Cell to)
{
    if (node->is_root) return false;
    const Node *parent = sipp->nodes.at + node->parent;
    Cell from = parent->at, at = node->at;
    if (parent->adrift) return false;
    if (!sipp->options.neighbours && !leaves_dock(layer, parent) && !cell_equal(to, layer->dock))
        return !cell_equal(from, to);
    int ax = at.x - from.x, ay = at.y - from.y, bx = to.x - at.x, by = to.y - at.y;
    return ax * by == ay * bx && ax * bx + ay * by > 0;
}

static void queue_neighbour(Sipp *sipp, Layer *layer, int index, Cell to)
{
    const Node *node = sipp->nodes.at + index;
    if (!may_shortcut(sipp, layer, node, to)) {
        queue_step(sipp, layer, index, to, 0);
        return;
    }
    const Place *place = layer->places + grid_index(sipp->grid, to);
    Move move = plan_move(sipp, sipp->nodes.at + node->parent, to);
    move.earliest += node->held; /* what held up the move to the node will probably hold up this one too */
    double unhindered = move.earliest;
    if (place->stamp == sipp->stamp &&
        (open_interval(sipp, place, 0, &move) == NONE || move.earliest > unhindered + sipp->robot->pace))
        queue_step(sipp, layer, index, to, 0);
    else enqueue(sipp, layer, (Successor){.operation = SHORTCUT, .node = index, .to = to}, move.earliest + move.lasts);
}

static void add_node(Sipp *sipp, Layer *layer, Node node)
{
    int *newest = &sipp->intervals.at[node.interval].newest, index = sipp->nodes.count;
    for (int k = *newest; k != NONE; k = sipp->nodes.at[k].sibling) {
        Node *other = sipp->nodes.at + k;
        if (ready_facing(sipp, &node, other->heading) <= other->ready) other->dominated = true;
    }
    node.sibling = *newest;
    *newest = index;
    APPEND(sipp->memory, sipp->nodes, node);
    enqueue(sipp, layer, (Successor){.operation = EXPAND, .node = index, .to = node.at}, node.ready);
}

static Piece piece_for(const Sipp *sipp, const Layer *layer, const Node *from, Cell to, double lasts)
{
    const Robot *robot = sipp->robot;
    Point start = from->adrift ? place_of(&sipp->trip->start, robot) : centre_of(from->at);
    return moving_piece(sipp->trip->owner, layer->footprint, start, centre_of(to), robot->ramp, lasts - robot->ramp);
}

/* A shortcut that goes straight on through `via` has been tested up to there, when that node was made. */
static double first_departure(const Sipp *sipp, const Layer *layer, const Traffic *traffic, const Piece *mine,
                              const Node *via, const Move *move)
{
    if (via && via->heading == move->heading &&
        (move->earliest == via->depart || (via->soonest && move->earliest < via->depart))) {
        Piece head = piece_for(sipp, layer, sipp->nodes.at + via->parent, via->at, via->ready - via->depart);
        if (head.t1 < mine->t1 && traffic_may_split(traffic, mine, &head))
            return traffic_departure_beyond(traffic, mine, &head, via->depart, move->latest);
    }
    return traffic_departure(traffic, mine, move->earliest, move->latest);
}

/* Drives the move at its first safe time. Returns the interval in which it arrives, or NONE. `via` is the node
 * that a shortcut leaves out, or NULL. */
static int drive(Sipp *sipp, Layer *layer, int index, const Node *via, Cell to, const Place *place, const Move *move)
{
    const Node *from = sipp->nodes.at + index;
    bool out = leaves_dock(layer, from), in = cell_equal(to, layer->dock);
    Piece mine = piece_for(sipp, layer, from, to, move->lasts);
    Traffic docking;
    if (out || in) docking = docking_traffic(layer, out, in);
    const Traffic *traffic = out || in ? &docking : &layer->traffic;
    double depart = first_departure(sipp, layer, traffic, &mine, in ? NULL : via, move), beat = sipp->options.beat;
    while (beat > 0 && depart > move->ready && ceil(depart / beat) * beat > depart)
        depart = traffic_departure(traffic, &mine, ceil(depart / beat) * beat, move->latest);
    double arrive = depart + move->lasts, stands = arrive - sipp->robot->ramp;
    int interval = place->first;
    while (interval < place->end && sipp->intervals.at[interval].until < stands - 1e-6) interval++;
    if (isinf(depart) || interval == place->end) return NONE;
    if (sipp->intervals.at[interval].from > stands + 1e-3) return interval - 1;
    if (!is_dominated(sipp, interval, arrive, move->heading))
        add_node(sipp, layer,
                 (Node){.at = to,
                        .depart = depart,
                        .ready = arrive,
                        .held = depart - move->ready,
                        .heading = move->heading,
                        .interval = interval,
                        .parent = index,
                        .soonest = move->earliest == move->ready && beat == 0,
                        .recentred = from->adrift && sipp->trip->recentres});
    return interval;
}

/* Whether a move clears the walls, and the pallet that the robot has just left. Doors and recoveries clear the walls.
 */
static bool is_passable(const Sipp *sipp, const Layer *layer, const Node *from, Cell to)
{
    if (leaves_dock(layer, from) || from->adrift) return true;
    const Piece *pallet = &layer->leg->left_behind;
    if (pallet->radius > 0 &&
        distance_to_segment(layer->origin, from->at, to) < pallet->radius + layer->footprint.radius - GRAZE) {
        Piece mine = piece_for(sipp, layer, from, to, 1 + 2 * sipp->robot->ramp);
        if (!boxes_are_apart(&mine, pallet)) return false;
    }
    return cell_equal(to, layer->dock) || grid_sweep_is_clear(sipp->grid, from->at, to, layer->footprint.radius);
}

static void try_shortcut(Sipp *sipp, Layer *layer, Successor successor)
{
    const Place *place = place_at(sipp, layer, successor.to);
    const Node *node = sipp->nodes.at + successor.node, *parent = sipp->nodes.at + node->parent;
    Move move = plan_move(sipp, parent, successor.to), step = plan_move(sipp, node, successor.to);
    move.latest = lower(move.latest, step.earliest + step.lasts + SHORTCUT_PATIENCE * sipp->robot->pace - move.lasts);
    if (open_interval(sipp, place, 0, &move) != NONE && is_passable(sipp, layer, parent, successor.to))
        drive(sipp, layer, node->parent, node, successor.to, place, &move);
    queue_step(sipp, layer, successor.node, successor.to, 0);
}

static void try_step(Sipp *sipp, Layer *layer, Successor successor)
{
    const Place *place = place_at(sipp, layer, successor.to);
    const Node *node = sipp->nodes.at + successor.node;
    Move move = plan_move(sipp, node, successor.to);
    int interval = open_interval(sipp, place, successor.interval, &move);
    if (interval == NONE || !is_passable(sipp, layer, node, successor.to)) return;
    if (interval == most(successor.interval, place->first) || successor.interval == NONE) {
        int reached = drive(sipp, layer, successor.node, NULL, successor.to, place, &move);
        if (reached == NONE) return;
        interval = most(reached, interval) + 1;
    }
    queue_step(sipp, layer, successor.node, successor.to, interval);
}

/* The first whole time from `begin` on at which the leg's pallet can be set down and stay for its time. */
static double pallet_may_stand(const Layer *layer, double begin)
{
    begin = whole(begin);
    for (const Span *unsafe = layer->pallet_unsafe.at; unsafe < layer->pallet_unsafe.at + layer->pallet_unsafe.count;
         unsafe++)
        if (unsafe->until > begin && unsafe->from < begin + layer->leg->set_down.t1)
            begin = isinf(unsafe->until) ? INFINITY : whole(unsafe->until);
    return begin;
}

/* Does the leg's event, and begins the next leg. The footprint changes as a pickup begins and as a drop-off ends. */
static void do_event(Sipp *sipp, Layer *layer, int index)
{
    const Leg *leg = layer->leg;
    Layer *next = layer + 1;
    Node node = sipp->nodes.at[index];
    double to_change = end_of(leg->event) == PICKUP ? 0 : leg->lasts;
    Place place = survey(sipp, next, centre_of(node.at), next->leg->exit.straight, false);
    for (int interval = place.first; interval < place.end; interval++) {
        Interval safe = sipp->intervals.at[interval];
        double begin = pallet_may_stand(layer, higher(higher(node.ready, leg->earliest), safe.from - to_change));
        if (begin + to_change > sipp->intervals.at[node.interval].until || begin + leg->after > layer->limit) return;
        if (begin + leg->lasts > safe.until) continue;
        add_node(sipp, next,
                 (Node){.at = node.at,
                        .ready = begin + leg->lasts,
                        .heading = node.heading,
                        .interval = interval,
                        .parent = index,
                        .is_root = true});
    }
}

static bool is_shunned(const Sipp *sipp, const Layer *layer, Cell at)
{
    const Pieces *shunned = sipp->trip->shunned;
    for (int k = 0; shunned && k < shunned->count; k++) {
        const Piece *piece = shunned->at + k;
        Span near = span_within(piece->x - at.x, piece->y - at.y, piece->vx, piece->vy, piece->t1 - piece->t0,
                                piece->radius + layer->footprint.radius - GRAZE);
        if (near.from < near.until) return true;
    }
    return false;
}

static bool is_at_target(const Layer *layer, const Node *node)
{
    return !node->adrift && cell_equal(node->at, layer->target);
}

static bool is_final(const Sipp *sipp, const Layer *layer, const Node *node)
{
    const Trip *trip = sipp->trip;
    if (layer->leg->event != NONE || (layer->leg->field && !is_at_target(layer, node))) return false;
    return sipp->intervals.at[node->interval].until >= node->ready + trip->rest &&
           !((node->is_root || node->recentred) && trip->must_leave) &&
           node->ready + closing_time(sipp->robot, node->heading) <= layer->limit && !is_shunned(sipp, layer, node->at);
}

/* Comes back to the node once the search has lost so many cells' time. */
static void put_off(Sipp *sipp, Layer *layer, Operation operation, int index, double cells)
{
    const Node *node = sipp->nodes.at + index;
    enqueue(sipp, layer, (Successor){.operation = operation, .node = index, .to = node->at},
            node->ready + cells * sipp->robot->pace);
}

/* A greedy search seldom comes back for the steps that gain little, so it queues them as one successor. */
static void queue_neighbours(Sipp *sipp, Layer *layer, int index, bool retreating)
{
    const Field *field = layer->leg->field;
    Cell at = sipp->nodes.at[index].at;
    int cell = grid_index(sipp->grid, at);
    uint32_t ways = layer->leg->edges[cell];
    if (!sipp->options.neighbours && !is_wide(layer->footprint.radius)) ways &= 0xFF /* the eight neighbours */;
    bool greedy = field && sipp->options.inflation >= GREEDY && isinf(sipp->options.limit);
    double level = greedy ? field_at(field, cell) - LEAST_GAIN : INFINITY;
    bool any_retreats = false;
    for (; ways; ways &= ways - 1) {
        Cell to = cell_plus(at, STEPS[__builtin_ctz(ways)]);
        bool retreats = greedy && field_at(field, grid_index(sipp->grid, to)) > level;
        any_retreats |= retreats;
        if (retreats == retreating && !cell_equal(to, layer->dock)) queue_neighbour(sipp, layer, index, to);
    }
    if (any_retreats && !retreating) put_off(sipp, layer, RETREAT, index, 1);
}

/* Draws out the move that led to the node by several cells, if it can leave as early as before. The node's steps
 * are then put off, and are seldom needed. */
static bool try_stride(Sipp *sipp, Layer *layer, int index)
{
    const Field *field = layer->leg->field;
    Node node = sipp->nodes.at[index];
    if (!sipp->options.stride || !field || node.is_root) return false;
    const Node *parent = sipp->nodes.at + node.parent;
    double left = field_at(field, grid_index(sipp->grid, node.at));
    if (left > layer->stride_within || parent->adrift || leaves_dock(layer, parent)) return false;
    Cell to = stride_end(sipp->grid, field, parent->at, node.at, sipp->options.stride);
    if (cell_equal(to, NO_CELL) || !may_shortcut(sipp, layer, &node, to) || !is_passable(sipp, layer, parent, to))
        return false;
    const Place *place = place_at(sipp, layer, to);
    Move move = plan_move(sipp, parent, to);
    move.latest = lower(move.latest, move.ready + node.held);
    if (open_interval(sipp, place, 0, &move) == NONE) return false;
    int known = sipp->nodes.count;
    drive(sipp, layer, node.parent, &node, to, place, &move);
    if (sipp->nodes.count == known) layer->stride_within = left - cell_distance(node.at, to) / 2;
    else put_off(sipp, layer, BRANCH, index, 0);
    return sipp->nodes.count > known;
}

/* A delay makes a greedy search go back and try all the open floor behind it. Every fourth cell of that will do. */
static bool try_lattice(Sipp *sipp, Layer *layer, int index)
{
    const Leg *leg = layer->leg;
    if (!sipp->options.lattice || !leg->field) return false;
    Cell at = sipp->nodes.at[index].at, steps[LATTICE_STEPS];
    int count = lattice_steps(sipp->grid, leg->edges, leg->field, at, LEAST_GAIN, steps);
    for (int k = 0; k < count; k++) queue_neighbour(sipp, layer, index, steps[k]);
    if (count) put_off(sipp, layer, BRANCH, index, LATTICE_SLACK);
    return count;
}

static void expand(Sipp *sipp, Layer *layer, int index)
{
    const Leg *leg = layer->leg;
    Node node = sipp->nodes.at[index];
    if (leg->event != NONE && is_at_target(layer, &node)) {
        do_event(sipp, layer, index);
        if (leg->entry.straight && !node.is_root) return;
    }
    for (int k = 0; node.adrift && k < sipp->trip->recovery_count; k++)
        queue_step(sipp, layer, index, sipp->trip->recoveries[k].to, 0);
    if (node.adrift) return;
    if (leaves_dock(layer, &node)) {
        for (int k = 0; k < leg->exit.doors.count; k++) queue_step(sipp, layer, index, leg->exit.doors.at[k], 0);
        return;
    }
    for (int k = 0; leg->entry.straight && k < leg->entry.doors.count; k++)
        if (cell_equal(node.at, leg->entry.doors.at[k])) queue_neighbour(sipp, layer, index, layer->dock);

    if (!try_stride(sipp, layer, index) && !try_lattice(sipp, layer, index))
        queue_neighbours(sipp, layer, index, false);
}

static const Route *trace(Sipp *sipp, int last)
{
    Route *route = &sipp->route;
    const Leg *leg = sipp->trip->legs;
    for (int k = last, next = NONE, parent; k != NONE; next = k, k = parent) /* turns the chain of parents round */
        parent = sipp->nodes.at[k].parent, sipp->nodes.at[k].parent = next;
    route->count = 0;
    APPEND(sipp->memory, *route, sipp->trip->start);
    for (int k = sipp->nodes.at[0].parent; k != NONE; k = sipp->nodes.at[k].parent) {
        const Node *node = sipp->nodes.at + k;
        Stop stop = stop_later(last_stop(route), last_stop(route)->ready);
        if (!node->is_root) {
            stop.at = node->at, stop.heading = node->heading, stop.under = node->recentred ? stop.under : NONE;
            stop.depart = node->depart, stop.arrive = stop.ready = node->ready;
            stop.docked = node->recentred, stop.adrift = false;
        }
        if (!node->is_root || route->count == 1 || last_stop(route)->event != NONE) APPEND(sipp->memory, *route, stop);
        if (!node->is_root) continue;
        Stop *event = last_stop(route);
        event->ready = node->ready, event->event = leg->event, event->under = leg->under;
        event->load = end_of(leg->event) == PICKUP ? task_of(leg->event) : NONE;
        leg++;
        event->laden = leg->laden, event->docked = leg->exit.straight;
    }
    return route;
}

/* Returns false if the leg can never end. */
static bool prepare(Sipp *sipp, Layer *layer, const Traffic *traffic)
{
    const Trip *trip = sipp->trip;
    const Leg *leg = layer->leg = trip->legs + (layer - sipp->layers);
    layer->footprint = leg->laden ? trip->robot->laden : trip->robot->empty;
    layer->origin = leg == trip->legs ? trip->start.at : layer[-1].target;
    layer->target = leg->field ? leg->field->target : NO_CELL;
    layer->dock = leg->entry.straight ? layer->target : NO_CELL;
    layer->traffic = *traffic;
    traffic_ignore(&layer->traffic, leg->lifted);
    layer->limit = leg->event == NONE && sipp->options.parks_at_leisure ? INFINITY : sipp->options.limit;
    layer->window = (Span){trip->start.ready, leg->event == NONE ? INFINITY : sipp->options.limit};
    layer->stride_within = INFINITY;
    layer->pallet_unsafe.count = 0;
    if (leg->set_down.radius > 0) {
        Piece pallet = leg->set_down;
        Traffic others = *traffic;
        traffic_ignore(&others, trip->owner);
        pallet.t0 = layer->window.from, pallet.t1 = INFINITY;
        traffic_unsafe_stays(&others, sipp->memory, &pallet, &layer->pallet_unsafe);
    }
    layer->opens = leg->event == NONE ? 0 : pallet_may_stand(layer, higher(leg->earliest, layer->window.from));
    bool starts_docked_there = leg->exit.straight && cell_equal(layer->origin, layer->target);
    if (leg->field && !starts_docked_there) {
        const Place *target = place_at(sipp, layer, layer->target);
        if (target->first == target->end) return false;
        const Interval *last = sipp->intervals.at + target->end - 1;
        if (last->until < layer->opens || (leg->event == NONE && !isinf(last->until))) return false;
        if (leg->event == NONE) layer->opens = last->from;
    }
    return isfinite(layer->opens) && layer->opens + leg->after <= layer->limit;
}

static bool begin(Sipp *sipp, const Traffic *traffic)
{
    const Stop *start = &sipp->trip->start;
    sipp->stamp++;
    sipp->intervals.count = sipp->nodes.count = sipp->successors.count = 0;
    sipp->slack = SLACK * sipp->robot->pace;
    for (int k = 0; k < sipp->trip->leg_count; k++) {
        sipp->layers[k].queue.count = 0;
        if (!prepare(sipp, sipp->layers + k, traffic)) return false;
    }
    Layer *layer = sipp->layers;
    bool apart = start->adrift || layer->leg->exit.straight;
    Place place = apart ? survey(sipp, layer, place_of(start, sipp->robot), layer->leg->exit.straight, false)
                        : *place_at(sipp, layer, start->at);
    if (place.first == place.end || sipp->intervals.at[place.first].from > start->ready + 1e-3) return false;
    add_node(sipp, layer,
             (Node){.at = start->at,
                    .ready = start->ready,
                    .heading = start->heading,
                    .interval = place.first,
                    .parent = NONE,
                    .is_root = true,
                    .adrift = start->adrift});
    return true;
}

const Route *sipp_route(Sipp *sipp, const Trip *trip, const Traffic *traffic, const SippOptions *options)
{
    sipp->trip = trip, sipp->robot = trip->robot, sipp->options = *options;
    if (!begin(sipp, traffic)) return NULL;
    Layer *layer = sipp->layers, *last = layer + trip->leg_count - 1;
    for (int64_t exhausted = sipp->work + options->effort; sipp->work < exhausted;) {
        if (layer < last && layer[1].queue.count) layer++;
        while (!layer->queue.count)
            if (layer == sipp->layers) return NULL;
            else layer--;
        Successor successor = sipp->successors.at[heap_pop(&layer->queue)];
        if (successor.operation == SHORTCUT) try_shortcut(sipp, layer, successor);
        else if (successor.operation == STEP) try_step(sipp, layer, successor);
        else if (successor.operation == RETREAT) queue_neighbours(sipp, layer, successor.node, true);
        else if (successor.operation == BRANCH) queue_neighbours(sipp, layer, successor.node, false);
        else if (is_final(sipp, layer, sipp->nodes.at + successor.node)) return trace(sipp, successor.node);
        else if (!sipp->nodes.at[successor.node].dominated) {
            if (atomic_load_explicit(options->stop, memory_order_relaxed)) break;
            sipp->work++;
            expand(sipp, layer, successor.node);
        }
    }
    return NULL;
}
