/* Strides: moves that skip cells, with which a greedy search crosses the easy parts of a floor. */
#ifndef MAPD_STRIDES_H
#define MAPD_STRIDES_H

#include "search/fields.h"

/* The last cell, up to `longest` cells on, to which the line from `behind` through `at` is a shortest way down the
 * field. It is NO_CELL if that would skip no cell. The line may still scrape a wall. */
Cell stride_end(const Grid *grid, const Field *field, Cell behind, Cell at, int longest);

enum { LATTICE_STEPS = 8 };

/* On the open floor, lists the cells of even column and row, up to two cells from `at`, that are nearer the target by
 * `gain`. Returns how many there are, which is 0 near a wall or the target. */
int lattice_steps(const Grid *grid, const uint32_t *edges, const Field *field, Cell at, double gain, Cell *steps);

#endif
