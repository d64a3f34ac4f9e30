// Row loops do the work that each series or path needs, such as its fit. A loop is a struct of rows:
// its inputs, its outputs and any scratch, in the order in which gpusieve/row_loops.py passes them.
// A processor runs one after another, and a GPU gives each a thread.
#pragma once
#include "portable.cuh"

// One series' numbers in a table. Whole numbers are held as doubles too.
struct Row {
  double* values;
  int size;
  SHARED_CODE double& operator[](i64 index) const { return values[index]; }
  SHARED_CODE Row part(i64 first, int count) const { return {values + first, count}; }
  // Of a row that holds several pieces of `count` numbers each.
  SHARED_CODE Row piece(int index, int count) const { return part(i64(index) * count, count); }
};

struct Table {
  double* first;
  i64 repeats;  // the runs of the loop that each of its rows serves
  i64 size;
};

// Dividing 64-bit numbers is slow, and no loop runs 2^32 times.
SHARED_CODE i64 row_of(const Table& table, i64 row) { return u32(row) / u32(table.repeats); }

template <class Loop>
SHARED_CODE void run_row(const Table* tables, i64 row) {
  constexpr int COUNT = sizeof(Loop) / sizeof(Row);
  union {
    Row rows[COUNT];
    Loop loop;
  } filled;
  UNROLL for (int k = 0; k < COUNT; ++k)
    filled.rows[k] = {tables[k].first + row_of(tables[k], row) * tables[k].size, int(tables[k].size)};
  filled.loop.run();
}

SHARED_CODE void fill(Row row, double value) {
  NO_UNROLL for (int i = 0; i < row.size; ++i) row[i] = value;
}

SHARED_CODE void add_multiple(Row totals, double factor, Row terms) {
  NO_UNROLL for (int i = 0; i < totals.size; ++i) totals[i] += factor * terms[i];
}

// The quotient, or zero where the denominator is zero.
SHARED_CODE double ratio(double numerator, double denominator) {
  return denominator == 0 ? 0 : numerator / denominator;
}

// A processor has vectorised forms of these, in cpu_kernels/row_math.h.
SHARED_CODE double dot(Row left, Row right);  // over the size of the first
SHARED_CODE double sum_of(Row row);
SHARED_CODE double largest_of(Row row);
SHARED_CODE void take_logs(Row row);
SHARED_CODE void take_exps(Row row);

#ifdef __CUDACC__
template <class Loop>
SHARED_CODE void run_own_row(i64 count, const Table* tables) {
  const i64 row = i64(blockIdx.x) * blockDim.x + threadIdx.x;
  if (row < count) run_row<Loop>(tables, row);
}

#define ROW_PARAMETERS i64 count, const Table *__restrict__ tables

SHARED_CODE double dot(Row left, Row right) {
  double sum = 0;
  NO_UNROLL for (int i = 0; i < left.size; ++i) sum += left[i] * right[i];
  return sum;
}

SHARED_CODE double sum_of(Row row) {
  double sum = 0;
  NO_UNROLL for (int i = 0; i < row.size; ++i) sum += row[i];
  return sum;
}

SHARED_CODE double largest_of(Row row) {
  double largest = row[0];
  NO_UNROLL for (int i = 1; i < row.size; ++i) largest = max(largest, row[i]);
  return largest;
}

SHARED_CODE void take_logs(Row row) {
  NO_UNROLL for (int i = 0; i < row.size; ++i) row[i] = log(row[i]);
}

SHARED_CODE void take_exps(Row row) {
  NO_UNROLL for (int i = 0; i < row.size; ++i) row[i] = exp(row[i]);
}
#endif
