/* Strides: runs of cells that a search can cross in one move, since a straight line is the shortest way on. */
#ifndef MAPD_STRIDES_H
#define MAPD_STRIDES_H

#include "search/fields.h"

/* The last cell, up to `longest` cells on, to which the line from `behind` through `at` is a shortest way down the
 * field. It is NO_CELL if that would skip no cell. The line may still scrape a wall. */
Cell stride_end(const Grid *grid, const Field *field, Cell behind, Cell at, int longest);

#endif
