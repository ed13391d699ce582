/* Any-angle safe-interval search for one robot: SIPP (Phillips and Likhachev, 2011), as in AA-SIPP(m) (Yakovlev et
 * al., 2020), through several goals in turn as in multi-label A* (Grenouilleau, van Hoeve and Hooker, 2019). */
#ifndef MAPD_SIPP_H
#define MAPD_SIPP_H

#include "search/reservations.h"
#include "search/trip.h"

typedef struct {
    int neighbours;        /* as in mapd_settings */
    double inflation;      /* the heuristic's weight less 1: higher is faster, and gives longer routes */
    double limit;          /* the latest end worth finding */
    bool parks_at_leisure; /* then the limit holds only up to the last event */
    double homing;         /* time by which the places near a target go before all others */
    int stride;            /* if not 0, the search takes strides (strides.h) of up to so many cells */
    bool lattice;          /* an any-angle search keeps to a lattice (strides.h) on the open floor */
    double beat;           /* if not 0, a wait for traffic ends only at a multiple of this */
    int effort;            /* the most nodes to expand */
    const atomic_bool *stop;
} SippOptions;

typedef struct Sipp Sipp;

Sipp *sipp_create(Memory *memory, const Grid *grid);

/* The route from the trip's start, which lasts until the next search, or NULL. */
const Route *sipp_route(Sipp *sipp, const Trip *trip, const Traffic *traffic, const SippOptions *options);

/* The nodes that all its searches have expanded. */
int64_t sipp_work(const Sipp *sipp);

#endif
