#include "search/strides.h"

#define DETOUR 0.03 /* cells, for the rounding of a field */
#define APPROACH 3  /* cells from the target, where no stride ends */

Cell stride_end(const Grid *grid, const Field *field, Cell behind, Cell at, int longest)
{
    double dx = at.x - behind.x, dy = at.y - behind.y, scale = 1 / higher(fabs(dx), fabs(dy));
    double allowed = field_at(field, grid_index(grid, at)) + DETOUR;
    Cell end = NO_CELL;
    for (int k = 2; k <= longest; k++) {
        Cell to = {(int)(at.x + dx * scale * k + 1.5) - 1, (int)(at.y + dy * scale * k + 1.5) - 1}; /* the nearest */
        double left = grid_contains(grid, to) ? field_at(field, grid_index(grid, to)) : 0;
        if (left < APPROACH || !(cell_distance(at, to) < allowed - left)) break;
        end = to;
    }
    return end;
}
