/* A space-time index of where disks will be. The map is cut into blocks of 4 x 4 cells, and each block lists
 * the pieces that could touch a robot whose centre is inside it, with the time for which they could. */
#ifndef MAPD_RESERVATIONS_H
#define MAPD_RESERVATIONS_H

#include "search/route.h"

typedef struct {
    float from, until;
    int32_t piece;
    uint32_t cells; /* a bit for each cell of the block whose centre is in reach */
} Entry;

typedef LIST(Entry) Entries;

/* Both lists are in order of `from`. Long stays are kept apart, so that a query may skip the old passers-by. */
typedef struct {
    Entries passing, staying;
    float longest_pass;
} Block;

typedef struct {
    Memory *memory;
    int columns, rows;
    double widest;    /* the largest radius that will ask */
    double long_stay; /* an entry that lasts longer counts as staying */
    Block *blocks;
    bool has_squares;  /* some piece has had a side */
    int first_fixture; /* the owners from here on are stations and standing pallets */
    Pieces pieces;
    IntList next;  /* by piece: the owner's one before it, or the next unused one */
    IntList first; /* by owner: its newest piece */
    int unused;
} Reservations;

/* The owners are the robots, then the obstacles, then the *fixtures*. A fixture may touch other fixtures, and
 * touches a robot only where both their disks and their boxes overlap. */
void reservations_init(Reservations *table, Memory *memory, const Grid *grid, const mapd_problem *problem);

/* An owner's pieces must come in order of time. */
void reservations_add(Reservations *table, const Piece *pieces, int count);
void reservations_remove(Reservations *table, int owner, double from);  /* its pieces that begin then or later */
void reservations_forget(Reservations *table, int owner, double until); /* those that end before then */

enum { MOST_IGNORED = 5 };

/* What a robot or a pallet must avoid: a shared table, of which some is hidden, and a table of the thread's own. */
typedef struct {
    const Reservations *shared, *own;         /* `own` may be NULL, or both for an empty floor */
    const double *visible_until;              /* by owner, in the shared table */
    double margin;                            /* time to keep clear before and after */
    int ignored_count, ignored[MOST_IGNORED]; /* owners, in either table; a piece also ignores its own */
} Traffic;

static inline void traffic_ignore(Traffic *traffic, int owner)
{
    if (owner != NONE) traffic->ignored[traffic->ignored_count++] = owner;
}

typedef LIST(Span) Spans;

/* The times when a standing piece could not be there, in order of their starts. They may overlap. Those outside
 * its own time may be missing. */
void traffic_unsafe_stays(const Traffic *traffic, Memory *memory, const Piece *mine, Spans *spans);

/* The first whole time in [earliest, latest] by which a piece can be delayed, or infinity. */
double traffic_departure(const Traffic *traffic, const Piece *mine, double earliest, double latest);

/* The same for a piece whose first part, `head`, is known to be clear at the delay `earliest`. */
double traffic_departure_beyond(const Traffic *traffic, const Piece *mine, const Piece *head, double earliest,
                                double latest);

/* Whether `mine` is `head` drawn out, so that it is in conflict just when `head` or the rest of it is. */
bool traffic_may_split(const Traffic *traffic, const Piece *mine, const Piece *head);

/* Adds to `owners` those in the shared table that are in conflict with the pieces, unless they are in it already. */
void traffic_conflicts(const Traffic *traffic, Memory *memory, const Piece *pieces, int count, IntList *owners);

#endif
