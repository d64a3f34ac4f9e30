// The Python module, compiled once for each instruction set. Its only caller,
// gpusieve/backends/cpu.py, passes contiguous arrays of the right types and shapes.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "lanes.h"
// The reductions come after lanes.h.
#include "counts.h"
#include "lag_products.h"
#include "order_statistics.h"
#include "paths.h"
#include "refit.h"
#include "weighted_sums.h"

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
  Py_RETURN_NONE;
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
    weighted_sums(job, rows, spans.as<WeightSpan>(), weights.as<decltype(zero)>(),
                  out.as<double>());
  });
}

PyObject* call_lag_products(PyObject*, PyObject* arguments) {
  PyObject* source;
  int lags, basis_rows;
  i64 basis_stride;
  Buffer curves, present, out;
  if (!PyArg_ParseTuple(arguments, "OiiLy*y*w*", &source, &lags, &basis_rows, &basis_stride,
                        &curves.view, &present.view, &out.view))
    return nullptr;
  return run_job(source, [&](const auto& job, auto zero) {
    using T = decltype(zero);
    lag_products(job, lags, Basis<T>{basis_rows, basis_stride, curves.as<T>(), present.as<int>()},
                 out.as<double>());
  });
}

PyObject* call_count_below(PyObject*, PyObject* arguments) {
  PyObject* source;
  int points;
  Buffer thresholds, out;
  if (!PyArg_ParseTuple(arguments, "Oiy*w*", &source, &points, &thresholds.view, &out.view))
    return nullptr;
  return run_job(source, [&](const auto& job, auto zero) {
    count_below(job, points, thresholds.as<decltype(zero)>(), out.as<double>());
  });
}

PyObject* call_order_statistics(PyObject*, PyObject* arguments) {
  PyObject* source;
  int quantiles, capacity;
  Buffer ranks, present, brackets, out;
  if (!PyArg_ParseTuple(arguments, "Oiy*y*iy*w*", &source, &quantiles, &ranks.view, &present.view,
                        &capacity, &brackets.view, &out.view))
    return nullptr;
  return run_job(source, [&](const auto& job, auto zero) {
    using T = decltype(zero);
    order_statistics(
        job, Ranks<T>{quantiles, ranks.as<int>(), present.as<int>(), capacity, brackets.as<T>()},
        out.as<double>());
  });
}

PyObject* call_refit(PyObject*, PyObject* arguments) {
  i64 series_count, count, form_stride;
  int lags;
  RefitShape shape;
  Buffer autocovariances, factors, forms, out;
  if (!PyArg_ParseTuple(arguments, "LLiiiiiLy*y*y*w*", &series_count, &count, &lags,
                        &shape.max_order, &shape.horizon, &shape.forms, &shape.products,
                        &form_stride, &autocovariances.view, &factors.view, &forms.view, &out.view))
    return nullptr;
  return without_gil([&] {
    refit(series_count, count, lags, shape, autocovariances.as<double>(), factors.as<double>(),
          forms.as<double>(), form_stride, out.as<double>());
  });
}

// Which wider modules this processor can run, best first.
PyObject* wider_instruction_sets(PyObject*, PyObject*) {
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
    return Py_BuildValue("(ss)", "avx512", "avx2");
  if (avx2) return Py_BuildValue("(s)", "avx2");
#endif
  return PyTuple_New(0);
}

PyMethodDef methods[] = {{"write_paths", call_write_paths, METH_VARARGS, nullptr},
                         {"weighted_sums", call_weighted_sums, METH_VARARGS, nullptr},
                         {"lag_products", call_lag_products, METH_VARARGS, nullptr},
                         {"count_below", call_count_below, METH_VARARGS, nullptr},
                         {"order_statistics", call_order_statistics, METH_VARARGS, nullptr},
                         {"refit", call_refit, METH_VARARGS, nullptr},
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
