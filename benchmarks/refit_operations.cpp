// Runs the refit's own source once, and prints its multiply-adds and its uses of scratch memory.
// The arguments are the fields of RefitShape, then the order that the fit is made to choose.
#include <cstdio>
#include <cstdlib>
#include <vector>

long multiply_adds = 0, accesses = 0;
double fused(double a, double b, double c) { return ++multiply_adds, a * b + c; }
template <class T>
T in_register(T value) { return value; }
template <class T>
T untraceable(T pointer) { return pointer; }

#include "levinson.cuh"

struct Counted {
  double* first;
  double& operator[](int index) const { return ++accesses, first[index]; }
  Counted operator+(int offset) const { return {first + offset}; }
};

int main(int count, char** arguments) {
  RefitShape shape;
  for (int field = 1; field < count - 1; ++field)
    reinterpret_cast<int*>(&shape)[field - 1] = std::atoi(arguments[field]);
  std::vector<double> scratch(shape.room), factors(shape.max_order + 1, 1e9);
  factors[std::atoi(arguments[count - 1])] = 1;
  for (int lag = 0; lag <= shape.max_order; ++lag) scratch[lag] = 1.0 / (1 + lag);
  auto write = [](int, double) {};
  Refit<double, double, Counted, decltype(write)> fit(shape, {scratch.data()}, write);
  fit.choose_model(factors.data());
  fit.summarise_model(nullptr, 0, 1);
  std::printf("%ld %ld\n", multiply_adds, accesses);
}
