#include "search/reservations.h"

#include <string.h>

#include "util/vectors.h"

enum { SIDE = 4 };

/* Entries hold floats. These round outwards. */
static float before(double time) { return (float)(time - fabs(time) * 1e-6 - 1); }
static float after(double time) { return (float)(time + fabs(time) * 1e-6 + 1); }

void reservations_init(Reservations *table, Memory *memory, const Grid *grid, const mapd_problem *problem)
{
    *table = (Reservations){
        .memory = memory, .unused = NONE, .first_fixture = problem->robot_count + problem->obstacle_count};
    for (const Robot *robot = problem->robots; robot < problem->robots + problem->robot_count; robot++) {
        table->widest = higher(table->widest, robot->choices ? robot->empty.radius : robot->laden.radius);
        table->long_stay += 2 * SIDE * robot->pace / problem->robot_count;
    }
    table->columns = (grid->width + SIDE - 1) / SIDE;
    table->rows = (grid->height + SIDE - 1) / SIDE;
    table->blocks = NEW(memory, Block, table->columns * table->rows);
}

/* The part of `span` in which position + velocity * s lies within `reach` of block `index` on that axis. */
static Span clip(Span span, double position, double velocity, int index, double reach)
{
    if (velocity == 0) return span;
    double a = (index * SIDE - 0.5 - reach - position) / velocity;
    double b = ((index + 1) * SIDE - 0.5 + reach - position) / velocity;
    return (Span){higher(span.from, lower(a, b)), lower(span.until, higher(a, b))};
}

/* The blocks on one axis within `reach` of position + velocity * s, for s in `span`. */
static void block_range(Span span, double position, double velocity, double reach, int count, int *first, int *last)
{
    double a = velocity != 0 ? position + velocity * span.from : position;
    double b = velocity != 0 ? position + velocity * span.until : position;
    *first = (int)higher((lower(a, b) - reach + 0.5) / SIDE, 0);
    *last = (int)lower((higher(a, b) + reach + 0.5) / SIDE, count - 1);
}

/* Visits the blocks within `reach` of a piece. `near` is the time into the piece for which it is near. */
typedef struct {
    const Reservations *table;
    const Piece *piece;
    double reach;
    int row, last_row, column, last_column;
    Span in_row, near;
} Walk;

static Walk walk_start(const Reservations *table, const Piece *piece, double reach)
{
    Walk walk = {.table = table, .piece = piece, .reach = reach};
    block_range((Span){0, piece->t1 - piece->t0}, piece->y, piece->vy, reach, table->rows, &walk.row, &walk.last_row);
    walk.row--;
    return walk;
}

static Block *walk_next(Walk *walk)
{
    const Piece *piece = walk->piece;
    for (walk->column++; walk->column > walk->last_column;) {
        if (++walk->row > walk->last_row) return NULL;
        walk->in_row = clip((Span){0, piece->t1 - piece->t0}, piece->y, piece->vy, walk->row, walk->reach);
        block_range(walk->in_row, piece->x, piece->vx, walk->reach, walk->table->columns, &walk->column,
                    &walk->last_column);
    }
    walk->near = clip(walk->in_row, piece->x, piece->vx, walk->column, walk->reach);
    return walk->table->blocks + walk->row * walk->table->columns + walk->column;
}

FOR_EACH_CPU static uint32_t cells_in_reach(const Walk *walk)
{
    const Piece *piece = walk->piece;
    double speed = piece->vx * piece->vx + piece->vy * piece->vy, inverse = speed > 0 ? 1 / speed : 0;
    double reach = walk->reach - GRAZE / 2, lasts = piece->t1 - piece->t0;
    uint32_t cells = 0;
#pragma GCC unroll 1
    for (int bit = 0; bit < SIDE * SIDE; bit++) {
        double x = walk->column * SIDE + bit % SIDE - piece->x, y = walk->row * SIDE + bit / SIDE - piece->y;
        double s = lower(higher((x * piece->vx + y * piece->vy) * inverse, 0), lasts);
        x -= s * piece->vx, y -= s * piece->vy;
        cells |= (uint32_t)(x * x + y * y < reach * reach) << bit;
    }
    return cells;
}

/* The first entry that starts at `from` or later. */
static int first_from(const Entries *entries, float from)
{
    int low = 0;
    for (int size = entries->count; size > 0; size /= 2) /* without a branch */
        low += entries->at[low + (size - 1) / 2].from < from ? size - size / 2 : 0;
    return low;
}

static Entry entry_for(const Walk *walk, int piece)
{
    return (Entry){.from = before(walk->piece->t0 + walk->near.from),
                   .until = after(walk->piece->t0 + walk->near.until),
                   .piece = piece};
}

static Entries *list_for(const Reservations *table, Block *block, Entry entry)
{
    return entry.until - entry.from > table->long_stay ? &block->staying : &block->passing;
}

static void insert_entry(Reservations *table, Block *block, Entry entry)
{
    Entries *entries = list_for(table, block, entry);
    if (entries == &block->passing) block->longest_pass = fmaxf(block->longest_pass, entry.until - entry.from);
    RESERVE(table->memory, *entries, entries->count + 1);
    int slot = first_from(entries, entry.from);
    memmove(entries->at + slot + 1, entries->at + slot, (size_t)(entries->count++ - slot) * sizeof entry);
    entries->at[slot] = entry;
}

static void remove_entry(Reservations *table, Block *block, Entry entry)
{
    Entries *entries = list_for(table, block, entry);
    int slot = first_from(entries, entry.from);
    while (entries->at[slot].piece != entry.piece) slot++;
    memmove(entries->at + slot, entries->at + slot + 1, (size_t)(--entries->count - slot) * sizeof entry);
}

void reservations_add(Reservations *table, const Piece *pieces, int count)
{
    for (const Piece *piece = pieces; piece < pieces + count; piece++) {
        while (table->first.count <= piece->owner) APPEND(table->memory, table->first, NONE);
        if (table->unused == NONE) {
            table->unused = table->pieces.count;
            APPEND(table->memory, table->pieces, *piece);
            APPEND(table->memory, table->next, NONE);
        }
        int index = table->unused;
        table->unused = table->next.at[index];
        table->pieces.at[index] = *piece;
        table->has_squares |= piece->side > 0;
        table->next.at[index] = table->first.at[piece->owner];
        table->first.at[piece->owner] = index;
        Walk walk = walk_start(table, piece, piece->radius + table->widest);
        for (Block *block; (block = walk_next(&walk));) {
            Entry entry = entry_for(&walk, index);
            entry.cells = cells_in_reach(&walk);
            insert_entry(table, block, entry);
        }
    }
}

/* Removes the piece that a link of a chain leads to. */
static void unlink_piece(Reservations *table, int *link)
{
    int index = *link;
    const Piece *piece = table->pieces.at + index;
    Walk walk = walk_start(table, piece, piece->radius + table->widest);
    for (Block *block; (block = walk_next(&walk));) remove_entry(table, block, entry_for(&walk, index));
    *link = table->next.at[index];
    table->next.at[index] = table->unused;
    table->unused = index;
}

void reservations_remove(Reservations *table, int owner, double from)
{
    if (owner >= table->first.count) return;
    for (int *link = table->first.at + owner; *link != NONE && table->pieces.at[*link].t0 >= from;)
        unlink_piece(table, link);
}

void reservations_forget(Reservations *table, int owner, double until)
{
    if (owner >= table->first.count) return;
    int *link = table->first.at + owner;
    while (*link != NONE && table->pieces.at[*link].t1 >= until) link = table->next.at + *link;
    while (*link != NONE) unlink_piece(table, link);
}

/* As much of a piece as is visible, or NULL. */
static inline const Piece *visible_part(const Piece *piece, const double *visible_until, Piece *part)
{
    if (!visible_until || visible_until[piece->owner] >= piece->t1) return piece;
    if (visible_until[piece->owner] <= piece->t0) return NULL;
    *part = *piece;
    part->t1 = visible_until[piece->owner];
    return part;
}

/* Whether two pieces whose disks overlap are in conflict. */
static bool counts(const Traffic *traffic, const Piece *mine, const Piece *other)
{
    if (mine->owner == other->owner) return false;
    for (int k = 0; k < traffic->ignored_count; k++)
        if (traffic->ignored[k] == other->owner) return false;
    int fixtures = (mine->owner >= traffic->shared->first_fixture) + (other->owner >= traffic->shared->first_fixture);
    return !fixtures || (fixtures == 1 && !boxes_are_apart(mine, other));
}

static void add_unsafe_stays(const Traffic *traffic, const Reservations *table, const double *visible_until,
                             Memory *memory, const Piece *mine, Spans *spans)
{
    int x = (int)(mine->x + 0.5), y = (int)(mine->y + 0.5);
    const Block *block = table->blocks + y / SIDE * table->columns + x / SIDE;
    bool on_centre = x == mine->x && y == mine->y;
    uint32_t bit = 1u << (y % SIDE * SIDE + x % SIDE);
    float from = (float)(mine->t0 - traffic->margin), until = (float)(mine->t1 + traffic->margin);
    RESERVE(memory, *spans, spans->count + block->passing.count + block->staying.count);
    for (int list = 0; list < 2; list++) {
        const Entries *entries = list ? &block->staying : &block->passing;
        int k = list || from <= 0 ? 0 : first_from(entries, from - block->longest_pass);
        for (; k < entries->count && entries->at[k].from <= until; k++) {
            if (on_centre && !(entries->at[k].cells & bit)) continue;
            Piece part;
            const Piece *piece = visible_part(table->pieces.at + entries->at[k].piece, visible_until, &part);
            if (!piece) continue;
            Span near = span_within(piece->x - mine->x, piece->y - mine->y, piece->vx, piece->vy, piece->t1 - piece->t0,
                                    piece->radius + mine->radius - GRAZE);
            if (near.from >= near.until || !counts(traffic, mine, piece)) continue;
            near = (Span){piece->t0 + near.from - traffic->margin, piece->t0 + near.until + traffic->margin};
            int slot = spans->count++;
            for (; slot && spans->at[slot - 1].from > near.from; slot--) spans->at[slot] = spans->at[slot - 1];
            spans->at[slot] = near;
        }
    }
}

void traffic_unsafe_stays(const Traffic *traffic, Memory *memory, const Piece *mine, Spans *spans)
{
    spans->count = 0;
    if (traffic->shared) add_unsafe_stays(traffic, traffic->shared, traffic->visible_until, memory, mine, spans);
    if (traffic->own) add_unsafe_stays(traffic, traffic->own, NULL, memory, mine, spans);
}

static bool disks_meet(const Piece *mine, const Piece *other, double margin)
{
    if (margin == 0) return pieces_overlap(mine, other);
    Span unsafe = unsafe_starts(mine, other);
    return unsafe.from - margin < mine->t0 && mine->t0 < unsafe.until + margin;
}

static bool is_listed(const IntList *owners, int owner)
{
    for (int k = 0; owners && k < owners->count; k++)
        if (owners->at[k] == owner) return true;
    return false;
}

/* The first piece in the walk's block that is in conflict with the walk's own, and whose owner is not `known`. */
static inline const Piece *block_conflict(const Traffic *traffic, const Reservations *table,
                                          const double *visible_until, const Walk *walk, const IntList *known,
                                          Piece *part)
{
    const Block *block = table->blocks + walk->row * table->columns + walk->column;
    const Piece *mine = walk->piece;
    float from = (float)(mine->t0 + walk->near.from - traffic->margin);
    float until = (float)(mine->t0 + walk->near.until + traffic->margin);
    for (int list = 0; list < 2; list++) {
        const Entries *entries = list ? &block->staying : &block->passing;
        int k = list ? 0 : first_from(entries, from - block->longest_pass);
        for (; k < entries->count && entries->at[k].from <= until; k++) {
            if (entries->at[k].until < from) continue;
            const Piece *piece = visible_part(table->pieces.at + entries->at[k].piece, visible_until, part);
            if (piece && disks_meet(mine, piece, traffic->margin) && counts(traffic, mine, piece) &&
                !is_listed(known, piece->owner))
                return piece;
        }
    }
    return NULL;
}

static const Piece *first_conflict(const Traffic *traffic, const Piece *mine, Piece *part)
{
    const Piece *found = NULL;
    if (!traffic->shared) return NULL;
    for (Walk walk = walk_start(traffic->shared, mine, 0); !found && walk_next(&walk);) {
        found = block_conflict(traffic, traffic->shared, traffic->visible_until, &walk, NULL, part);
        if (!found && traffic->own) found = block_conflict(traffic, traffic->own, NULL, &walk, NULL, part);
    }
    return found;
}

double traffic_departure(const Traffic *traffic, const Piece *mine, double earliest, double latest)
{
    Piece delayed = *mine, part;
    for (double time = earliest; time <= latest && time < 1e15;) {
        delayed.t0 = time + mine->t0, delayed.t1 = time + mine->t1;
        const Piece *other = first_conflict(traffic, &delayed, &part);
        if (!other) return time;
        time = whole(higher(unsafe_starts(&delayed, other).until + traffic->margin - mine->t0, time + 1));
    }
    return INFINITY;
}

/* A square is tested by the box around a whole piece, which its parts do not add up to. */
bool traffic_may_split(const Traffic *traffic, const Piece *mine, const Piece *head)
{
    return mine->vx == head->vx && mine->vy == head->vy && mine->side == 0 &&
           !(traffic->shared && traffic->shared->has_squares) && !(traffic->own && traffic->own->has_squares);
}

double traffic_departure_beyond(const Traffic *traffic, const Piece *mine, const Piece *head, double earliest,
                                double latest)
{
    Piece rest = *mine;
    rest.t0 = head->t1, rest.x += head->vx * (head->t1 - head->t0), rest.y += head->vy * (head->t1 - head->t0);
    double time = traffic_departure(traffic, &rest, earliest, latest);
    return time == earliest ? time : traffic_departure(traffic, mine, time, latest);
}

void traffic_conflicts(const Traffic *traffic, Memory *memory, const Piece *pieces, int count, IntList *owners)
{
    Piece part;
    for (int k = 0; k < count; k++)
        for (Walk walk = walk_start(traffic->shared, pieces + k, 0); walk_next(&walk);)
            for (const Piece *found;
                 (found = block_conflict(traffic, traffic->shared, traffic->visible_until, &walk, owners, &part));)
                APPEND(memory, *owners, found->owner);
}
