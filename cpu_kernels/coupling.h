// Joint columns: they draw the same rows of residuals, and each follows the past of them all.
#pragma once
#include "draws.h"
#include "job.h"

template <class T>
class Coupling {
 public:
  explicit Coupling(const Job<T>& job)
      : pools_(job.pools),
        coefficients_(job.coefficients),
        pool_stride_(job.table->pool_stride),
        columns_(int(job.table->columns)),
        terms_(int(job.table->order) * columns_),
        recent_(allocate<T>((terms_ + SEGMENT * columns_) * PARTS<T>)) {}

  void start_at_rest() { std::fill_n(recent_.get(), terms_ * PARTS<T>, Vector<T>{}); }

  // One segment. The parts of all the columns lie `stride` apart in `out`.
  void make(Draws<T>& draws, int from, int to, Vector<T>* out, i64 stride) {
    Words rows[SEGMENT];
    draws.rows(from, to, rows);
    if (columns_ == 2)
      make_block<2>(rows, 0, to - from, 0, out, stride);
    else if (columns_ == 3)
      make_block<3>(rows, 0, to - from, 0, out, stride);
    else if (columns_ == COLUMN_BLOCK)
      make_block<COLUMN_BLOCK>(rows, 0, to - from, 0, out, stride);
    else
      for (int step = 0; step < to - from; ++step)
        for (int first = 0; first < columns_; first += COLUMN_BLOCK)
          (this->*BLOCKS[smaller(COLUMN_BLOCK, columns_ - first) - 1])(rows, step, step + 1, first, out, stride);
    const Vector<T>* const last = recent_.get() + (to - from) * columns_ * PARTS<T>;
    std::memmove(recent_.get(), last, terms_ * PARTS<T> * sizeof *last);
  }

 private:
  // Size columns from `first` on, for the steps [from, to) of the segment.
  template <int Size>
  __attribute__((noinline)) void make_block(const Words* rows, int from, int to, int first,
                                            Vector<T>* out, i64 stride) {
    const int terms = terms_, columns = columns_;
    const i64 pool_stride = pool_stride_;
    const T *const pools = pools_ + first * pool_stride, *const block = coefficients_ + i64(first) * terms;
    Vector<T>* past = recent_.get() + from * columns * PARTS<T>;
    out += first * PARTS<T> * stride;
    for (int step = from; step < to; ++step, past += columns * PARTS<T>) {
      Vector<T> sums[Size][PARTS<T>];
      UNROLL for (int part = 0; part < PARTS<T>; ++part) {
        UNROLL for (int i = 0; i < Size; ++i) sums[i][part] = look_up(pools + i * pool_stride, rows[step], part);
      }
      for (int term = 0; term < terms; ++term) {
        Vector<T> earlier[PARTS<T>];
        UNROLL for (int part = 0; part < PARTS<T>; ++part) earlier[part] = in_register(past[term * PARTS<T> + part]);
        UNROLL for (int i = 0; i < Size; ++i) {
          const Vector<T> coefficient = broadcast(block[term * COLUMN_BLOCK + i]);
          UNROLL for (int part = 0; part < PARTS<T>; ++part) sums[i][part] = fused(coefficient, earlier[part], sums[i][part]);
        }
      }
      UNROLL for (int i = 0; i < Size * PARTS<T>; ++i)
        out[i * stride + step] = past[(terms + first) * PARTS<T> + i] = sums[i / PARTS<T>][i % PARTS<T>];
    }
  }

  using Block = void (Coupling::*)(const Words*, int, int, int, Vector<T>*, i64);
  static constexpr Block BLOCKS[COLUMN_BLOCK] = {&Coupling::make_block<1>, &Coupling::make_block<2>,
                                                 &Coupling::make_block<3>, &Coupling::make_block<4>};

  const T *const pools_, *const coefficients_;
  const i64 pool_stride_;
  const int columns_, terms_;
  std::unique_ptr<Vector<T>[]> recent_;  // (time, columns, parts), from `order` steps back
};
