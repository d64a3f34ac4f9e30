// The Python module, compiled once for each instruction set. Its callers pass
// contiguous arrays of the right types and shapes.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <deque>
#include <utility>

#include "lanes.h"
// The reductions come after lanes.h.
#include "counts.h"
#include "cross_products.h"
#include "host.h"
#include "lag_products.h"
#include "nonlinearity.h"
#include "order_statistics.h"
#include "path_sums.h"
#include "paths.h"
#include "processor.h"
#include "refit.h"
#include "weighted_sums.h"
// The row loops come after host.h, which brings their arithmetic.
#include "break_loops.cuh"
#include "mixture_loops.cuh"
#include "noise_loops.cuh"
#include "shape_loops.cuh"
#include "unit_root_loops.cuh"

namespace {

struct Buffer {
  Py_buffer view = {};
  ~Buffer() { PyBuffer_Release(&view); }
  template <class T>
  T* as() const {
    return static_cast<T*>(view.buf);
  }
};

template <class Work>
PyObject* without_gil(Work work) {
  bool out_of_memory = false;
  PyThreadState* const state = PyEval_SaveThread();
  try {
    work();
  } catch (const std::bad_alloc&) {
    out_of_memory = true;
  }
  PyEval_RestoreThread(state);
  if (out_of_memory) return PyErr_NoMemory();
  return Py_BuildValue("");  // newer headers' Py_RETURN_NONE would miscount on Python 3.11
}

// `source` is (table, pools, coefficients, observed, bytes a value, first replicate, count).
// Calls work(job, a zero of the job's type).
template <class Work>
PyObject* run_job(PyObject* source, Work work) {
  Buffer table, pools, coefficients, observed;
  int value_bytes;
  u64 first;
  i64 count;
  if (!PyArg_ParseTuple(source, "y*y*y*y*iKL", &table.view, &pools.view, &coefficients.view,
                        &observed.view, &value_bytes, &first, &count))
    return nullptr;
  auto run = [&](auto zero) {
    using T = decltype(zero);
    work(Job<T>{table.as<Series>(), i64(table.view.len / sizeof(Series)), pools.as<T>(),
                coefficients.as<T>(), observed.as<u8>(), first, count},
         zero);
  };
  return without_gil([&] { value_bytes == 8 ? run(0.0) : run(0.0f); });
}

PyObject* call_write_paths(PyObject*, PyObject* arguments) {
  PyObject* source;
  Buffer out;
  if (!PyArg_ParseTuple(arguments, "Ow*", &source, &out.view)) return nullptr;
  return run_job(source,
                 [&](const auto& job, auto zero) { write_paths(job, out.as<decltype(zero)>()); });
}

PyObject* call_weighted_sums(PyObject*, PyObject* arguments) {
  PyObject* source;
  int rows;
  Buffer spans, weights, out;
  if (!PyArg_ParseTuple(arguments, "Oiy*y*w*", &source, &rows, &spans.view, &weights.view,
                        &out.view))
    return nullptr;
  return run_job(source, [&](const auto& job, auto zero) {
    if (job.table->columns) return joint_sums(job, weights.as<decltype(zero)>(), out.as<double>());
    weighted_sums(job, rows, spans.as<WeightSpan>(), weights.as<decltype(zero)>(),
                  out.as<double>());
  });
}

// A reduction's arguments: some integers, some arrays, and last its output if it has its own.
struct Arguments {
  i64 numbers[5];
  Buffer arrays[4];
};

// Reads a list of (tuple of integers, tuple of arrays).
bool read_arguments(PyObject* list, std::deque<Arguments>& read) {
  for (Py_ssize_t item = 0; item < PyList_Size(list); ++item) {
    Arguments& own = read.emplace_back();
    PyObject *numbers, *arrays;
    i64* const n = own.numbers;
    Buffer* const a = own.arrays;
    if (!PyArg_ParseTuple(PyList_GetItem(list, item), "OO", &numbers, &arrays) ||
        !PyArg_ParseTuple(numbers, "|LLLLL", n, n + 1, n + 2, n + 3, n + 4) ||
        !PyArg_ParseTuple(arrays, "|y*y*y*y*", &a[0].view, &a[1].view, &a[2].view, &a[3].view))
      return false;
  }
  return true;
}

// All the reductions that read paths, on one making of them. Where there are lag products, the
// first bands are those of the levels.
PyObject* call_reduce_paths(PyObject*, PyObject* arguments) {
  PyObject *source, *lists[5];
  Buffer sums;
  std::deque<Arguments> read[5];
  if (!PyArg_ParseTuple(arguments, "OOw*OOOO", &source, lists, &sums.view, lists + 1, lists + 2,
                        lists + 3, lists + 4))
    return nullptr;
  for (int kind = 0; kind < 5; ++kind)
    if (!read_arguments(lists[kind], read[kind])) return nullptr;
  return run_job(source, [&](const auto& job, auto zero) {
    using T = decltype(zero);
    std::vector<Band<T>> bands;
    for (const auto& [n, a] : read[0])
      bands.push_back({int(n[0]), int(n[1]), int(n[2]), n[3], a[0].template as<T>()});
    PathSums<T> summer(std::move(bands), sums.as<double>());
    std::deque<Counter<T>> counters;
    for (const auto& [n, a] : read[1])
      counters.emplace_back(int(n[0]), a[0].template as<T>(), a[1].template as<double>());
    std::deque<LagProducts<T>> lags;
    for (const auto& [n, a] : read[3])
      lags.emplace_back(int(n[0]), bool(n[4]), Basis<T>{int(n[1]), n[2], a[0].template as<T>()}, n[3],
                        a[1].template as<T>(), a[2].template as<double>());
    Replicates<T> replicates(job, lags.empty() ? 0 : lags[0].history());
    const int held_length = replicates.held() ? replicates.padded_length() : 0;
    std::deque<Selector<T>> selectors;
    for (const auto& [n, a] : read[2]) {
      const Ranks<T> wanted = {int(n[0]), a[0].template as<int>(), a[1].template as<int>(),
                               int(n[1]), a[2].template as<T>()};
      selectors.emplace_back(wanted, job.series_count, held_length, a[3].template as<double>());
    }
    std::deque<CrossProducts<T>> crosses;
    for (const auto& [n, a] : read[4])
      crosses.emplace_back(*job.table, int(n[0]), a[0].template as<double>());

    for_each_set(job, [&](i64 index, i64 offset) {
      replicates.choose(index, offset);
      summer.reduce(replicates);
      for (auto& counter : counters) counter.reduce(replicates);
      for (auto& selector : selectors) selector.reduce(replicates);
      for (auto& products : lags) products.reduce(replicates, summer.totals());
      for (auto& products : crosses) products.reduce(replicates, summer.totals());
    });
  });
}

PyObject* call_refit(PyObject*, PyObject* arguments) {
  i64 series_count, count, form_stride;
  int lags;
  Buffer shape, autocovariances, factors, forms, out;
  if (!PyArg_ParseTuple(arguments, "LLiLy*y*y*y*w*", &series_count, &count, &lags, &form_stride,
                        &shape.view, &autocovariances.view, &factors.view, &forms.view, &out.view))
    return nullptr;
  return without_gil([&] {
    refit(series_count, count, lags, *shape.as<RefitShape>(), autocovariances.as<double>(),
          factors.as<double>(), forms.as<double>(), form_stride, out.as<double>());
  });
}

PyObject* call_autoregress(PyObject*, PyObject* arguments) {
  i64 series_count, rows, steps, width;
  Buffer coefficients, orders, values;
  if (!PyArg_ParseTuple(arguments, "LLLLy*y*w*", &series_count, &rows, &steps, &width,
                        &coefficients.view, &orders.view, &values.view))
    return nullptr;
  return without_gil([&] {
    autoregress(series_count, rows, steps, width, coefficients.as<double>(), orders.as<i64>(),
                values.as<double>());
  });
}

PyObject* call_take_off_predictions(PyObject*, PyObject* arguments) {
  i64 series_count, steps, width;
  Buffer coefficients, orders, values, residuals;
  if (!PyArg_ParseTuple(arguments, "LLLy*y*y*w*", &series_count, &steps, &width, &coefficients.view,
                        &orders.view, &values.view, &residuals.view))
    return nullptr;
  return without_gil([&] {
    take_off_predictions(series_count, steps, width, coefficients.as<double>(), orders.as<i64>(),
                         values.as<double>(), residuals.as<double>());
  });
}

PyObject* call_sums_and_squares(PyObject*, PyObject* arguments) {
  i64 rows, size;
  Buffer values, origins, out;
  if (!PyArg_ParseTuple(arguments, "LLy*y*w*", &rows, &size, &values.view, &origins.view, &out.view))
    return nullptr;
  return without_gil([&] {
    for (i64 row = 0; row < rows; ++row)
      sum_and_squares(size, values.as<double>() + row * size, origins.as<double>()[row],
                      out.as<double>() + 2 * row);
  });
}

PyObject* call_kendall_sums(PyObject*, PyObject* arguments) {
  i64 rows, size;
  Buffer values, out;
  if (!PyArg_ParseTuple(arguments, "LLy*w*", &rows, &size, &values.view, &out.view)) return nullptr;
  return without_gil([&] {
    for (i64 row = 0; row < rows; ++row)
      out.as<double>()[row] = kendall_sum(size, values.as<double>() + row * size);
  });
}

PyObject* call_nonlinearities(PyObject*, PyObject* arguments) {
  i64 rows, length, order, lags;
  Buffer times, paths, coefficients, by_value, out;
  if (!PyArg_ParseTuple(arguments, "LLLLy*y*y*w*w*", &rows, &length, &order, &lags, &times.view,
                        &paths.view, &coefficients.view, &by_value.view, &out.view))
    return nullptr;
  return without_gil([&] {
    Nonlinearity statistic(length, order, lags, times.view.len / 8, times.as<i64>());
    for (i64 row = 0; row < rows; ++row)
      out.as<double>()[row] =
          statistic.of(paths.as<double>() + row * length, coefficients.as<double>() + row * order,
                       by_value.as<i64>() + row * length);
  });
}

// Takes the number of series, and then the loop's tables. Each one's rows divide that number.
template <class Loop>
PyObject* call_row_loop(PyObject*, PyObject* arguments) {
  constexpr int COUNT = sizeof(Loop) / sizeof(Row);
  if (PyTuple_Size(arguments) != 1 + COUNT)
    return PyErr_Format(PyExc_TypeError, "this loop takes %d tables", COUNT);
  const i64 series_count = PyLong_AsLongLong(PyTuple_GetItem(arguments, 0));
  Buffer buffers[COUNT];
  Table tables[COUNT];
  for (int k = 0; k < COUNT; ++k) {
    Py_buffer& view = buffers[k].view;
    if (PyObject_GetBuffer(PyTuple_GetItem(arguments, 1 + k), &view, PyBUF_C_CONTIGUOUS) < 0) return nullptr;
    const i64 rows = view.shape[0];
    const i64 size = rows ? view.len / sizeof(double) / rows : 0;
    tables[k] = {buffers[k].template as<double>(), rows ? series_count / rows : 1, size};
  }
  return without_gil([&] {
    for (i64 series = 0; series < series_count; ++series) run_row<Loop>(tables, series);
  });
}

PyObject* call_pool_pivots(PyObject*, PyObject* arguments) {
  i64 series_count, count, half;
  int side, bits;
  Buffer centres, sums, counts, maxima;
  if (!PyArg_ParseTuple(arguments, "LLiiLy*y*w*w*", &series_count, &count, &side, &bits, &half,
                        &centres.view, &sums.view, &counts.view, &maxima.view))
    return nullptr;
  return without_gil([&] {
    for (i64 series = 0; series < series_count; ++series)
      pool_pivots(count, sums.as<double>() + series * count, centres.as<double>()[series], side, bits,
                  half, counts.as<i64>(), maxima.as<double>());
  });
}

// Sets the way of reading pools, so that tests reach both, and returns the earlier one.
PyObject* use_gathers(PyObject*, PyObject* wanted) {
  return PyBool_FromLong(std::exchange(uses_gathers, wanted == Py_True));
}

PyObject* call_sift(PyObject*, PyObject* arguments) {
  Buffer values, kept;
  int magnitude;
  double low, high;
  if (!PyArg_ParseTuple(arguments, "y*pddw*", &values.view, &magnitude, &low, &high, &kept.view))
    return nullptr;
  std::pair<i64, i64> found;
  Py_XDECREF(without_gil([&] {
    found = sift(values.view.len / 8, values.as<double>(), magnitude, low, high, kept.as<double>());
  }));
  return Py_BuildValue("LL", found.first, found.second);
}

// Which wider modules this processor can run, best first.
PyObject* wider_instruction_sets(PyObject*, PyObject*) {
  const Widest widest = widest_instruction_set();
  if (widest == Widest::AVX512) return Py_BuildValue("(ss)", "avx512", "avx2");
  if (widest == Widest::AVX2) return Py_BuildValue("(s)", "avx2");
  return PyTuple_New(0);
}

PyMethodDef methods[] = {
    {"write_paths", call_write_paths, METH_VARARGS, nullptr},
    {"weighted_sums", call_weighted_sums, METH_VARARGS, nullptr},
    {"reduce_paths", call_reduce_paths, METH_VARARGS, nullptr},
    {"refit", call_refit, METH_VARARGS, nullptr},
    {"autoregress", call_autoregress, METH_VARARGS, nullptr},
    {"take_off_predictions", call_take_off_predictions, METH_VARARGS, nullptr},
    {"sums_and_squares", call_sums_and_squares, METH_VARARGS, nullptr},
    {"pool_pivots", call_pool_pivots, METH_VARARGS, nullptr},
    {"kendall_sums", call_kendall_sums, METH_VARARGS, nullptr},
    {"nonlinearities", call_nonlinearities, METH_VARARGS, nullptr},
    {"sift", call_sift, METH_VARARGS, nullptr},
    {"farthest", call_row_loop<Farthest>, METH_VARARGS, nullptr},
    {"lag_sums", call_row_loop<LagSums>, METH_VARARGS, nullptr},
    {"levinson_durbin", call_row_loop<LevinsonDurbin>, METH_VARARGS, nullptr},
    {"yule_walker", call_row_loop<YuleWalker>, METH_VARARGS, nullptr},
    {"step_up", call_row_loop<StepUp>, METH_VARARGS, nullptr},
    {"model_autocovariances", call_row_loop<ModelAutocovariances>, METH_VARARGS, nullptr},
    {"weigh_models", call_row_loop<WeighModels>, METH_VARARGS, nullptr},
    {"find_amendments", call_row_loop<FindAmendments>, METH_VARARGS, nullptr},
    {"error_scales", call_row_loop<ErrorScales>, METH_VARARGS, nullptr},
    {"log_tails", call_row_loop<LogTails>, METH_VARARGS, nullptr},
    {"errors_at", call_row_loop<ErrorsAt>, METH_VARARGS, nullptr},
    {"find_breaks", call_row_loop<FindBreaks>, METH_VARARGS, nullptr},
    {"move_breaks", call_row_loop<MoveBreaks>, METH_VARARGS, nullptr},
    {"shape_of_path", call_row_loop<ShapeOfPath>, METH_VARARGS, nullptr},
    {"unit_root_ratios", call_row_loop<UnitRootRatios>, METH_VARARGS, nullptr},
    {"use_gathers", use_gathers, METH_O, nullptr},
    {"wider_instruction_sets", wider_instruction_sets, METH_NOARGS, nullptr},
    {}};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, MODULE_NAME, nullptr, 0, methods};

}  // namespace

PyMODINIT_FUNC MODULE_INIT() {
  PyObject* module = PyModule_Create(&definition);
  if (module && (PyModule_AddIntConstant(module, "HELD_LENGTH", HELD_LENGTH) < 0 ||
                 PyModule_AddIntConstant(module, "LANES", LANES) < 0))
    Py_CLEAR(module);
  return module;
}
