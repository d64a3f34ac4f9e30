// The row loops that read whole paths, with a thread for each replicate.
#include "break_loops.cuh"
#include "shape_loops.cuh"
#include "unit_root_loops.cuh"

extern "C" __global__ void find_breaks(ROW_PARAMETERS) { run_own_row<FindBreaks>(count, tables); }
extern "C" __global__ void move_breaks(ROW_PARAMETERS) { run_own_row<MoveBreaks>(count, tables); }
extern "C" __global__ void shape_of_path(ROW_PARAMETERS) { run_own_row<ShapeOfPath>(count, tables); }
extern "C" __global__ void unit_root_ratios(ROW_PARAMETERS) { run_own_row<UnitRootRatios>(count, tables); }
