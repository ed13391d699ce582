/* Gives each row of a cost table its own column. Infinite costs are forbidden. */
#ifndef MAPD_ASSIGNMENT_H
#define MAPD_ASSIGNMENT_H

#include <stdatomic.h>

#include "memory.h"

typedef struct {
    int rows, columns;
    double *costs;  /* row by row */
    int *column_of; /* the result, by row */
    bool *crowded;  /* after a failure: rows that have too few columns between them */
    const atomic_bool *stop;
} Assignment;

/* Minimises the sum, using no cost above `cap`. Returns it, or infinity if there is no assignment. */
double assign_least_sum(Memory *memory, Assignment *assignment, double cap);

/* Minimises the largest cost. Returns it, or infinity if there is no assignment. */
double assign_least_maximum(Memory *memory, Assignment *assignment);

#endif
