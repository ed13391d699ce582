#include "search/strides.h"

#define DETOUR 0.03 /* cells, for the rounding of a field */
#define APPROACH 3  /* cells from the target, where strides cease */
#define CROWDED 12  /* and where the lattice does, since others stand about there */
#define OPEN 0xFFFF /* the edges of a cell that has all of the first 16 steps */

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

int lattice_steps(const Grid *grid, const uint32_t *edges, const Field *field, Cell at, double gain, Cell *steps)
{
    int cell = grid_index(grid, at), count = 0;
    double left = field_at(field, cell);
    if ((edges[cell] & OPEN) != OPEN || left < CROWDED) return 0;
    for (int y = (at.y - 1) / 2 * 2; y <= at.y + 2; y += 2) /* those steps show that all of these are on the map */
        for (int x = (at.x - 1) / 2 * 2; x <= at.x + 2; x += 2)
            if (field_at(field, grid_index(grid, (Cell){x, y})) < left - gain) steps[count++] = (Cell){x, y};
    return count;
}
